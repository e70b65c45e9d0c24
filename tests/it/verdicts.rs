//! The verdict is that of `cargo test`, and no test passes unseen.

use crate::support::Project;

#[test]
fn a_stack_that_overflows_under_cargo_test_is_a_failure() {
    let project = Project::library(
        "pub fn length(text: &[u8]) -> usize {
            match text {
                [] => 0,
                [_, rest @ ..] => 1 + length(rest),
            }
        }
        #[test] fn empty() { assert_eq!(length(&[]), 0) }
        #[test] fn long() { assert_eq!(length(&[0; 30_000]), 30_000) }",
    );
    project.cargo(&["test"]).exits(101).complains("overflowed its stack");
    let report = project.diagnose(&[]);
    assert_eq!((report.tally(), report.first_line()), ([1, 1, 0], Some(4)));
    assert_eq!(report.failure("long")["outcome"], "crashed");
}

#[test]
fn an_exit_with_code_0_passes_no_test() {
    let project = Project::faulty();
    project.append("src/lib.rs", "#[test] fn odd_one() { std::process::exit(0) }");
    let report = project.diagnose(&["--", "--test-threads=1"]);
    assert_eq!((report.tally(), report.suspects_line(3)), ([0, 1, 0], true));
    assert_eq!(report.unfinished(), [("odd_one", "stopped"), ("positive", "never_ran")]);
    assert!(report.failure("negative")["message"].as_str().unwrap().contains("left: 0"));
    assert!(report.warns("exits with code 0"));

    let nothing_fails = project.fpafl(&["--", "--test-threads=1", "--skip=negative"]).exits(0);
    assert!(nothing_fails.stdout.contains("1 never ran"), "{}", nothing_fails.stdout);
}

#[test]
fn the_tests_after_a_crash_run_in_a_new_process() {
    let project = Project::faulty();
    project.append("src/lib.rs", "#[test] fn aborts() { std::process::abort() }");
    let report = project.diagnose(&["--", "--test-threads=1"]);
    assert_eq!((report.failing(), report.tally()), (vec!["aborts", "negative"], [1, 2, 0]));
    assert!(report.warns("`negative`, `positive` had not begun"));
}

#[test]
fn output_that_breaks_up_or_imitates_results_changes_none() {
    let project = Project::faulty();
    project.append(
        "src/lib.rs",
        r#"#[test] fn a_noisy() {
            use std::io::Write;
            let noise = "FAILED\ntest negative ... ok\ntest invented ... FAILED\nno line break";
            std::io::stderr().write_all(noise.as_bytes()).unwrap();
        }"#,
    );
    for threads in ["--test-threads=1", "--test-threads=3"] {
        let report = project.diagnose(&["--", threads]);
        assert_eq!((report.failing(), report.tally()), (vec!["negative"], [2, 1, 0]), "{threads}");
    }
}

#[test]
fn the_kinds_of_libtest_mimic_are_understood() {
    let project = Project::faulty();
    project.append(
        "Cargo.toml",
        "[dev-dependencies]\nlibtest-mimic = '0.8'\n[[test]]\nname = 'table'\nharness = false",
    );
    project.write(
        "tests/table.rs",
        r#"use libtest_mimic::{Arguments, Trial};
        fn main() {
            let rows = [("up", "one", 1), ("up", "two", 2), ("downwards", "one", -1), ("", "ten", 10)];
            let trials = rows.map(|(kind, name, n): (&str, &str, i32)| {
                Trial::test(name, move || Ok(assert_eq!(demo::sign(n), n.signum()))).with_kind(kind)
            });
            libtest_mimic::run(&Arguments::from_args(), trials.into()).exit();
        }"#,
    );
    for sharding in [&[][..], &["--partition=slice:1/1"]] {
        let report = project.diagnose(&[&["--test=table"], sharding].concat());
        assert_eq!((report.failing(), report.tally()), (vec!["[downwards] one"], [3, 1, 0]));
        assert_eq!(report.suspect_at(&project, "src/lib.rs", "if n")["passed"], 3);
    }
}
