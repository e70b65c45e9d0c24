//! The rules and the results for confirmed and suspected edits.

use serde_json::{Value, json};

use super::message;
use crate::report::outline::{EditFinding, Lines, Outline};
use crate::report::text::percent_encode;

/// Each rule's id, and its index among all rules.
const CONFIRMED: (&str, usize) = ("confirmed-cause", 1);
const SUSPECTED: (&str, usize) = ("suspect-edit", 2);

pub fn confirmed_rule() -> Value {
    json!({
        "id": CONFIRMED.0,
        "name": "ConfirmedCause",
        "shortDescription": {"text": "Confirmed cause of a failing test"},
        "fullDescription": {"text": "Undoing this edit was seen to make a failing test pass."},
        "help": {
            "text": "The message has the edit as the change made it, and says whether undoing it \
                     breaks other tests. A cause of several edits has a result for each.",
        },
        "defaultConfiguration": {"level": "error"},
        "properties": {"precision": "very-high", "tags": ["correctness"]},
    })
}

pub fn suspected_rule() -> Value {
    json!({
        "id": SUSPECTED.0,
        "name": "SuspectEdit",
        "shortDescription": {"text": "Edit that may have caused a failing test"},
        "fullDescription": {
            "text": "This edit is no statement that a test ran, but may be why a test failed.",
        },
        "help": {"text": "Its chance is an estimate. `cargo fpafl --confirm` looks for a proof."},
        "defaultConfiguration": {"level": "warning"},
        "properties": {"precision": "medium", "tags": ["correctness"]},
    })
}

pub fn result(outline: &Outline, finding: &EditFinding) -> Value {
    let (rule, index) = if finding.score.is_some() { SUSPECTED } else { CONFIRMED };
    let mut result = json!({
        "ruleId": rule,
        "ruleIndex": index,
        "level": if finding.leads { "error" } else { "warning" },
        "message": message(&format!("{}: {}", finding.title, finding.paragraphs())),
        "locations": [location(outline, &finding.lines)],
        "rank": finding.score.map_or(100.0, |score| (score * 100.0).clamp(0.0, 100.0)),
    });
    if let Some(score) = finding.score {
        result["properties"] = json!({"score": score, "recent": finding.edit.is_recent});
    }
    let placed = finding.notes.iter().filter_map(|note| Some((note, note.first_place()?)));
    let related = placed.zip(1..).map(|((note, lines), id)| {
        let mut related = location(outline, lines);
        related["id"] = json!(id);
        related["message"] = message(&note.plain());
        related
    });
    let related: Vec<_> = related.collect();
    if !related.is_empty() {
        result["relatedLocations"] = json!(related);
    }
    result
}

fn location(outline: &Outline, lines: &Lines) -> Value {
    json!({"physicalLocation": {
        "artifactLocation": {"uri": percent_encode(&outline.in_repository(lines.path))},
        "region": {"startLine": lines.first, "endLine": lines.last},
    }})
}
