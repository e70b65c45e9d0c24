//! Source text, looked up by position.

use unicode_width::UnicodeWidthChar;

use super::span::{Point, Span};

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

    /// A point's column in characters, as editors and rustc's messages count it.
    pub fn column(&self, point: Point) -> usize {
        self.of(Span { start: Point { column: 1, ..point }, end: point }).chars().count() + 1
    }

    /// How many bytes come before a point.
    pub fn offset(&self, point: Point) -> usize {
        let start = self.line_starts.get(point.line.saturating_sub(1) as usize);
        start.map_or(self.text.len(), |start| start + point.column.saturating_sub(1) as usize)
    }
}

/// A panic counts columns as rustc displays them, with four for a tab and two for a wide character.
pub fn byte_column(line: &str, display_column: u32) -> u32 {
    let mut column = 1;
    for (offset, character) in line.char_indices() {
        if column >= display_column {
            return offset as u32 + 1;
        }
        column += if character == '\t' { 4 } else { character.width().unwrap_or(1) as u32 };
    }
    line.len() as u32 + 1
}

/// Splits `path:line:column` or `path:line`.
pub fn split_location(text: &str) -> Option<(&str, u32, Option<u32>)> {
    let (rest, last) = text.rsplit_once(':')?;
    let last = last.parse().ok()?;
    match rest.rsplit_once(':').and_then(|(path, line)| Some((path, line.parse().ok()?))) {
        Some((path, line)) => Some((path, line, Some(last))),
        None => Some((rest, last, None)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_become_bytes() {
        assert_eq!(byte_column("\t\"é漢\"; panic!()", 12), 11);
    }
}
