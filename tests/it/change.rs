//! The change under suspicion, in each state that a repository can be in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::support::{Output, Project, Report};

/// Its test runs every statement, and fails whatever they compute.
const LIBRARY: &str = "mod tax;

pub fn total(price: u32) -> u32 {
    let net = price * 2;
    let fee = net / 10;
    let gross = net + fee;
    gross + tax::on(gross)
}

#[test]
fn is_free() {
    assert_eq!(total(50), 0);
}
";

const TAX: &str = "pub fn on(gross: u32) -> u32 {
    let rate = 20;
    let tax = gross * rate;
    tax / 100
}
";

fn project() -> Project {
    let project = Project::library(LIBRARY);
    project.write("src/tax.rs", TAX);
    project
}

/// The suspects that are marked as changed, as `file:line`.
fn changed(report: &Report) -> Vec<String> {
    let suspects = report.list("suspects");
    assert!(suspects.len() >= 7, "the change must not filter: {suspects:#?}");
    let mut places: Vec<_> = suspects
        .iter()
        .filter(|suspect| suspect["changed"] == true)
        .map(|suspect| format!("{}:{}", suspect["file"].as_str().unwrap(), suspect["line"]))
        .collect();
    places.sort();
    places
}

fn diagnose_with(project: &Project, variables: &[(&str, &str)]) -> Report {
    let mut command = project.command(&["--format=json"]);
    Output::of(command.envs(variables.iter().copied())).exits(1).report()
}

fn snapshot(folder: &Path, files: &mut BTreeMap<PathBuf, Vec<u8>>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        match std::fs::read(&path) {
            Ok(bytes) => drop(files.insert(path, bytes)),
            Err(_) => snapshot(&path, files),
        }
    }
}

#[test]
fn marks_staged_unstaged_and_untracked_code_and_writes_nothing() {
    let project = project();
    project.commit_all("..");
    for setting in ["diff.noprefix", "diff.relative", "core.untrackedCache"] {
        project.git(&["config", setting, "true"]);
    }
    project.git(&["config", "diff.external", "false"]);
    project.git(&["config", "color.ui", "always"]);

    project.replace("src/lib.rs", "price * 2", "price * 3");
    project.git(&["add", "src"]);
    project.replace("src/lib.rs", "net + fee", "net + fee + tip::usual()");
    project.append("src/lib.rs", "mod tip;\n");
    project.write("src/tip.rs", "pub fn usual() -> u32 {\n    5\n}\n");
    // Touched but the same, which would make `git status` refresh the index.
    project.write("src/tax.rs", TAX);

    let (mut before, mut after) = Default::default();
    snapshot(&project.path("../.git"), &mut before);
    let report = project.diagnose(&[]);
    snapshot(&project.path("../.git"), &mut after);
    assert_eq!(changed(&report), ["src/lib.rs:4", "src/lib.rs:6", "src/tip.rs:2"]);
    assert!(report.list("warnings").is_empty(), "{report:?}");
    assert!(before == after, "the repository was written to");
}

#[test]
fn formatting_comments_line_ends_and_renames_are_no_change() {
    let project = project();
    project.write("src/tax.rs", format!("\u{feff}{}", TAX.replace('\n', "\r\n")));
    project.commit_all(".");

    project.replace("src/lib.rs", "let fee = net / 10;", "let fee =\n  net/10; // A tenth.");
    project.replace("src/lib.rs", "tax::on(gross)", "tax::on(\ngross,\n)");
    project.replace("src/lib.rs", "mod tax;", "#[path = \"the levy.rs\"] mod tax;");
    std::fs::remove_file(project.path("src/tax.rs")).unwrap();
    project.write("src/the levy.rs", TAX);
    assert_eq!(changed(&project.diagnose(&[])), [""; 0]);

    project.replace("src/the levy.rs", "20", "21");
    assert_eq!(changed(&project.diagnose(&[])), ["src/the levy.rs:2"]);
}

#[test]
fn what_the_repository_does_not_hold_is_no_change() {
    let project = project();
    project.commit_all(".");
    project.replace("src/lib.rs", "net + fee", "net + fee + generated::tip() + vendored::tip()");
    project.append("src/lib.rs", "mod generated;\nmod vendored;\n");
    for file in ["src/generated.rs", "src/vendored/mod.rs"] {
        project.write(file, "pub fn tip() -> u32 { 5 }");
    }
    project.append(".gitignore", "generated.rs\n");
    project.git(&["init", "src/vendored"]);
    assert_eq!(changed(&project.diagnose(&[])), ["src/lib.rs:6"]);
}

#[test]
fn works_with_no_repository_no_commit_or_a_broken_one() {
    let project = project();
    let outside = project.diagnose(&[]);
    assert!(changed(&outside).is_empty() && outside.list("warnings").is_empty());
    project.fpafl(&["--since=HEAD"]).exits(2).complains("cannot use `--since HEAD`");

    project.git(&["init"]);
    project.git(&["add", "src"]);
    assert_eq!(project.diagnose(&[]), outside);

    project.write(".git/config", "[broken");
    let broken = project.diagnose(&[]);
    assert!(broken.warns("ranking without the change or history"), "{broken:?}");
    assert_eq!(broken["suspects"], outside["suspects"]);
}

/// `topic` edits `lib.rs`, and `main` has since edited `tax.rs`. `topic` is checked out.
fn diverged() -> Project {
    let project = project();
    project.commit_all(".");
    project.git(&["branch", "topic"]);
    project.replace("src/tax.rs", "20", "21");
    project.git(&["commit", "--all", "--message=Raise the tax"]);
    project.git(&["switch", "topic"]);
    project.replace("src/lib.rs", "net / 10", "net / 5");
    project.git(&["commit", "--all", "--message=Raise the fee"]);
    project
}

#[test]
fn since_covers_what_came_after_a_revision() {
    let project = diverged();
    project.replace("src/lib.rs", "price * 2", "price * 3");
    assert_eq!(changed(&project.diagnose(&["--since=main"])), ["src/lib.rs:4", "src/lib.rs:5"]);
    for bad in ["nowhere", "--output=stolen", "HEAD:src", "main..topic", "^main", ""] {
        let output = project.fpafl(&[&format!("--since={bad}")]).exits(2);
        output.complains(&format!("`--since {bad}`: this repository has no such commit"));
    }
}

#[test]
fn a_pull_request_is_its_diff_and_a_shallow_one_says_what_it_lacks() {
    let project = diverged();
    let actions = [("GITHUB_ACTIONS", "true"), ("GITHUB_BASE_REF", "main")];
    assert_eq!(changed(&diagnose_with(&project, &actions)), ["src/lib.rs:5"]);

    // What actions/checkout leaves: the trial merge, and no branch.
    project.git(&["switch", "--create", "trial", "main"]);
    project.git(&["merge", "--no-edit", "topic"]);
    let url = format!("file://{}", project.path("").display());
    let checkout = Project::empty("checkout");
    checkout.git(&["init"]);
    checkout.git(&["fetch", "--depth=1", &url, "trial"]);
    checkout.git(&["checkout", "--detach", "FETCH_HEAD"]);
    let report = diagnose_with(&checkout, &actions);
    assert!(changed(&report).is_empty() && report.warns("fetch-depth"), "{report:?}");
    checkout.fpafl(&["--since=HEAD~"]).exits(2).complains("this shallow clone has no such commit");

    checkout.git(&["fetch", "--depth=2", &url, "trial"]);
    let report = diagnose_with(&checkout, &actions);
    assert_eq!(changed(&report), ["src/lib.rs:5"]);
    assert!(report.list("warnings").is_empty(), "{report:?}");
}

#[test]
fn a_partial_clone_is_not_made_to_download() {
    let project = diverged();
    project.git(&["config", "uploadpack.allowFilter", "true"]);
    let clone = Project::empty("clone");
    let url = format!("file://{}", project.path("").display());
    clone.git(&["clone", "--filter=blob:none", &url, "."]);

    let (mut before, mut after) = Default::default();
    snapshot(&clone.path(".git"), &mut before);
    let report = clone.diagnose(&["--since=HEAD~"]);
    snapshot(&clone.path(".git"), &mut after);
    assert!(
        changed(&report).is_empty() && report.warns("ranking without the change"),
        "{report:?}"
    );
    assert!(before == after, "the repository was written to");
}

#[test]
fn a_hook_in_a_linked_worktree_finds_a_crate_in_a_subfolder() {
    let origin = project();
    origin.commit_all("..");
    let linked = Project::empty("project");
    let root = linked.path("").parent().unwrap().to_owned();
    std::fs::remove_dir(linked.path("")).unwrap();
    origin.git(&["worktree", "add", "--detach", root.to_str().unwrap()]);
    linked.replace("src/tax.rs", "20", "21");
    linked.replace("src/tax.rs", "100", "10");

    // `git commit FILE` stages into an index of its own.
    let git_dir = linked.git(&["rev-parse", "--absolute-git-dir"]);
    let index = format!("{}/next-index.lock", git_dir.trim());
    let hook = [("GIT_DIR", git_dir.trim()), ("GIT_INDEX_FILE", &index)];
    for arguments in [["read-tree", "HEAD"], ["add", "src"]] {
        Output::of(linked.git_command(&arguments).env("GIT_INDEX_FILE", &index)).exits(0);
    }
    linked.replace("src/tax.rs", "21", "22");
    let report = diagnose_with(&linked, &hook);
    assert_eq!(changed(&report), ["src/tax.rs:2", "src/tax.rs:4"]);
    let reasons = |line| report.suspect("src/tax.rs", line).unwrap()["reasons"].to_string();
    assert!(reasons(2).contains("the current change"), "{}", reasons(2));
    assert!(reasons(4).contains("the staged change"), "{}", reasons(4));
}

#[test]
fn a_recent_commit_makes_its_line_more_prone_even_across_a_rename() {
    let project = project();
    project.commit_all(".");
    let before = project.diagnose(&[]);
    project.replace("src/tax.rs", "20", "21");
    project.git(&["commit", "--all", "--message=Raise the tax"]);
    project.write("src/tax/mod.rs", format!("// Moved.\n{}", project.read("src/tax.rs")));
    project.git(&["rm", "src/tax.rs"]);
    project.git(&["add", "src"]);
    project.git(&["commit", "--message=Move the tax"]);
    project.replace("src/tax/mod.rs", "Moved.", "Moved,\n// and not yet committed.");
    let after = project.diagnose(&[]);

    let gain = |text| {
        let odds = |report: &Report, file, line| {
            let chance = report.suspect(file, line).unwrap()["proneness"].as_f64().unwrap();
            chance / (1.0 - chance)
        };
        let line = project.line_of("src/tax/mod.rs", text);
        odds(&after, "src/tax/mod.rs", line) / odds(&before, "src/tax.rs", line - 2)
    };
    assert!(gain("let rate") > 1.5 * gain("let tax"), "{after:?}");
}

#[test]
fn history_is_found_whatever_a_pathspec_would_mean() {
    // The crate's folder has a name that git would read as a pattern.
    let project = Project::empty("repository");
    let member = self::project();
    let folder = "[a]";
    for file in ["Cargo.toml", "src/lib.rs", "src/tax.rs"] {
        project.write(&format!("{folder}/{file}"), member.read(file));
    }
    project.commit_all(".");
    let proneness = |variables: &[(&str, &str)]| {
        let mut command = project.command(&["--format=json"]);
        command.current_dir(project.path(folder)).envs(variables.iter().copied());
        let report = Output::of(&mut command).exits(1).report();
        report.suspect("src/tax.rs", 2).unwrap()["proneness"].as_f64().unwrap()
    };
    let without_history = proneness(&[]);
    project.replace(&format!("{folder}/src/tax.rs"), "20", "21");
    project.git(&["commit", "--all", "--message=Raise the tax"]);
    let with_history = proneness(&[]);
    assert!(with_history > without_history);

    for mode in ["LITERAL", "GLOB", "NOGLOB", "ICASE"] {
        assert_eq!(proneness(&[(&format!("GIT_{mode}_PATHSPECS"), "1")]), with_history, "{mode}");
    }
}
