//! Confirmed and suspected edits, as diffs.

use super::page::{ADDED, FAINT, GOOD, Page, REMOVED, STRONG, WARN, paint};
use crate::report::outline::diff::{self, DiffRow};
use crate::report::outline::{CONFIRMED_LINES, EditList, Outline, SUSPECTED_LINES};
use crate::report::text::fit;
use crate::run::Edit;

pub fn causes(page: &mut Page, outline: &Outline) {
    for cause in outline.causes() {
        page.gap();
        page.heading(GOOD, "confirmed", &paint(STRONG, cause.claim.plain()));
        for edit in cause.edits {
            page.arrow(&outline.lines_of(edit).label);
            write_diff(page, edit, CONFIRMED_LINES);
            if let Some(summary) = outline.summary(edit) {
                page.note(&summary.plain());
            }
        }
        cause.notes.iter().for_each(|note| page.note(&note.plain()));
    }
}

pub fn suspected(page: &mut Page, outline: &Outline, list: &EditList) {
    for entry in &list.entries {
        let place = paint(STRONG, outline.lines_of(entry.edit).label);
        page.gap();
        page.heading(WARN, "edit", &format!("{place} {} ({})", entry.what.plain(), entry.chance));
        write_diff(page, entry.edit, SUSPECTED_LINES);
        if let Some(summary) = &entry.summary {
            page.note(&summary.plain());
        }
    }
    if let Some(rest) = &list.rest {
        page.gap();
        page.heading(STRONG, "note", rest);
    }
}

/// The highest line number that these diffs show.
pub fn last_line(outline: &Outline) -> Option<u32> {
    let confirmed = outline.causes().into_iter().flat_map(|cause| cause.edits);
    let suspected = outline.edits().entries.into_iter().map(|entry| entry.edit);
    confirmed.chain(suspected).map(|edit| *edit.lines().end()).max()
}

fn write_diff(page: &mut Page, edit: &Edit, limit: usize) {
    let (room, gutter) = (page.room(), page.gutter);
    for row in diff::rows(edit, limit, room) {
        match &row {
            DiffRow::Removed(_) => page.signed("", REMOVED, &row.to_string()),
            DiffRow::Added(line, _) => page.signed(line, ADDED, &row.to_string()),
            DiffRow::Remark(text) => {
                page.row(&format!("{:gutter$}   {}", "", paint(FAINT, fit(text, room))));
            }
        }
    }
}
