//! Confirmed and suspected edits, as diffs.

use super::{Writer, code, fence, marked_up, prose};
use crate::report::outline::{
    AMPLE_COLUMNS, CONFIRMED_LINES, Part, Position, SUSPECTED_LINES, Words, diff,
};
use crate::report::text::Piece;
use crate::run::Edit;

impl Writer<'_> {
    pub(super) fn causes(&mut self) {
        for cause in self.outline.causes() {
            self.push(format!("### Confirmed: {}", self.words(&cause.claim)));
            for edit in cause.edits {
                let mut title = self.link(&self.outline.lines_of(edit));
                if let Some(summary) = self.outline.summary(edit) {
                    title += &format!(" ({})", self.words(&summary));
                }
                self.push(title + &diff_below(edit, CONFIRMED_LINES));
            }
            let notes: Vec<_> =
                cause.notes.iter().map(|note| format!("- {}", self.words(note))).collect();
            self.push(notes.join("\n"));
        }
    }

    /// Writes the suspected edits, if this is their place.
    pub(super) fn edits(&mut self, here: Position) {
        let list = self.outline.edits();
        if list.position != here || list.entries.is_empty() {
            return;
        }
        if here != Position::BeforeSuspects {
            self.push("### Suspect edits".to_owned());
        }
        for entry in &list.entries {
            let place = self.link(&self.outline.lines_of(entry.edit));
            let mut text =
                format!("**Edit:** {place} {} ({})", self.words(&entry.what), entry.chance);
            text += &diff_below(entry.edit, SUSPECTED_LINES);
            text.extend(entry.summary.iter().map(|it| format!("\n\n- {}", self.words(it))));
            self.push(text);
        }
        if let Some(rest) = &list.rest {
            self.push(format!("**Note:** {}", prose(rest)));
        }
    }

    pub(super) fn words(&self, words: &Words) -> String {
        let part = |part: &Part| match part {
            Part::Text(text) => marked_up(vec![Piece { text: text.clone(), is_code: false }]),
            Part::Code(text) | Part::Value(text) => code(text),
            Part::Place(lines) => self.link(lines),
        };
        words.parts.iter().map(part).collect()
    }
}

fn diff_below(edit: &Edit, limit: usize) -> String {
    let text = diff::text(edit, limit, AMPLE_COLUMNS);
    if text.is_empty() { text } else { format!("\n\n{}", fence("diff", &text)) }
}
