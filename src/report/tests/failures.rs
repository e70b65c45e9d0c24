//! What each format says of the failure itself.

use super::samples::{find, one_fault};
use super::{Format, Options, parsed, render};
use crate::diagnosis::{Diagnosis, FailedTest};

/// A failure in a helper with a late difference, which has a victim.
fn in_a_helper() -> Diagnosis {
    let mut diagnosis = one_fault();
    let test = &mut diagnosis.failures[0];
    test.location = Some(find(&diagnosis.files, 0, "let day"));
    test.test_line = Some(find(&diagnosis.files, 1, "let date"));
    test.message = format!("differs\n{}-old\n+new", " the same as before\n".repeat(200));
    let mut victim = FailedTest { is_victim: true, measured: false, ..test.clone() };
    victim.id.name = "bystander".to_owned();
    test.output = "all it printed".to_owned();
    diagnosis.failures.push(victim);
    diagnosis
}

#[test]
fn every_format_has_the_tests_line_the_difference_and_the_victim() {
    for format in Format::ALL {
        let report = render(&in_a_helper(), format);
        let line = if format == Format::Json { "test_line" } else { "tests/dates.rs:3" };
        for text in [line, "+new", "bystander"] {
            assert!(report.contains(text), "no `{text}` in:\n{report}");
        }
        assert!(!report.contains("could not be measured, so"), "{report}");
    }
}

#[test]
fn output_is_shown_on_request_and_always_in_json_and_html() {
    for format in Format::ALL {
        let has_output = |show_output| {
            let options = Options { format, show_output, ..Options::default() };
            crate::report::render(&in_a_helper(), &options).unwrap().contains("all it printed")
        };
        let expected = match format {
            Format::Human | Format::Markdown => [false, true],
            Format::Json | Format::Html => [true, true],
            Format::Sarif | Format::Github => [false, false],
        };
        assert_eq!([false, true].map(has_output), expected, "{format:?}");
    }
}

#[test]
fn a_victim_is_not_put_down_to_a_fault_of_another_binary() {
    let mut diagnosis = in_a_helper();
    diagnosis.failures[1].id.target = "other".to_owned();
    let groups = &parsed(&diagnosis, Format::Json)["groups"];
    assert_eq!(groups[0]["victims"], serde_json::json!([]));
    assert_eq!(groups[1]["tests"][0], "bystander");
    assert!(render(&diagnosis, Format::Human).contains("\nvictims: bystander fails only because"));
}
