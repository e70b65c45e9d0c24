//! Helpers for text: escaping control characters, cutting to a width, and plurals.

use std::fmt::Write;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::base::excerpt;

/// One line of any text, made safe to print: tabs become spaces, and control characters Rust escapes.
pub fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\t' => shown.push_str("    "),
            c if c.is_control() || deceives(c) => _ = write!(shown, "{}", c.escape_default()),
            c => shown.push(c),
        }
    }
    shown
}

/// Like [`visible`], but keeps the line breaks.
pub fn visible_lines(text: &str) -> String {
    text.lines().map(visible).collect::<Vec<_>>().join("\n")
}

/// Characters that take no room, break the line, or reorder the text around them.
fn deceives(c: char) -> bool {
    matches!(
        c,
        '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}'
    )
}

/// The first `limit` characters, with an ellipsis if there were more.
pub fn clip(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Splits plain text after as much as fits in `columns`.
pub fn split_at_column(text: &str, columns: usize) -> (&str, &str) {
    let mut used = 0;
    let overflow = text.char_indices().find(|(_, c)| {
        used += c.width().unwrap_or(0);
        used > columns
    });
    text.split_at(overflow.map_or(text.len(), |(index, _)| index))
}

/// Cuts plain text down to `columns`, ending it with an ellipsis if it was longer.
pub fn fit(text: &str, columns: usize) -> String {
    if text.width() <= columns {
        return text.to_owned();
    }
    format!("{}…", split_at_column(text, columns.saturating_sub(1)).0)
}

/// As much of a test's message as fits on one row.
pub fn gist(message: &str, columns: usize) -> String {
    // Every `assert_eq!` starts so, and what tells them apart follows.
    let message = message.trim_start_matches("assertion `left == right` failed");
    let message = message.strip_prefix(": ").unwrap_or(message);
    let lines = excerpt::differences(message).unwrap_or(vec![message]);
    let words: Vec<_> = lines.iter().flat_map(|it| it.split_whitespace()).take(columns).collect();
    fit(&visible(&words.join(" ")), columns)
}

/// A stretch of a phrase, fit to print.
pub struct Piece {
    pub text: String,
    pub is_code: bool,
}

/// Splits a phrase at the backticks around its code. One without a partner is just text.
pub fn pieces(phrase: impl AsRef<str>) -> Vec<Piece> {
    let piece = |text, is_code| Piece { text: visible(text), is_code };
    let mut pieces = Vec::new();
    let mut rest = phrase.as_ref();
    while let Some((before, after)) = rest.split_once('`')
        && let Some((code, after)) = after.split_once('`')
    {
        pieces.extend([piece(before, false), piece(code, true)]);
        rest = after;
    }
    pieces.push(piece(rest, false));
    pieces
}

/// A path as part of a URL.
pub fn percent_encode(path: &str) -> String {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    utf8_percent_encode(path, RESERVED).to_string()
}

/// "1 test", "2 tests".
pub fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unprintable_characters_are_spelled_out() {
        assert_eq!(visible("\x1b[2J\r\n\u{9b}\u{202e}\té"), r"\u{1b}[2J\r\n\u{9b}\u{202e}    é");
    }

    #[test]
    fn clipping_counts_characters() {
        assert_eq!(clip("größer", 3), "grö…");
        assert_eq!(clip("grö", 3), "grö");
    }
}
