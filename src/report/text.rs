//! Wording, and the first defence against text that would act instead of being read.

use std::fmt::Write;

/// One line of foreign text, with tabs as spaces and unprintable characters as Rust escapes.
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

/// "1 test", "2 tests".
pub fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unprintable_characters_are_spelled_out() {
        assert_eq!(
            visible("\x1b[2J\r\n\u{9b}\u{202e}\té"),
            r"\u{1b}[2J\r\n\u{9b}\u{202e}    é"
        );
    }

    #[test]
    fn clipping_counts_characters() {
        assert_eq!(clip("größer", 3), "grö…");
        assert_eq!(clip("grö", 3), "grö");
    }
}
