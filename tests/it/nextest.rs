//! `--test-tool nextest`.

#[cfg(unix)]
use crate::support::Output;
use crate::support::Project;

#[test]
#[ignore = "needs cargo-nextest"]
fn a_suite_that_passes_only_under_nextest_is_judged_and_measured_so() {
    let project = Project::faulty();
    project.append(
        "src/lib.rs",
        r#"static TAKEN: std::sync::OnceLock<i32> = std::sync::OnceLock::new();
        #[test] fn takes() { TAKEN.set(sign(1)).unwrap() }
        #[test] fn takes_too() { TAKEN.set(sign(2)).unwrap() }
        #[test] fn knows_its_tool() { std::env::var("NEXTEST").unwrap(); }
        #[test] fn left_out() { panic!() }
        #[test] #[ignore] fn slow() {}"#,
    );
    project
        .write(".config/nextest.toml", "[profile.default]\ndefault-filter = 'not test(left_out)'");
    project.append("Cargo.toml", "[package.metadata.fpafl]\ntest-tool = 'nextest'");
    let report = project.diagnose(&[]);
    assert_eq!((report.tally(), report.suspects_line(3)), ([4, 1, 1], true));
    assert_eq!(
        (&report.failure("negative")["line"], report.list("warnings")),
        (&7.into(), &[][..])
    );
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "if n")["passed"], 3);

    assert_eq!(project.fpafl(&["--format=json", "takes"]).exits(0).report().tally(), [2, 0, 0]);
    project.fpafl(&["nothing"]).exits(4);
    project.fpafl(&["--test-tool=cargo", "--method=ochiai", "takes"]).exits(1);

    for number in 1..=2 {
        project.fpafl(&[&format!("--partition=hash:{number}/2"), &format!("--save={number}.run")]);
    }
    assert_eq!(project.diagnose(&["report", "1.run", "2.run"]), report);
}

#[test]
#[ignore = "needs cargo-nextest"]
fn crashes_hangs_and_retries_are_told_apart() {
    let project = Project::library(
        r#"#[test] fn aborts() { std::process::abort() }
        #[test] fn hangs() { std::thread::park(); loop {} }
        #[test] fn second_try() { assert_eq!(std::env::var("NEXTEST_ATTEMPT").unwrap(), "2") }"#,
    );
    project.write(".config/nextest.toml", "[profile.default]\nretries = 1\nslow-timeout = '90s'");
    let report = project.diagnose(&["--test-tool=nextest", "--timeout=2", "--method=ochiai"]);
    assert_eq!(report.failure("aborts")["outcome"], "crashed");
    assert_eq!(report.failure("hangs")["outcome"], "timeout");
    assert_eq!(report.tally(), [1, 2, 0]);
    assert!(report.warns("`second_try` failed, and passed when nextest tried again"));
    assert!(!report.warns("`aborts` went unmeasured"));

    project.write(".config/nextest.toml", "[profile.default]\nretries = 'many'");
    project.fpafl(&["--test-tool=nextest"]).exits(2).complains("retries");
}

#[test]
#[cfg(unix)]
fn its_absence_is_named() {
    let project = Project::faulty();
    let body = r#"[ "$1" = nextest ] && shift && set -- absent-subcommand "$@"; exec cargo "$@""#;
    let mut command = project.command(&["--test-tool=nextest"]);
    command.env("CARGO", project.script("cargo-without", body));
    Output::of(&mut command).exits(2).complains("needs cargo-nextest");
}
