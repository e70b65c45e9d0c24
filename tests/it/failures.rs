//! A failure is shown as well as `cargo test` shows it: its place, its message, and its victims.

use std::sync::LazyLock;

use serde_json::{Value, json};

use crate::support::{Output, Project, Report};

const LIBRARIES: &str = include_str!("../../test-projects/failures/tests/libraries.rs");

/// The reports on `test-projects/failures`, whose dependencies are slow to compile.
struct Reports {
    plain: Report,
    with_backtraces: Report,
    untraced: Report,
    terminal: String,
    with_output: String,
}

static REPORTS: LazyLock<Reports> = LazyLock::new(|| {
    let project = Project::fixture("failures");
    let mut command = project.command(&["--format=json"]);
    Reports {
        untraced: project.diagnose(&["--method=ochiai"]),
        with_backtraces: Output::of(command.env("RUST_BACKTRACE", "1")).exits(1).report(),
        plain: project.diagnose(&[]),
        terminal: project.fpafl(&["report", "--top=20"]).exits(1).stdout,
        with_output: project.fpafl(&["report", "--show-output"]).exits(1).stdout,
    }
});

#[track_caller]
fn assert_is_at(place: &Value, text: &str) {
    let line = LIBRARIES.lines().position(|line| line.contains(text)).unwrap() + 1;
    let expected = (&json!("tests/libraries.rs"), &json!(line));
    assert_eq!((&place["file"], &place["line"]), expected, "{place:#}");
}

/// Checks a test's place, traced or not, and gives its message.
#[track_caller]
fn fails_at(test: &str, text: &str) -> &'static str {
    assert_is_at(REPORTS.untraced.failure(test), text);
    assert_is_at(REPORTS.plain.failure(test), text);
    REPORTS.plain.failure(test)["message"].as_str().unwrap()
}

#[test]
fn a_returned_error_is_placed_at_its_question_mark() {
    let message = fails_at("returns_an_error", "let spaced");
    assert!(message.ends_with("Caused by:\n    invalid digit found in string"), "{message}");
}

#[test]
fn a_property_fails_at_its_assertion() {
    assert!(fails_at("property", "prop_assert_eq!").contains("minimal failing input: n = 128"));
    fails_at("panicking_property", ".is_some()");
    let mut groups = REPORTS.plain.list("groups").iter();
    let group = groups.find(|it| it["tests"].to_string().contains("property")).unwrap();
    assert_eq!(group["chain"].as_array().unwrap().last().unwrap()["file"], "tests/libraries.rs");
    // No test of this crate fails in the library.
    for suspect in REPORTS.plain.list("suspects").iter().filter(|it| it["file"] == "src/lib.rs") {
        assert!(!suspect["reasons"].to_string().contains("happens here"), "{suspect}");
    }
}

#[test]
fn a_snapshot_has_its_line_and_its_diff() {
    let message = fails_at("snapshot", "assert_snapshot!");
    assert!(message.contains("│-  - b") && message.contains("│+- b"), "{message}");
    assert!(REPORTS.terminal.contains("│+- b"), "{}", REPORTS.terminal);
}

#[test]
fn a_long_diff_is_cut_to_the_lines_that_differ() {
    fails_at("pretty", "pretty_assertions::");
    let terminal = &REPORTS.terminal;
    assert!(terminal.contains("| <    port: 8008,\n   | >    port: 8080,"), "{terminal}");
    assert!(!terminal.contains("u{1b}"), "{terminal}");
}

#[test]
fn a_panic_in_a_dependency_is_placed_at_the_call() {
    assert_is_at(REPORTS.plain.failure("in_a_dependency"), "Strategy::new_tree");
    let untraced = REPORTS.untraced.failure("in_a_dependency");
    assert_eq!(untraced["line"], Value::Null);
    assert_is_at(&untraced["declaration"], "fn in_a_dependency");
}

#[test]
fn a_failure_in_a_helper_shows_the_tests_own_line() {
    fails_at("in_a_helper", "assert_eq!(port(scheme)");
    assert_is_at(&REPORTS.plain.failure("in_a_helper")["test_line"], "check_port(\"https\"");
    assert_is_at(&REPORTS.untraced.failure("in_a_helper")["declaration"], "fn in_a_helper");
}

#[test]
fn a_custom_hook_does_not_hide_the_place() {
    let failure = REPORTS.plain.failure("own_hook");
    assert_eq!((&failure["file"], &failure["line"]), (&json!("tests/hook.rs"), &json!(5)));
    assert_eq!(failure["output"], "something went wrong");
}

#[test]
fn the_panics_of_workers_and_programs_stand_beside_the_tests() {
    assert!(fails_at("wrong_output", ".stdout(").contains("+2"));
    let message = fails_at("in_a_worker", "the worker died");
    assert!(message.starts_with("the worker died") && message.contains("a list: "), "{message}");
    for (test, line) in
        [("program_panics", ".assert().success()"), ("uncaptured", "status.success")]
    {
        let message = fails_at(test, line);
        assert!(message.contains("panicked at src/main.rs:3:36:\na number: "), "{message}");
    }
}

#[test]
fn all_that_a_test_printed_is_one_flag_away() {
    let output = REPORTS.plain.failure("in_a_worker")["output"].as_str().unwrap();
    assert!(output.starts_with("starting a worker\n"), "{output}");
    assert!(REPORTS.with_output.contains("| starting a worker\n"));
    assert!(!REPORTS.terminal.contains("starting a worker"));
}

#[test]
fn backtraces_change_nothing_but_the_output() {
    let [plain, with_backtraces] = [&REPORTS.plain, &REPORTS.with_backtraces].map(|report| {
        let mut failures = Report(report.0.clone()).without_output().list("failures").to_vec();
        // A property's inputs are random.
        failures.retain(|failure| !failure["test"].to_string().contains("property"));
        failures
    });
    assert_eq!(plain, with_backtraces);
    assert!(!REPORTS.plain.warns("unmeasured") && !REPORTS.with_backtraces.warns("unmeasured"));
}

#[test]
fn without_a_trace_a_printed_backtrace_gives_the_tests_line() {
    let project = Project::faulty();
    project.append("src/lib.rs", "fn check(n: i32) { assert!(sign(n) != 0) }\n");
    project.append("src/lib.rs", "#[test] fn checked() {\ncheck(1);\ncheck(-1);\n}");
    let mut command = project.command(&["--format=json", "--method=ochiai"]);
    let report = Output::of(command.env("RUST_BACKTRACE", "1")).exits(1).report();
    let line = project.line_of("src/lib.rs", "check(-1)");
    assert_eq!(report.failure("checked")["test_line"]["line"], line);
}

#[test]
fn an_unrelated_panic_is_not_taken_for_the_failure() {
    let project = Project::library(
        "pub fn refuse() {
            panic!(\"refused\");
        }
        pub fn one() -> u8 { 2 }
        #[cfg(test)] mod tests {
            use super::*;
            struct Late;
            impl Drop for Late { fn drop(&mut self) { _ = std::thread::spawn(|| refuse()).join() } }
            #[test] fn a_first_panic() { panic!() }
            #[test] fn caught() -> Result<(), u8> {
                _ = std::panic::catch_unwind(refuse);
                Err(one())
            }
            #[test] fn outlived() {
                let _late = Late;
                assert_eq!(one(), 1);
            }
        }",
    );
    let report = project.diagnose(&["--", "--test-threads=1"]);
    assert_eq!(report.failure("tests::caught")["line"], 12);
    assert_eq!(report.failure("tests::outlived")["line"], 16);
    assert!(!report["suspects"].to_string().contains("the failure happens here"));
}

/// `b_zero` finds the fault on line 3, and fails while it holds what `enter` gives.
fn sharing(enter: &str) -> Project {
    Project::library(&format!(
        "pub fn workers(n: u32) -> u32 {{
            match n {{
                0 => 0,
                n => n,
            }}
        }}
        pub fn double(n: u32) -> u32 {{ n * 2 }}
        pub fn half(n: u32) -> u32 {{ n / 2 }}
        #[cfg(test)] mod shared {{ {enter} }}
        #[test] fn a_three() {{ let _held = shared::enter(); assert_eq!(workers(3), 3) }}
        #[test] fn b_zero() {{ let _held = shared::enter(); assert_eq!(workers(0), 1) }}
        #[test] fn c_double() {{ let _held = shared::enter(); assert_eq!(double(2), 4) }}
        #[test] fn d_half() {{ let _held = shared::enter(); assert_eq!(half(4), 2) }}\n"
    ))
}

const LOCK: &str = "use std::sync::*;
    static LOCK: Mutex<()> = Mutex::new(());
    pub fn enter() -> MutexGuard<'static, ()> { LOCK.lock().unwrap() }";

fn victims(report: &Report) -> Vec<&Value> {
    report.list("failures").iter().filter(|it| it["victim"] == true).map(|it| &it["test"]).collect()
}

#[track_caller]
fn assert_has_one_fault(report: &Report) {
    assert_eq!((report.list("groups").len(), report.first_line()), (1, Some(3)));
    assert_eq!(report["groups"][0]["tests"][0], "b_zero");
    assert_eq!(report["groups"][0]["victims"], json!(victims(report)));
    assert_eq!(victims(report).len() + 1, report.failing().len());
    assert_eq!((&report["warnings"], &report["flaky"]), (&json!([]), &json!([])));
    assert!(!report.suspects_line(7) && !report.suspects_line(8));
}

#[test]
fn tests_behind_a_poisoned_lock_are_victims() {
    let project = sharing(LOCK);
    let report = project.diagnose(&["--", "--test-threads=1"]);
    assert_has_one_fault(&report);
    assert_eq!(report.tally(), [1, 3, 0]);
    let terminal = project.fpafl(&["report"]).stdout;
    assert!(
        terminal.contains("c_double and d_half fail only because this test does"),
        "{terminal}"
    );

    assert_has_one_fault(&project.diagnose(&["--", "--test-threads=4"]));
}

#[test]
fn poison_does_not_hide_a_tests_own_failure() {
    let project = sharing(LOCK);
    project.replace("src/lib.rs", "n / 2", "n / 4");
    let report = project.diagnose(&["--", "--test-threads=1"]);
    assert_eq!(victims(&report), ["c_double"]);
    assert!(report.failure("d_half")["message"].as_str().unwrap().contains("left: 1"));
    assert!(report.suspects_line(8));
}

#[test]
fn victims_are_found_whatever_their_message() {
    let project = sharing(
        "use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
        static BUSY: AtomicBool = AtomicBool::new(false);
        pub struct Turn;
        pub fn enter() -> Turn { assert!(!BUSY.swap(true, SeqCst)); Turn }
        impl Drop for Turn { fn drop(&mut self) { BUSY.store(std::thread::panicking(), SeqCst) } }",
    );
    let report = project.diagnose(&["--", "--test-threads=1"]);
    assert_has_one_fault(&report);
    assert_eq!(victims(&report), ["c_double", "d_half"]);
}
