//! Source text, looked up by position.

use crate::span::{Point, Span};

/// One file's text, with the start of each line.
pub struct Text<'a> {
    text: &'a str,
    line_starts: Vec<usize>,
}

impl<'a> Text<'a> {
    pub fn new(text: &'a str) -> Self {
        let after_breaks = text.match_indices('\n').map(|(offset, _)| offset + 1);
        Text { text, line_starts: std::iter::once(0).chain(after_breaks).collect() }
    }

    /// Empty if the span is not in the text.
    pub fn of(&self, span: Span) -> &'a str {
        self.text.get(self.offset(span.start)..self.offset(span.end)).unwrap_or_default()
    }

    /// All that comes before a point, and the rest.
    pub fn split(&self, point: Point) -> (&'a str, &'a str) {
        self.text.split_at_checked(self.offset(point)).unwrap_or_default()
    }

    fn offset(&self, point: Point) -> usize {
        let start = self.line_starts.get(point.line.saturating_sub(1) as usize);
        start.map_or(self.text.len(), |start| start + point.column.saturating_sub(1) as usize)
    }
}
