//! Programs that a test starts.

use crate::support::Project;
#[cfg(target_os = "linux")]
use crate::support::Report;

const MAIN: &str = "src/main.rs";

/// For each piece of code: `in` or `out` of the slice, or `never` run.
#[cfg(target_os = "linux")]
#[track_caller]
fn assert_slice(project: &Project, report: &Report, expected: &[(&str, &str)]) {
    let found =
        expected.iter().map(|&(code, _)| match report.suspect(MAIN, project.line_of(MAIN, code)) {
            Some(suspect) if suspect["failed"] != 0 => {
                (code, if suspect["in_slice"] == true { "in" } else { "out" })
            }
            _ => (code, "never"),
        });
    assert_eq!(found.collect::<Vec<_>>(), expected);
}

/// The words of the chain's steps, which has to end in the test.
#[cfg(target_os = "linux")]
#[track_caller]
fn story(report: &Report) -> String {
    let chain = report["groups"][0]["chain"].as_array().unwrap();
    assert_eq!(chain.last().unwrap()["file"], "tests/cli.rs");
    let shown = chain.iter().filter(|step| step["dull"] == false);
    shown.filter_map(|step| step["text"].as_str()).collect::<Vec<_>>().join("; ")
}

#[test]
#[cfg(target_os = "linux")]
fn a_failure_is_followed_through_panics_output_exits_threads_and_other_programs() {
    let project = Project::fixture("programs");

    let report = project.diagnose(&["picks"]);
    let panicking = report.suspect_at(&project, MAIN, r#"["red", "green"]"#);
    assert_eq!(panicking["reasons"][0], "the failure happens here");
    assert_slice(&project, &report, &[("let colour =", "in"), ("if colour.is_empty", "never")]);
    assert!(story(&report).contains("the program panicked"));

    let report = project.diagnose(&["tabulates"]);
    let others = [("let perimeter", "out"), ("let noise", "out"), ("let greeting", "out")];
    assert_slice(&project, &report, &[&[("let area", "in")], &others[..]].concat());
    assert!(story(&report).contains("wrote to stdout"));

    let report = project.diagnose(&["refuses"]);
    assert_slice(
        &project,
        &report,
        &[("size > 1000", "in"), ("let banner", "out"), ("exit(2)", "never")],
    );
    assert!(story(&report).contains("and succeeded"));

    let report = project.diagnose(&["works_in_a_thread"]);
    assert_slice(&project, &report, &[("let doubled", "in")]);
    assert!(story(&report).contains("wrote to stdout"));

    let report = project.diagnose(&["relays"]);
    assert_eq!(report.suspect_at(&project, "src/bin/half.rs", "number / 3")["in_slice"], true);
    assert!(story(&report).contains("wrote to stdout"));

    let report = project.diagnose(&["survives"]);
    assert_slice(
        &project,
        &report,
        &[("if n < 5", "in"), ("process::abort", "in"), ("if n > 0", "never")],
    );
    assert!(story(&report).contains("exit status"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_programs_panic_comes_first_and_is_shown_though_the_test_kept_it() {
    let project = Project::library("");
    project.write(
        MAIN,
        r#"fn price(size: usize) -> u32 {
            let prices = [5, 7];
            prices[size]
        }
        fn main() {
            let size = std::env::args().count();
            let price = price(size);
            if price > 100 {
                return;
            }
            println!("{price}");
        }"#,
    );
    project.write(
        "tests/cli.rs",
        r#"fn sells(extras: &[&str]) -> bool {
            let output = std::process::Command::new(env!("CARGO_BIN_EXE_demo")).args(extras).output();
            output.unwrap().status.success()
        }
        #[test] fn small() { assert!(sells(&[])); }
        #[test] fn large() { assert!(sells(&["more"])); }"#,
    );
    let report = project.diagnose(&[]);
    assert_eq!(report.first_line(), Some(project.line_of(MAIN, "prices[size]")));
    assert_slice(&project, &report, &[("if price > 100", "never")]);
    assert!(story(&report).contains("the program panicked"));
    assert!(report.failure("large")["message"].as_str().unwrap().contains("index out of bounds"));
}

#[test]
fn counts_are_repaired_without_a_trace() {
    let project = Project::fixture("programs");
    for (test, ran, never) in [
        ("picks", "let colour =", "if colour.is_empty"),
        ("survives", "process::abort", "if n > 0"),
    ] {
        let report = project.diagnose(&["--method=ochiai", test]);
        let failed = |code| {
            report.suspect(MAIN, project.line_of(MAIN, code)).is_some_and(|it| it["failed"] == 1)
        };
        assert_eq!((failed(ran), failed(never)), (true, false), "{test}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_program_that_the_test_kills_is_counted_as_far_as_it_got() {
    let project = Project::library("");
    project.write(
        MAIN,
        r#"fn main() {
            serve();
            if std::env::args().count() > 1 {
                println!("done");
            }
        }
        fn serve() {
            println!("port {}", 80 + 1);
            loop {
                std::thread::park();
            }
        }"#,
    );
    project.write(
        "tests/cli.rs",
        r#"use std::io::{BufRead, BufReader};
        use std::process::{Command, Stdio};
        #[test] fn announces() {
            let mut server = Command::new(env!("CARGO_BIN_EXE_demo")).stdout(Stdio::piped()).spawn().unwrap();
            let line = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
            std::thread::sleep(std::time::Duration::from_millis(200));
            server.kill().unwrap();
            server.wait().unwrap();
            assert_eq!(line, "port 80");
        }"#,
    );
    let report = project.diagnose(&[]);
    assert_slice(&project, &report, &[("80 + 1", "in"), ("if std::env", "never")]);
    assert!(story(&report).contains("wrote to stdout"));
}

#[test]
fn an_example_that_an_earlier_run_has_left_is_not_measured() {
    let project = Project::faulty();
    project.write("examples/show.rs", r#"fn main() { print!("{}", demo::sign(-1)) }"#);
    project.write(
        "tests/shows.rs",
        r#"#[test] fn shows() {
            let program = std::env::current_exe().unwrap().with_file_name("../examples/show");
            assert_eq!(std::process::Command::new(program).output().unwrap().stdout, b"-1");
        }"#,
    );
    let is_measured = || project.diagnose(&["--", "shows"]).suspects_line(3);
    assert!(is_measured());
    // Cargo does not build the example now, so what the test finds could be of any age.
    let report = project.diagnose(&["--test=shows"]);
    assert!(report.list("suspects").is_empty() && report.warns("`shows`"), "{report:?}");
    assert!(is_measured());
}
