//! Source lines with a statement marked in them.

use unicode_width::UnicodeWidthStr;

use super::page::{FAINT, Page, WARN, paint};
use crate::diagnosis::Location;
use crate::report::sources::Sources;
use crate::report::text::{fit, split_at_column, visible};

/// A longer statement is cut off.
const MAX_LINES: u32 = 4;
/// Words beside a statement that nobody would take for another one.
const LEAD_INS: [&str; 7] = ["if", "else", "while", "match", "pub", "const", "static"];

/// The statement's own lines. It is underlined only if it shares its line with other code.
pub fn brief(page: &mut Page, sources: &Sources, location: Location) {
    let snippet = Snippet::new(sources, location, 0);
    snippet.write(page, snippet.shares_line());
}

/// The statement underlined, between its neighbouring lines. One of several lines stands alone,
/// since without colour nothing would set it off.
pub fn in_context(page: &mut Page, sources: &Sources, location: Location) {
    let context = u32::from(location.span.start.line == location.span.end.line);
    Snippet::new(sources, location, context).write(page, true);
}

struct Snippet {
    location: Location,
    /// Numbered, and fit to print.
    lines: Vec<(u32, String)>,
    /// The screen columns of the statement in its first line.
    start: usize,
    end: usize,
}

impl Snippet {
    fn new(sources: &Sources, location: Location, context: u32) -> Self {
        let Location { file, span } = location;
        let first = span.start.line.saturating_sub(context);
        let last = (span.end.line.saturating_add(context))
            .min(span.start.line.saturating_add(MAX_LINES - 1));
        let lines = (first..=last)
            .map(|number| (number, visible(sources.line(file, number).trim_end())))
            .filter(|(number, text)| span.lines().contains(number) || !text.is_empty());
        let through_end = if span.start.line == span.end.line {
            sources.before(file, span.end)
        } else {
            sources.line(file, span.start.line)
        };
        Snippet {
            location,
            lines: lines.collect(),
            start: visible(sources.before(file, span.start)).width(),
            end: visible(through_end).width(),
        }
    }

    fn shares_line(&self) -> bool {
        let [(_, line)] = self.lines.as_slice() else {
            return false;
        };
        let is_code = |text: &str| {
            let mut words = text.split(|c: char| !c.is_alphanumeric());
            words.any(|word| !word.is_empty() && !LEAD_INS.contains(&word))
        };
        let after = split_at_column(line, self.end).1;
        let after = after.split("//").next().unwrap_or_default();
        is_code(split_at_column(line, self.start).0) || is_code(after)
    }

    fn write(&self, page: &mut Page, underline: bool) {
        let span = self.location.span;
        let room = page.room();
        let margin = self.margin(room);
        for (number, line) in &self.lines {
            let text = fit(&scroll(line, margin), room);
            if !span.lines().contains(number) {
                page.barred(number, &paint(FAINT, text));
                continue;
            }
            page.barred(number, &text);
            if underline && span.start.line == span.end.line {
                let start = self.start.saturating_sub(margin);
                let length = self.end.saturating_sub(self.start).min(room.saturating_sub(start));
                let carets = paint(WARN, "^".repeat(length.max(1)));
                page.barred("", &format!("{:start$}{carets}", ""));
            }
        }
        if self.lines.last().is_some_and(|(number, _)| *number < span.end.line) {
            page.barred("", &paint(FAINT, "…"));
        }
    }

    /// The columns to drop on the left: the shared indentation, or more to bring the statement
    /// into view.
    fn margin(&self, room: usize) -> usize {
        let filled = self.lines.iter().filter(|(_, line)| !line.is_empty());
        let indents = filled.map(|(_, line)| line.len() - line.trim_start_matches(' ').len());
        let indent = indents.min().unwrap_or(0);
        if self.end > indent + room && self.start > indent + room / 2 {
            self.start - room / 4
        } else {
            indent
        }
    }
}

/// Drops a line's first columns, leaving an ellipsis if they held code.
fn scroll(line: &str, columns: usize) -> String {
    let (dropped, kept) = split_at_column(line, columns);
    if dropped.trim().is_empty() {
        return kept.to_owned();
    }
    format!("…{}", split_at_column(line, columns + 1).1)
}
