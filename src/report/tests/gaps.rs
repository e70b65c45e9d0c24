//! Tests that could not be measured or did not finish.

use insta::assert_snapshot;
use serde_json::json;

use super::samples::{green, patchy};
use super::{parsed, render, terminal};
use crate::diagnosis::Diagnosis;
use crate::report::Format;

fn only_unmeasured() -> Diagnosis {
    let Diagnosis { mut failures, warnings, .. } = patchy();
    failures.retain(|test| !test.measured);
    Diagnosis { failures, warnings, ..green() }
}

#[test]
fn the_terminal_sets_them_apart_from_the_faults() {
    assert_snapshot!("terminal_patchy", terminal(&patchy(), 1, 100));
}

#[test]
fn every_format_shows_an_unmeasured_failure_without_blaming_it() {
    for diagnosis in [patchy(), only_unmeasured()] {
        for format in Format::ALL {
            let report = render(&diagnosis, format);
            let place = match format {
                Format::Human | Format::Markdown | Format::Html => "tests/dates.rs:3",
                Format::Json => "\"line\": 3,",
                Format::Sarif => "\"startLine\": 3",
                Format::Github => "tests/dates.rs,line=3,",
            };
            for text in ["no such day", "july", "too late", "could not be measured, so", place] {
                assert!(report.contains(text), "no `{text}` in:\n{report}");
            }
            for text in ["look at the test", "No test failed", "class=\"good\""] {
                assert!(!report.contains(text), "`{text}` in:\n{report}");
            }
        }
    }
}

#[test]
fn many_unmeasured_failures_are_cut_short_in_the_terminal() {
    let mut diagnosis = only_unmeasured();
    diagnosis.failures = vec![diagnosis.failures[0].clone(); 50];
    let report = terminal(&diagnosis, 3, 100);
    assert_eq!(report.matches("-->").count(), 3, "{report}");
    assert!(report.contains("and 44 more tests"), "{report}");
}

#[test]
fn counts_leave_out_what_was_not_measured() {
    let counts = "run by 1 of 1 failing test and 2 passing tests, of those that were measured";
    assert!(terminal(&patchy(), 5, 140).contains(counts));
}

#[test]
fn json_has_every_failure_in_a_group_and_lists_the_unfinished() {
    let report = parsed(&patchy(), Format::Json);
    assert_eq!(report["tests"], json!({"passed": 3, "failed": 3, "ignored": 0}));
    assert_eq!(report["groups"][0]["tests"], json!(["april"]));
    assert_eq!(report["groups"][1]["tests"], json!(["may", "july"]));
    assert_eq!(report["groups"][1]["suspects"], json!([]));
    assert_eq!(
        report["unfinished"][0],
        json!({
            "test": "slow", "binary": "dates", "package": "calendar", "kind": "test",
            "outcome": "stopped",
        })
    );
    assert_eq!(report["unfinished"][5]["outcome"], "never_ran");
}

#[test]
fn a_run_with_unfinished_tests_is_not_called_ok() {
    let diagnosis = Diagnosis { unfinished: patchy().unfinished, ..green() };
    let ending = "test result: INCOMPLETE. 2 passed; 1 stopped early; 5 never ran\n";
    assert!(terminal(&diagnosis, 5, 80).ends_with(ending));
    for format in Format::ALL.into_iter().filter(|&format| format != Format::Json) {
        let report = render(&diagnosis, format);
        for text in ["slow", "stopped early", "late_3", "and 2 more tests never ran"] {
            assert!(report.contains(text), "no `{text}` in:\n{report}");
        }
        assert!(!report.contains("late_4") && !report.contains("class=\"good\""), "{report}");
    }
}
