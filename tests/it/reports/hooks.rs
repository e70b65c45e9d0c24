//! Real commits, guarded by a plain hook and by pre-commit.

use super::{path_with_executable, shipped, write_script};
use crate::support::{Output, Project};

/// Its second test fails if git's variables reach it, and would then harm the repository.
const LIBRARY: &str = r#"
pub fn area(width: u32, height: u32) -> u32 {
    let (long, short) = (width.max(height), width.min(height));
    long * short
}

#[test]
fn measures() {
    assert_eq!(area(2, 3), 6);
}

#[test]
fn is_outside_the_hook() {
    assert_eq!((option_env!("GIT_DIR"), option_env!("GIT_INDEX_FILE")), (None, None));
    assert!(["GIT_DIR", "GIT_INDEX_FILE"].iter().all(|name| std::env::var(name).is_err()));
}
"#;

/// Commits a good change and a bad one, in the checkout and in a linked worktree. Returns what the
/// hook printed for the last good one.
fn assert_guards_commits(project: &Project) -> String {
    project.git(&["worktree", "add", "../linked"]);
    let mut printed = String::new();
    for folder in [".", "../linked"] {
        let source = format!("{folder}/src/lib.rs");
        let commit = |old, new| {
            project.replace(&source, old, new);
            project.git(&["-C", folder, "add", "src"]);
            let mut command = project.git_command(&["-C", folder, "commit", "--message=Edit"]);
            command.env("PATH", path_with_executable());
            command.env("PRE_COMMIT_HOME", project.path("../pre-commit"));
            // Or `cargo fpafl` would prefer an installed copy.
            Output::of(command.env("CARGO_HOME", project.path("../cargo-home")))
        };
        printed = commit("long * short", "short * long").exits(0).stderr;

        let report = commit("short * long", "short + long").exits(1).stderr;
        let best = report.lines().find(|line| line.starts_with("suspect 1: ")).expect(&report);
        assert!(best.contains("src/lib.rs:4:5") && best.contains("changed"), "{report}");
        assert!(report.contains("1 failed; 1 passed") && report.lines().count() < 35, "{report}");
        assert_eq!(project.git(&["-C", folder, "status", "--short"]), "M  src/lib.rs\n");
    }
    printed
}

#[test]
fn the_documented_plain_hook_guards_commits() {
    let project = Project::library(LIBRARY);
    project.commit_all(".");
    let page = shipped("docs/guide.md");
    let mut scripts = page.split("```").filter_map(|block| block.strip_prefix("sh\n"));
    let hook = scripts.find(|script| script.starts_with("#!")).unwrap();
    write_script(&project, ".git/hooks/pre-commit", hook);
    assert_eq!(assert_guards_commits(&project), "test result: ok. 2 passed\n");
}

#[test]
#[ignore = "needs pre-commit"]
fn pre_commit_guards_commits() {
    // The shipped manifest, but using the executable under test instead of building another.
    let hooks = Project::empty("hooks");
    hooks.write(".pre-commit-hooks.yaml", shipped(".pre-commit-hooks.yaml"));
    hooks.replace(".pre-commit-hooks.yaml", "language: rust", "language: system");
    hooks.commit_all(".");
    let (repo, rev) = (hooks.path(""), hooks.git(&["rev-parse", "HEAD"]));

    let project = Project::library(LIBRARY);
    let config = serde_json::json!({
        "repos": [{"repo": repo, "rev": rev.trim(), "hooks": [{"id": "cargo-fpafl"}]}],
    });
    project.write(".pre-commit-config.yaml", config.to_string());
    project.commit_all(".");
    let mut install = project.program("pre-commit");
    install.arg("install").env("PRE_COMMIT_HOME", project.path("../pre-commit"));
    Output::of(install.env("GIT_CONFIG_GLOBAL", "/dev/null")).exits(0);

    let printed = assert_guards_commits(&project);
    assert!(printed.ends_with("Passed\n") && printed.lines().count() == 1, "{printed}");
}
