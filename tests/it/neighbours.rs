//! Tests whose outcome depends on other tests, or on luck.

use crate::support::Project;

#[test]
fn only_what_cargo_test_fails_is_a_failure() {
    let project = Project::fixture("neighbours");
    // Saving the run has every passing test measured.
    let report = project.diagnose(&["--save=all.run", "--", "--test-threads=2"]);
    assert_eq!(report.failing(), ["needs_a_fresh_process", "prices"]);
    assert_eq!(report["tests"]["passed"], 4);
    assert!(report.warns("`needs_a_fresh_process` passed alone but failed in one process"));
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "tickets + 10")["passed"], 2);

    assert_eq!(report["flaky"][0]["test"], "fails_every_other_time");
    assert_eq!(report.suspect("src/lib.rs", project.line_of("src/lib.rs", "price / 10")), None);
}

#[test]
fn a_crash_that_needs_the_shared_process_is_reported() {
    let project = Project::library(
        "use std::sync::atomic::{AtomicBool, Ordering};
        static OPEN: AtomicBool = AtomicBool::new(false);
        pub fn open() {
            if OPEN.swap(true, Ordering::SeqCst) {
                std::process::abort();
            }
        }
        #[test] fn a() { open() }
        #[test] fn b() { open() }",
    );
    let report = project.diagnose(&[]);
    assert_eq!(report.failure("demo (all tests together)")["outcome"], "crashed");
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "OPEN.swap")["failed"], 1);
}
