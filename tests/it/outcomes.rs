//! Each way in which a test can end.

use crate::support::Project;

#[test]
fn each_ending_has_its_outcome_and_message() {
    let project = Project::fixture("outcomes");
    let report = project.diagnose(&["--timeout=3"]);
    assert_eq!(report["tests"], serde_json::json!({"passed": 2, "failed": 9, "ignored": 1}));
    for (test, outcome, message) in [
        ("asserts", "failed", "assertion `left == right` failed\n  left: 5\n right: 6"),
        ("returns_an_error", "failed", "Error: \"cannot read 7\""),
        ("does_not_panic", "failed", "test did not panic as expected"),
        ("panics_in_a_thread", "failed", "too large"),
        ("ends_by_exit", "failed", "exited with code 3"),
        ("ends_by_abort", "crashed", "killed by"),
        ("ends_by_overflow", "crashed", "stack overflow"),
        ("ends_never", "timeout", "still running after 3s"),
    ] {
        let failure = report.failure(&format!("tests::{test}"));
        assert_eq!(failure["outcome"], outcome, "{failure}");
        assert!(failure["message"].as_str().unwrap().starts_with(message), "{failure}");
    }
    // A test that never reached its end keeps its counts.
    for text in ["process::abort()", "1 + depth", "n /= 2", "n * 4", "panic!(\"too"] {
        assert_eq!(report.suspect_at(&project, "src/lib.rs", text)["failed"], 1, "{text}");
    }
}
