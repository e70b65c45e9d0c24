//! Flags, errors and exit codes.

use crate::support::{EXECUTABLE, Output, Project};

const SOURCE: &str = "
#[test] fn add() {}
#[test] fn add_more() { panic!() }
#[test] #[ignore] fn slow() {}
";

#[test]
fn tests_are_selected_as_by_cargo_test() {
    let project = Project::library(SOURCE);
    for (arguments, code, [passed, failed, ignored]) in [
        ("add", 1, [1, 1, 0]),
        ("add -- --exact --nocapture", 0, [1, 0, 0]),
        ("--lib -- --skip more", 0, [1, 0, 1]),
        ("-- --ignored", 0, [1, 0, 0]),
        ("--no-fail-fast -- --include-ignored --test-threads 1", 1, [2, 1, 0]),
    ] {
        let words: Vec<_> =
            ["--format=json", "--method=ochiai"].into_iter().chain(arguments.split(' ')).collect();
        let expected = serde_json::json!({"passed": passed, "failed": failed, "ignored": ignored});
        assert_eq!(project.fpafl(&words).exits(code).report()["tests"], expected, "{arguments}");
        project.fpafl(&["report"]).exits(code);
    }
    project.fpafl(&["nothing"]).exits(4).complains("no test ran");
    project.fpafl(&["report"]).exits(4);
    project.fpafl(&["slow"]).exits(4).complains("--ignored");
}

#[test]
fn bad_usage_is_named() {
    let project = Project::library(SOURCE);
    project.write("junk.run", "not a run");
    for (arguments, complaint) in [
        ("report", "there is no saved run"),
        ("report junk.run", "junk.run"),
        ("--nonsense", "--nonsense"),
        ("--method=guess", "guess"),
        ("--timeout=0", "positive number"),
        ("--partition=slice:3/2", "numbered from 1 to N"),
        ("--exclude-path=[", "unclosed character class"),
        ("--model=missing.json", "missing.json"),
        ("--save=src", "`src` is a folder"),
        ("--package=other", "other"),
        ("--features=absent", "absent"),
        ("--test=absent", "absent"),
        ("--test-tool=other", "expected cargo or nextest"),
        ("--test-tool=nextest --doc", "nextest runs no doctests"),
        ("--since=nowhere", "nowhere"),
        ("-- --frobnicate", "frobnicate"),
    ] {
        let output = project.fpafl(&Vec::from_iter(arguments.split(' ')));
        assert_eq!(output.exits(2).complains(complaint).stdout, "");
    }
    Project::empty("empty").fpafl(&[]).exits(2).complains("could not find `Cargo.toml`");
}

#[test]
fn a_build_error_shows_the_compilers_messages_once() {
    let project = Project::library("pub fn one() -> u8 {\n    \"##[error]one\"\n}\n");
    for flag in ["--lib", "--quiet"] {
        let output = project.fpafl(&[flag]).exits(3).complains("src/lib.rs:2:5");
        assert_eq!(output.stderr.matches("error[E0308]").count(), 1, "{}", output.stderr);
    }
    let in_actions = Output::of(project.command(&[]).env("GITHUB_ACTIONS", "true")).exits(3);
    assert!(!in_actions.complains(r"##\[error]").stderr.contains("##["));
}

#[test]
fn a_damaged_profile_or_one_of_an_unknown_version_leaves_the_verdict() {
    let project = Project::library(
        r#"#[test]
        fn writes_one() {
            if let Ok(ours) = std::env::var("LLVM_PROFILE_FILE").map(std::path::PathBuf::from) {
                let header = [0xff6c_7072_6f66_7281, 99].map(u64::to_le_bytes).concat();
                std::fs::write(ours.with_file_name("new.profraw"), header).unwrap();
            }
            panic!();
        }"#,
    );
    assert!(project.diagnose(&["--method=ochiai"]).warns("profiles of version 99"));

    project.replace("src/lib.rs", "99", "10");
    let report = project.diagnose(&["--method=ochiai"]);
    assert_eq!(report.failing(), ["writes_one"]);
    assert!(report.warns("that failure: a coverage profile is damaged"));
}

#[test]
fn a_git_hooks_variables_reach_neither_builds_nor_tests() {
    let check = r#"assert!(["GIT_DIR", "GIT_INDEX_FILE"].iter().all(|name| std::env::var(name).is_err()));"#;
    let project = Project::library(&format!(
        "/// ```\n/// {check}\n/// ```\npub fn f() {{}}\n#[test]\nfn t() {{ {check} }}\n"
    ));
    project.replace("Cargo.toml", "doctest = false", "");
    project.write("build.rs", format!("fn main() {{ {check} }}"));
    let mut command = project.command(&[]);
    command.env("GIT_DIR", project.path(".git")).env("GIT_INDEX_FILE", ".git/index");
    let output = Output::of(&mut command).exits(0);
    assert_eq!((&*output.stdout, &*output.stderr), ("test result: ok. 2 passed\n", ""));
}

#[test]
fn snapshot_tests_may_not_rewrite_their_snapshots() {
    let project = Project::library(
        r#"#[test] fn t() { assert_eq!(std::env::var("INSTA_UPDATE").unwrap(), "no") }"#,
    );
    Output::of(project.command(&[]).env("INSTA_UPDATE", "always")).exits(0);
}

#[test]
fn the_debug_log_has_commands_and_fallbacks_but_no_environment() {
    let project = Project::faulty();
    project.append(
        "src/lib.rs",
        r#"#[test] fn shy() { std::env::var("LLVM_PROFILE_FILE").unwrap(); }"#,
    );
    Output::of(project.command(&[]).env("API_TOKEN", "hunter2")).exits(1);
    let log = project.read("target/fpafl/debug.log");
    for entry in
        [r#""metadata""#, r#""--exact" "--nocapture" "negative""#, "Exit(101)", "warning: `shy`"]
    {
        assert!(log.contains(entry), "no {entry} in:\n{log}");
    }
    assert!(!log.contains("hunter2"));
}

#[test]
fn help_is_grouped_by_task() {
    let project = Project::empty("empty");
    let help = project.fpafl(&["--help"]).exits(0).stdout;
    let headings: Vec<_> =
        help.lines().filter(|line| line.ends_with(':') && !line.starts_with(' ')).collect();
    let expected = [
        "Commands:",
        "Arguments:",
        "Options:",
        "Find the edit that broke a test:",
        "Question a failing test:",
        "Narrow the suspects by judging calls:",
        "Read the report:",
        "Feed an editor, a script or CI:",
        "Change the ranking:",
        "Run the tests:",
        "Select tests, as in `cargo test`:",
        "Build, as in `cargo test`:",
    ];
    assert_eq!(headings, expected);
    assert_eq!(Output::of(project.program(EXECUTABLE).arg("--help")).stdout, help);
}

#[test]
fn short_help_fits_one_screen() {
    let project = Project::empty("empty");
    for arguments in [&["-h"][..], &["report", "-h"], &["train", "-h"]] {
        let help = Output::of(project.command(arguments).env("COLUMNS", "80")).exits(0).stdout;
        assert!(help.lines().count() < 24 && help.lines().all(|line| line.len() <= 80), "{help}");
    }
}

#[test]
#[cfg(unix)]
fn bash_completes_through_cargo() {
    let project = Project::empty("empty");
    project.write("script", project.fpafl(&["completions", "bash"]).exits(0).stdout);
    let session = r#"_cargo() { COMPREPLY=(cargos-own); }; source ./script
        COMP_WORDS=(cargo fpafl --part) COMP_CWORD=2; _cargo_or_fpafl cargo --part fpafl; echo $COMPREPLY
        COMP_WORDS=(cargo fpafl report --meth) COMP_CWORD=3; _cargo_or_fpafl cargo --meth report; echo $COMPREPLY
        COMP_WORDS=(cargo bu) COMP_CWORD=1; _cargo_or_fpafl cargo bu cargo; echo $COMPREPLY"#;
    let output = Output::of(project.program("bash").args(["-c", session]));
    assert_eq!(output.stdout, "--partition\n--method\ncargos-own\n", "{}", output.stderr);
}
