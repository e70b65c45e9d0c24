//! Confirmed and suspected edits as messages.

use super::{Diagnostic, Level, Place};
use crate::report::outline::EditFinding;

pub fn diagnostic(finding: EditFinding) -> Diagnostic {
    let (level, code) = match finding.score {
        None => (Level::Error, "fpafl::confirmed"),
        Some(_) => (Level::Warning, "fpafl::edit"),
    };
    let notes = finding.notes.iter().map(|note| note.plain());
    // The diff comes last, since a message on one line is cut.
    let diff = Some(finding.diff).filter(|diff| !diff.is_empty());
    Diagnostic {
        level,
        code,
        title: format!("{}: {}", finding.title, finding.sentence),
        place: Some(Place::Edit(finding.lines, finding.edit)),
        test: None,
        notes: notes.chain(diff).collect(),
        related: Vec::new(),
    }
}
