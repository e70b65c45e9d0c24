//! Edits that are no executed statement, and the diffs of all edits.

use insta::assert_snapshot;
use proptest::prelude::*;
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use super::edited::{edit, edited};
use super::samples::crowded;
use super::{parsed, render, terminal};
use crate::diagnosis::Diagnosis;
use crate::report::Format;
use crate::report::outline::diff;

#[track_caller]
fn check(before: &str, after: &str, expected: &[&str]) {
    let text = diff::text(&edit("a", 1, before, after), 2, 40);
    assert_eq!(Vec::from_iter(text.lines()), expected);
}

#[test]
fn edits_in_the_terminal() {
    assert_snapshot!("terminal_edits", terminal(&edited(0.7), 2, 80));
    let report = terminal(&edited(0.7), 1, 80);
    assert!(report.contains("note: 2 more edits; `--top 2` shows all with a chance of 1% or more"));
}

#[test]
fn edits_come_before_the_suspects_if_the_best_is_likelier() {
    for format in [Format::Human, Format::Markdown, Format::Github, Format::Sarif, Format::Html] {
        let leads = |diagnosis: &Diagnosis| {
            let report = render(diagnosis, format);
            report.find("Cargo.lock").unwrap() < report.find("Month::days").unwrap()
        };
        for (score, expected) in [(0.7, true), (0.2, false)] {
            let diagnosis = edited(score);
            assert_eq!(leads(&diagnosis), expected, "{format:?}");
            assert_eq!(leads(&Diagnosis { edits: diagnosis.edits, ..crowded() }), expected);
        }
    }
}

#[test]
fn edits_are_shown_when_nothing_was_measured() {
    let mut diagnosis = edited(0.2);
    diagnosis.failures[0].measured = false;
    diagnosis.suspects.clear();
    diagnosis.functions.clear();
    diagnosis.groups.clear();
    for format in Format::ALL {
        assert!(render(&diagnosis, format).contains("4 ="), "{format:?}");
    }
}

#[test]
fn json_has_every_edit_and_the_old_text() {
    let report = parsed(&edited(0.7), Format::Json);
    let deletion = json!({
        "file": "src/month.rs", "line": 5, "end_line": 5,
        "before": "            4 => 30,\n", "after": "",
        "what": "deleted code", "score": 0.04, "recent": false,
    });
    assert_eq!(report["edits"][1], deletion);
    assert_eq!(report["edits"][2]["file"], "README.md");
    assert_eq!(report["suspects"][0]["before"], "            _ => 30,\n");
    assert!(report["suspects"][1].get("before").is_none());
}

#[test]
fn a_diff_shows_differences_that_are_hard_to_see() {
    check("", "", &[]);
    check("\ta\r\n", "\t\tb\r\n", &["- a", "+     b"]);
    check("a\r\n", "a\n", &["- a", "+ a", "  CRLF became LF"]);
    check("a\n", "a", &["- a", "+ a", "  the last newline is gone"]);
    check("a\n", "a \t\n", &["- a", "+ a·→"]);
    let same = "same\n".repeat(50);
    check(&format!("{same}a\n{same}"), &format!("{same}b\n{same}"), &["- a", "+ b"]);
}

#[test]
fn a_long_diff_says_how_much_is_left_out() {
    check(
        &"a\n".repeat(5000),
        "b",
        &["- a", "- a", "  … 4998 more lines removed", "+ b", "  the last newline is gone"],
    );
    let [before, after] = ["1", "2"].map(|it| format!("{0}{it}{0}", "x".repeat(1000)));
    let row = |sign, digit| format!("{sign} …xxxxxx{digit}{}… (+1977 chars)", "x".repeat(17));
    check(&before, &after, &[&row('-', 1), &row('+', 2)]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 256, ..crate::seeded() })]

    #[test]
    fn any_diff_fits(same in r"[ aé漢\t]{0,60}", before in r"[ aéè漢\t\r\n\x1b]{0,80}", after in r"[ aéè漢\t\r\n]{0,80}") {
        let edit = edit("a", u32::MAX, &(same.clone() + &before), &(same + &after));
        for line in diff::text(&edit, 3, 28).lines() {
            prop_assert!(line.width() <= 30 && !line.contains(char::is_control), "{line}");
        }
    }
}
