//! Confirmed causes.

use std::num::NonZeroUsize;

use insta::assert_snapshot;
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::edited::{confirmed, edit, edited, proven, proving, tangled};
use super::samples::{one_fault, patchy};
use super::{parsed, render, terminal};
use crate::console::message_format::{MessageFormat, Rendering};
use crate::diagnosis::Diagnosis;
use crate::report::{Format, Options, human};
use crate::run::Breaks;

/// As the command prints it, with the guesses left out.
fn shortened(diagnosis: &Diagnosis) -> String {
    human::render_plain(&crate::report::outline(diagnosis, &Options::default()), 100)
}

#[test]
fn the_terminal_report_opens_with_the_proof() {
    assert_snapshot!("terminal_confirmed", shortened(&confirmed()));
    assert_snapshot!("terminal_tangled", shortened(&tangled()));
    assert!(shortened(&confirmed()).lines().count() < shortened(&one_fault()).lines().count());
    for width in 30..=140 {
        let report = terminal(&tangled(), 5, width) + &terminal(&edited(0.7), 5, width);
        assert!(report.lines().all(|line| line.width() <= width), "{width}:\n{report}");
    }
}

#[test]
fn the_ranking_stays_where_the_proof_does_not_replace_it() {
    let has_ranking = |report: String| report.contains("suspect 4:");
    assert!(!has_ranking(shortened(&confirmed())));

    let options = Options { top: NonZeroUsize::new(5), ..Options::default() };
    assert!(has_ranking(human::render_plain(&crate::report::outline(&confirmed(), &options), 100)));

    let mut cause = proven(vec![edit("tests/dates.rs", 4, "a\n", "b\n")]);
    cause.is_in_tests = true;
    assert!(has_ranking(shortened(&proving(one_fault(), vec![cause]))));

    assert_eq!(shortened(&proving(one_fault(), Vec::new())), shortened(&one_fault()));
}

#[test]
fn other_edits_are_suspected_only_while_a_failure_has_no_cause() {
    let edits = edited(0.7).edits;
    let causes = vec![proven(vec![edits[0].edit.clone()])];
    let report = shortened(&proving(Diagnosis { edits, ..patchy() }, causes.clone()));
    assert_eq!(report.matches("Cargo.lock:41").count(), 1, "{report}");
    assert!(report.contains("edit: src/month.rs:5 deleted code (4%)"), "{report}");
    assert!(!shortened(&proving(edited(0.7), causes)).contains("deleted code"));
}

#[test]
fn a_cause_of_many_edits_counts_the_rest() {
    let mut cause = proven((1..=40).map(|line| edit("a.txt", line, "a\n", "b\n")).collect());
    cause.cause.breaks = Breaks::Unknown;
    let report = shortened(&proving(one_fault(), vec![cause]));
    assert!(report.starts_with("confirmed: undoing these 40 edits makes `april` pass\n"));
    assert!(report.contains("= and 35 more edits; `--top 40` shows them all\n"), "{report}");
    assert!(
        report.contains("= it is not known whether undoing them breaks other tests\n"),
        "{report}"
    );
}

#[test]
fn json_has_the_proof_whenever_one_was_sought() {
    let report = parsed(&tangled(), Format::Json);
    assert_snapshot!("json_confirmed", format!("{:#}", report["confirmed"]));
    assert_eq!(parsed(&confirmed(), Format::Json)["confirmed"][0]["others"], "pass");

    let report = parsed(&proving(one_fault(), Vec::new()), Format::Json);
    assert_eq!((&report["trials"], &report["confirmed"]), (&json!(4), &json!([])));
    let report = parsed(&edited(0.7), Format::Json);
    assert!(report.get("trials").is_none() && report.get("confirmed").is_none());
}

#[test]
fn a_report_that_could_be_confirmed_ends_by_saying_how() {
    for report in [terminal(&edited(0.7), 5, 80), render(&edited(0.7), Format::Markdown)] {
        let last = report.trim_end().lines().last().unwrap();
        assert!(last.ends_with("the cause, run `cargo fpafl --confirm`"), "{report}");
    }
    assert!(!terminal(&confirmed(), 5, 80).contains("--confirm"));
}

#[test]
fn the_other_formats_open_with_the_proof() {
    assert_snapshot!("markdown_confirmed", render(&tangled(), Format::Markdown));
    assert_snapshot!("annotations_confirmed", render(&confirmed(), Format::Github));
    assert_snapshot!("short_confirmed", messages(&tangled(), MessageFormat::Short, None));
    let page = render(&tangled(), Format::Html);
    assert!(page.find("Confirmed:").unwrap() < page.find(r#"class="fault""#).unwrap());
}

#[test]
fn in_sarif_only_the_confirmed_edit_is_an_error() {
    let run = &parsed(&confirmed(), Format::Sarif)["runs"][0];
    let results = run["results"].as_array().unwrap();
    let levels: Vec<_> = results.iter().map(|result| &result["level"]).collect();
    assert_eq!(levels, ["error", "warning", "warning", "warning", "warning", "warning"]);
    assert_eq!(results[0]["ruleId"], "confirmed-cause");
    let region = &results[0]["locations"][0]["physicalLocation"]["region"];
    assert_eq!(*region, json!({"startLine": 6, "endLine": 6}));

    let suspected = parsed(&edited(0.7), Format::Sarif)["runs"][0]["results"][0].take();
    for result in results.iter().chain([&suspected]) {
        let index = result["ruleIndex"].as_u64().unwrap() as usize;
        assert_eq!(run["tool"]["driver"]["rules"][index]["id"], result["ruleId"]);
    }
}

#[test]
fn an_editor_is_given_the_lines_of_an_edit_to_any_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("days.csv"), "3,31\r\n4,é\r\n5,31\r\n").unwrap();
    let first = |edit| {
        let format = MessageFormat::Json(Rendering { is_short: false, is_colored: false });
        let diagnosis = proving(one_fault(), vec![proven(vec![edit])]);
        let lines = messages(&diagnosis, format, folder.path().to_str());
        let mut line: Value = serde_json::from_str(lines.lines().next().unwrap()).unwrap();
        let message: cargo_metadata::diagnostic::Diagnostic =
            serde_json::from_value(line["message"].take()).unwrap();
        assert_eq!(message.code.as_ref().unwrap().code, "fpafl::confirmed");
        message
    };
    let span = |edit| {
        let span = first(edit).spans.remove(0);
        (span.line_start, span.line_end, span.column_end, span.byte_start, span.byte_end)
    };
    let data = || edit("days.csv", 2, "4,30\r\n", "4,é\r\n5,31\r\n");
    assert_eq!(span(data()), (2, 3, 5, 6, 16));
    assert_eq!(span(edit("src/month.rs", 2, "gone\n", "")), (2, 2, 1, 13, 13));
    assert_eq!(span(edit("../gone", 1, "", "")), (1, 1, 1, 0, 0));
    assert_snapshot!("rendered_confirmed", first(data()).rendered.unwrap());
}

fn messages(diagnosis: &Diagnosis, messages: MessageFormat, root: Option<&str>) -> String {
    let options = Options { messages, workspace_root: root.map(Into::into), ..Options::default() };
    crate::report::compiler_messages(diagnosis, &options).unwrap()
}
