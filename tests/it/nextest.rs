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
#[ignore = "needs cargo-nextest"]
fn results_of_binaries_that_run_at_once_and_share_names_are_not_mixed_up() {
    // The library's tests end only after the others have begun, which wait for them in turn.
    let tests = |own: &str, awaited: &str, verdict: bool| {
        format!(
            r#"fn wait(file: &str) {{
                while !std::path::Path::new(file).exists() {{
                    std::thread::sleep(std::time::Duration::from_millis(20));
                }}
            }}
            #[test] fn first() {{ std::fs::write("{own}", "").unwrap() }}
            #[test] fn same() {{ wait("{awaited}"); assert!({verdict}, "in {own}") }}"#
        )
    };
    let project = Project::library(&tests("lib", "other", true));
    project.write("src/main.rs", tests("bin", "other", false) + "fn main() {}");
    project.write("tests/demo.rs", tests("test", "lib", true));
    project.write("tests/other.rs", tests("other", "lib", true));
    project.write(".config/nextest.toml", "[profile.default]\ntest-threads = 4");
    let report = project.diagnose(&["--test-tool=nextest", "--method=ochiai"]);
    assert_eq!((report.tally(), report.unfinished()), ([7, 1, 0], vec![]));
    assert_eq!(report.failure("same")["message"], "in bin");
}

#[test]
#[ignore = "needs cargo-nextest"]
fn a_test_that_the_project_only_calls_slow_is_not_killed() {
    let project = Project::library(
        "#[test] fn slow() { std::thread::sleep(std::time::Duration::from_secs(1)) }",
    );
    project.write(".config/nextest.toml", "profile.default.slow-timeout = { period = '200ms' }");
    project.fpafl(&["--test-tool=nextest"]).exits(0).complains("SLOW [");

    project.replace("src/lib.rs", "from_secs(1)", "from_secs(999)");
    project.replace(".config/nextest.toml", " }", ", terminate-after = 2, on-timeout = 'pass' }");
    project.fpafl(&["--test-tool=nextest"]).exits(0);
}

#[test]
#[ignore = "needs cargo-nextest"]
fn a_failure_after_a_flood_of_output_keeps_its_message() {
    let project = Project::faulty();
    let flood = r#"print!("{}", format!("{}\n", "x".repeat(999)).repeat(20_000));"#;
    project.replace("src/lib.rs", "fn negative() {", &format!("fn negative() {{ {flood}"));
    let report = project.diagnose(&["--test-tool=nextest", "--method=ochiai"]);
    assert_eq!((report.tally(), report.suspects_line(3)), ([1, 1, 0], true));
    assert!(report.failure("negative")["message"].as_str().unwrap().ends_with("right: -1"));
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs cargo-nextest"]
fn a_signal_is_named_as_under_cargo_also_on_a_retry() {
    let project = Project::library(
        r#"unsafe extern "C" { safe fn raise(signal: i32) -> i32; safe fn signal(_: i32, _: usize); }
        pub fn die(number: i32) { signal(number, 0); raise(number); }
        #[test] fn bus() { die(7) }
        #[test] fn term() { die(15) }"#,
    );
    for retries in 0..=1 {
        project.write(".config/nextest.toml", format!("profile.default.retries = {retries}"));
        let report = project.diagnose(&["--test-tool=nextest", "--method=ochiai"]);
        for (test, signal) in [("bus", "7 (SIGBUS)"), ("term", "15 (SIGTERM)")] {
            assert_eq!(report.failure(test)["outcome"], "crashed");
            assert_eq!(report.failure(test)["message"], format!("killed by signal: {signal}"));
        }
        assert!(report.suspects_line(2));
    }
}

#[test]
#[cfg(unix)]
#[ignore = "needs cargo-nextest"]
fn a_pass_that_the_project_counts_as_a_failure_says_why() {
    let project = Project::library(
        r#"#[test] fn flaky() { assert_eq!(std::env::var("NEXTEST_ATTEMPT").unwrap(), "2") }
        #[test] fn leaks() { std::process::Command::new("sleep").arg("20").spawn().unwrap(); }"#,
    );
    project.write(
        ".config/nextest.toml",
        "[profile.default]\nretries = 1\nflaky-result = 'fail'
        [[profile.default.overrides]]\nfilter = 'test(leaks)'
        leak-timeout = { period = '100ms', result = 'fail' }",
    );
    let report = project.diagnose(&["--test-tool=nextest", "--method=ochiai"]);
    let message = |test| report.failure(test)["message"].as_str().unwrap();
    assert!(message("flaky").contains("passed only on a retry"), "{}", message("flaky"));
    assert!(message("leaks").contains("left a process"), "{}", message("leaks"));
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
