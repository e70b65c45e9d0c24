//! `cargo test X` becomes `cargo fpafl X`.

use crate::support::{Output, Project};

/// The long flags that a help text lists.
fn flags(help: &str) -> Vec<&str> {
    let options = help.lines().map(str::trim_start).filter(|line| line.starts_with('-'));
    let words = options.filter_map(|line| line.split_whitespace().find(|it| it.starts_with("--")));
    words.map(|flag| flag.trim_end_matches('.')).collect()
}

#[test]
fn every_flag_of_cargo_test_is_known() {
    let project = Project::empty("empty");
    let help = project.cargo(&["test", "--help"]).exits(0).stdout;
    assert!(flags(&help).len() > 30);
    for flag in flags(&help) {
        let complaint = project.fpafl(&[flag]).stderr;
        assert!(!complaint.contains("unexpected argument"), "{complaint}");
    }
}

#[test]
fn flags_about_the_build_reach_cargo() {
    let project = Project::faulty();
    project.fpafl(&["--no-run"]).exits(0).complains("Executable demo --lib");
    project.fpafl(&["report"]).exits(2);
    let flags = ["--timings", "--future-incompat-report", "--workspace", "--all"];
    project.fpafl(&flags).exits(1).complains("future-incompatible");
    assert!(project.path("target/cargo-timings/cargo-timing.html").exists());

    project.append("src/lib.rs", "broken");
    project.fpafl(&["--no-run"]).exits(3);
}

#[test]
fn a_list_and_the_harnesss_help_are_cargos_own() {
    let project = Project::faulty();
    for arguments in
        [&["--", "--list"][..], &["pos", "--", "--list", "--format=terse"], &["--", "--help"]]
    {
        let expected = project.cargo(&[&["test"], arguments].concat()).exits(0).stdout;
        assert_eq!(project.fpafl(arguments).exits(0).stdout, expected);
    }
}

#[test]
fn a_log_file_holds_the_verdict_and_a_second_separator_starts_filters() {
    let project = Project::faulty();
    let report = project.diagnose(&["--", "--logfile", "log", "--test-threads=1"]);
    assert_eq!((report.tally(), report.suspects_line(3)), ([1, 1, 0], true));
    assert_eq!(project.read("log"), "failed negative\nok positive\n");

    let report = project.diagnose(&["--", "--", "negative"]);
    assert_eq!((report.tally(), report.suspects_line(3)), ([0, 1, 0], true));
}

#[test]
fn the_tests_output_is_shown_when_asked_for() {
    let project = Project::faulty();
    project.append("src/lib.rs", r#"#[test] fn talks() { println!("hello") }"#);
    assert!(!project.fpafl(&["--", "--format", "terse"]).exits(1).stderr.contains("hello"));
    for flag in ["--nocapture", "--show-output"] {
        let report = project.fpafl(&["--format=json", "--", flag]).complains("hello").report();
        assert_eq!((report.tally(), report.suspects_line(3)), ([2, 1, 0], true), "{flag}");
        assert_eq!(report.failure("negative")["line"], 7);
    }
}

#[test]
fn unstable_flags_of_libtest_keep_their_meaning() {
    let project = Project::faulty();
    let with = |flags: &[&str]| {
        let mut command = project.command(&["--format=json", "--", "-Zunstable-options"]);
        Output::of(command.args(flags).env("RUSTC_BOOTSTRAP", "1")).exits(1).report()
    };
    for flags in [&["--shuffle"][..], &["--shuffle-seed", "3", "--report-time"]] {
        let report = with(flags);
        assert_eq!((report.failing(), report.tally()), (vec!["negative"], [1, 1, 0]));
        assert_eq!(report.suspect_at(&project, "src/lib.rs", "if n")["passed"], 1);
    }
    let report = with(&["--fail-fast", "--test-threads=1"]);
    assert_eq!((report.tally(), report.unfinished()), ([0, 1, 0], vec![("positive", "never_ran")]));
}
