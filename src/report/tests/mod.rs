//! Every format on the same few diagnoses.

mod edited;
mod edits;
mod failures;
mod gaps;
mod proofs;
mod samples;

use insta::assert_snapshot;
use proptest::prelude::*;
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use self::edited::edits_saying;
use self::samples::{HOSTILE, crowded, find, green, one_fault, saying, tied};
use super::outline::{Outline, View};
use super::{Format, Options, github, human, markdown};
use crate::console::message_format::{MessageFormat, Rendering};
use crate::diagnosis::Diagnosis;

fn outline(diagnosis: &Diagnosis, top: usize) -> Outline<'_> {
    Outline::new(diagnosis, top, View::Statements)
}

fn terminal(diagnosis: &Diagnosis, top: usize, width: usize) -> String {
    human::render_plain(&outline(diagnosis, top), width)
}

fn render(diagnosis: &Diagnosis, format: Format) -> String {
    let options = Options { format, color: anstream::ColorChoice::Never, ..Options::default() };
    super::render(diagnosis, &options).unwrap()
}

fn parsed(diagnosis: &Diagnosis, format: Format) -> Value {
    serde_json::from_str(&render(diagnosis, format)).unwrap()
}

#[test]
fn terminal_reports() {
    assert_snapshot!("terminal", terminal(&one_fault(), 5, 100));
    assert_snapshot!("terminal_narrow", terminal(&one_fault(), 2, 44));
    assert_snapshot!("terminal_crowded", terminal(&crowded(), 1, 80));
    assert_snapshot!("terminal_tied", terminal(&tied(300), 2, 80));
    assert_eq!(terminal(&green(), 5, 80), "test result: ok. 2 passed\n");
}

#[test]
fn a_run_with_only_a_flaky_test_is_not_called_ok() {
    let diagnosis = Diagnosis { flaky: crowded().flaky, ..green() };
    assert!(terminal(&diagnosis, 5, 80).ends_with("test result: FLAKY. 2 passed; 1 flaky\n"));
}

#[test]
fn reports_by_function() {
    let diagnosis = one_fault();
    let outline = Outline::new(&diagnosis, 5, View::Functions);
    assert_snapshot!("terminal_by_function", human::render_plain(&outline, 100));
    let markdown = markdown::blocks(&outline, None).concat();
    assert!(markdown.contains("**Function 2:** `last_day` at `src/month.rs:12` (16%)"));
}

#[test]
fn the_terminal_report_fits_every_width() {
    for width in 30..=140 {
        for line in terminal(&crowded(), 5, width).lines() {
            assert!(line.width() <= width, "wider than {width}: {line}");
        }
    }
}

#[test]
fn a_statement_far_along_a_wide_line_is_underlined_in_view() {
    let mut diagnosis = tied(1);
    diagnosis.files[0].text = format!("\tcall(\"{}\", || a - b);", "漢".repeat(60));
    diagnosis.suspects[0].location = find(&diagnosis.files, 0, "a - b");
    let report = terminal(&diagnosis, 1, 60);
    let before = |text| {
        let line = report.lines().find(|line| line.contains(text)).unwrap();
        line[..line.find(text).unwrap()].width()
    };
    assert_eq!(before("a - b"), before("^^^^^"), "{report}");
    assert!(report.contains("src/lib.rs:1:74"), "{report}");
}

#[test]
fn json_keeps_its_schema() {
    assert_snapshot!("json", render(&one_fault(), Format::Json));
    let crowded = parsed(&crowded(), Format::Json);
    assert_eq!(crowded["failures"][7]["outcome"], "timeout");
    assert_eq!(crowded["failures"][8]["outcome"], "crashed");
    assert_eq!(crowded["flaky"][0]["test"], "sometimes");
    assert_eq!(parsed(&tied(300), Format::Json)["suspects"][299]["rank"], 1);
}

#[test]
fn markdown_reports() {
    let linked = markdown::blocks(&outline(&one_fault(), 3), Some("https://example.com/blob/1"));
    assert_snapshot!("markdown", linked.concat());
    let hostile = markdown::blocks(&outline(&saying(HOSTILE), 1), None);
    assert_snapshot!("markdown_hostile", hostile.concat());
}

#[test]
fn annotations() {
    assert_snapshot!("annotations", render(&one_fault(), Format::Github));
    assert_eq!(render(&green(), Format::Github), "");
}

#[test]
fn annotations_stay_within_githubs_limits() {
    let mut diagnosis = tied(300);
    diagnosis.failures[0].message = "😀".repeat(5000);
    let commands = github::annotations(&outline(&diagnosis, 300));
    assert_eq!(commands.matches("::warning ").count(), 10);
    let failure = commands.lines().last().unwrap();
    assert!(failure.starts_with("::error title=april failed::😀"));
    assert!(failure.encode_utf16().count() <= 4096);
}

#[test]
fn paths_start_at_the_repository() {
    let mut diagnosis = one_fault();
    diagnosis.files[0].path = "../a, b/é:1.rs".into();
    assert!(render(&diagnosis, Format::Github).starts_with("::error file=crates/a%2C b/é%3A1.rs,"));
    let result = &parsed(&diagnosis, Format::Sarif)["runs"][0]["results"][0];
    let artifact = &result["locations"][0]["physicalLocation"]["artifactLocation"];
    assert_eq!(artifact["uri"], "crates/a%2C%20b/%C3%A9%3A1.rs");
}

#[test]
fn sarif_counts_columns_in_utf16_and_escapes_links() {
    let mut diagnosis = tied(1);
    diagnosis.files[0].text = "f('😀', x);".to_owned();
    diagnosis.suspects[0].location = find(&diagnosis.files, 0, "x");
    diagnosis.suspects[0].reasons =
        vec![crate::diagnosis::Reason::FailsInCall { function: "[a](1) {0}".to_owned() }];
    let result = &parsed(&diagnosis, Format::Sarif)["runs"][0]["results"][0];
    assert_eq!(
        result["locations"][0]["physicalLocation"]["region"],
        json!({"startLine": 1, "startColumn": 9, "endLine": 1, "endColumn": 10})
    );
    assert!(result["message"]["text"].as_str().unwrap().ends_with("`[a] (1) {{0}}`."));
}

#[test]
fn a_chain_is_a_code_flow_even_if_its_start_is_not_shortlisted() {
    let mut diagnosis = one_fault();
    diagnosis.groups[0].chain.remove(0);
    let sarif = super::sarif::render(&outline(&diagnosis, 1)).unwrap();
    let results = &serde_json::from_str::<Value>(&sarif).unwrap()["runs"][0]["results"];
    assert_eq!(results[0]["codeFlows"], Value::Null);
    let steps = &results[1]["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(steps[1]["location"]["message"]["text"], "reads `date`");
}

/// What must hold whatever the tested code says.
fn assert_stays_text(text: &str) {
    // Five suspects, two failures, an unfinished test, a flaky one and a warning.
    assert_formats_keep(&saying(text), text, 10);
    // Also two causes and a suspected edit.
    assert_formats_keep(&edits_saying(text), text, 13);
    let diagnosis = edits_saying(text);
    let rendering = Rendering { is_short: false, is_colored: false };
    for messages in [MessageFormat::Short, MessageFormat::Json(rendering)] {
        let options = Options { messages, ..Options::default() };
        let logged = super::compiler_messages(&diagnosis, &options).unwrap();
        assert!(!logged.contains(|c: char| c.is_control() && c != '\n'), "{logged}");
        assert!(!logged.contains("##["), "{logged}");
        assert_eq!(logged.lines().count(), 13, "{logged}");
    }
}

fn assert_formats_keep(diagnosis: &Diagnosis, text: &str, annotations: usize) {
    for format in Format::ALL {
        let color = anstream::ColorChoice::Never;
        let options = Options { format, color, show_output: true, ..Options::default() };
        let logged = super::render(diagnosis, &options).unwrap();
        assert!(!logged.contains(|c: char| c.is_control() && c != '\n'), "{logged}");
        let is_command = |line: &&str| line.trim_start().starts_with("::") || line.contains("##[");
        let commands = logged.lines().filter(is_command).count();
        match format {
            Format::Github => assert_eq!(
                (commands, logged.lines().count()),
                (annotations, annotations),
                "{logged}"
            ),
            _ => assert_eq!(commands, 0, "{logged}"),
        }
        match format {
            Format::Json => {
                let report: Value = serde_json::from_str(&logged).unwrap();
                assert_eq!(report["failures"][0]["message"], text);
            }
            Format::Html => {
                assert_eq!(logged.matches("</script>").count(), 2);
                assert!(!logged.contains("<img"));
            }
            _ => {}
        }
    }
}

#[test]
fn hostile_text_stays_text() {
    assert_stays_text(HOSTILE);
    assert_snapshot!("terminal_hostile", terminal(&saying(HOSTILE), 1, 100));
    let markdown = render(&edits_saying(HOSTILE), Format::Markdown);
    assert_snapshot!("markdown_hostile_edits", markdown.split("\n### ").nth(1).unwrap());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, ..crate::seeded() })]

    #[test]
    fn any_text_stays_text(text in r"(::error::|##\[|</script>|<img|[ `\\\n\r\t\x1b漢]|.){0,60}") {
        assert_stays_text(&text);
    }
}
