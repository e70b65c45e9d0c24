//! Confirmed and suspected edits, one by one.

use super::edits::{AMPLE_COLUMNS, Position, SUSPECTED_LINES};
use super::proof::CONFIRMED_LINES;
use super::words::{Lines, Words};
use super::{Outline, diff};
use crate::run::Edit;

/// An edit on its own, for the formats that pin notes to lines. Its text is fit to print.
pub struct EditFinding<'a> {
    pub edit: &'a Edit,
    pub lines: Lines<'a>,
    /// `None` if it is confirmed.
    pub score: Option<f64>,
    /// It is confirmed, or nothing is and it is the likeliest of all findings.
    pub leads: bool,
    /// "Confirmed cause (edit 2 of 3)", or "Suspect edit (40%)".
    pub title: String,
    pub sentence: String,
    /// Empty if the edit has no text.
    pub diff: String,
    pub notes: Vec<Words<'a>>,
}

impl<'a> Outline<'a> {
    /// Those that go before the suspects, and those that go after them.
    pub fn edit_findings(&self) -> [Vec<EditFinding<'a>>; 2] {
        let mut before = self.confirmed_findings();
        let list = self.edits();
        // With no suspects to follow, the list's place in a report says nothing of its weight.
        let is_ahead = list.position != Position::Last || self.diagnosis.suspects.is_empty();
        let may_lead = is_ahead && before.is_empty();
        let suspected = list.entries.into_iter().enumerate().map(|(index, entry)| EditFinding {
            edit: entry.edit,
            lines: self.lines_of(entry.edit),
            score: Some(entry.score),
            leads: may_lead && index == 0,
            title: format!("Suspect edit ({})", entry.chance),
            sentence: format!("This edit ({}) may be why a test failed.", entry.what.plain()),
            diff: diff::text(entry.edit, SUSPECTED_LINES, AMPLE_COLUMNS),
            notes: entry.summary.into_iter().collect(),
        });
        if !is_ahead {
            return [before, suspected.collect()];
        }
        before.extend(suspected);
        [before, Vec::new()]
    }

    /// The first edit of every cause comes before the second of any.
    fn confirmed_findings(&self) -> Vec<EditFinding<'a>> {
        let mut findings = Vec::new();
        for (cause, proven) in self.causes().into_iter().zip(self.proven()) {
            for (edit, number) in cause.edits.iter().zip(1..) {
                let title = match proven.cause.edits.len() {
                    1 => "Confirmed cause".to_owned(),
                    all => format!("Confirmed cause (edit {number} of {all})"),
                };
                let finding = EditFinding {
                    edit,
                    lines: self.lines_of(edit),
                    score: None,
                    leads: true,
                    title,
                    sentence: sentence(&cause.claim.plain()),
                    diff: diff::text(edit, CONFIRMED_LINES, AMPLE_COLUMNS),
                    notes: self.summary(edit).into_iter().chain(cause.notes.clone()).collect(),
                };
                findings.push((number, finding));
            }
        }
        findings.sort_by_key(|&(number, _)| number);
        findings.into_iter().map(|(_, finding)| finding).collect()
    }
}

impl EditFinding<'_> {
    /// The sentence, the notes and the diff. That comes last, since a long message is cut.
    pub fn paragraphs(&self) -> String {
        let notes = self.notes.iter().map(|note| format!("\nNote: {}.", note.plain()));
        let text = self.sentence.clone() + &notes.collect::<String>();
        if self.diff.is_empty() { text } else { format!("{text}\n\n{}", self.diff) }
    }
}

fn sentence(phrase: &str) -> String {
    let mut rest = phrase.chars();
    let first = rest.next().into_iter().flat_map(char::to_uppercase);
    first.chain(rest).chain(['.']).collect()
}
