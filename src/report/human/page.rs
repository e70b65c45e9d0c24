//! Lays text out in rustc's manner: headings, and under them a gutter of line numbers.
//!
//! All text given to a page must already be fit to print.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};
use textwrap::{WordSeparator, WordSplitter};
use unicode_width::UnicodeWidthStr;

pub const BAD: Style = AnsiColor::BrightRed.on_default().bold();
pub const GOOD: Style = AnsiColor::BrightGreen.on_default().bold();
pub const WARN: Style = AnsiColor::Yellow.on_default().bold();
pub const HELP: Style = AnsiColor::Cyan.on_default().bold();
pub const FRAME: Style = AnsiColor::BrightBlue.on_default().bold();
pub const STRONG: Style = Style::new().bold();
pub const ASIDE: Style = AnsiColor::Cyan.on_default();
pub const VALUES: Style = AnsiColor::Magenta.on_default();
pub const REMOVED: Style = AnsiColor::Red.on_default();
pub const ADDED: Style = AnsiColor::Green.on_default();
pub const FAINT: Style = Style::new().dimmed();

pub struct Page {
    text: String,
    pub width: usize,
    /// The columns kept for line numbers.
    pub gutter: usize,
}

impl Page {
    pub fn new(width: usize, gutter: usize) -> Self {
        let text = String::new();
        Page { text, width, gutter }
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// The columns to the right of the gutter's bar.
    pub fn room(&self) -> usize {
        self.width.saturating_sub(self.gutter + 3)
    }

    pub fn row(&mut self, row: &str) {
        self.text.push_str(row.trim_end());
        self.text.push('\n');
    }

    /// The columns that the last row leaves free.
    pub fn spare(&self) -> usize {
        let last = self.text.lines().next_back().unwrap_or_default();
        self.width.saturating_sub(textwrap::core::display_width(last))
    }

    /// Adds to the last row.
    pub fn append(&mut self, text: &str) {
        self.text.pop();
        self.row(text);
    }

    /// Starts a new paragraph.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    /// `label: text`, at the left edge.
    pub fn heading(&mut self, style: Style, label: &str, text: &str) {
        let indent = " ".repeat(self.gutter + 1);
        self.wrapped(&format!("{}: {text}", paint(style, label)), "", &indent);
    }

    /// `  --> src/lib.rs:3:5`
    pub fn arrow(&mut self, place: &str) {
        let arrow = paint(FRAME, format_args!("{:1$}-->", "", self.gutter));
        self.row(&format!("{arrow} {place}"));
    }

    /// `12 | text`, where the text is known to fit.
    pub fn barred(&mut self, number: impl Display, text: &str) {
        let bar = paint(FRAME, format_args!("{number:>0$} |", self.gutter));
        self.row(&format!("{bar} {text}"));
    }

    /// `12 + text`, where the text starts with its sign and is known to fit.
    pub fn signed(&mut self, number: impl Display, style: Style, text: &str) {
        let number = paint(FRAME, format_args!("{number:>0$}", self.gutter));
        self.row(&format!("{number} {}", paint(style, text.trim_end())));
    }

    /// `   = text`
    pub fn note(&mut self, text: &str) {
        let first = format!("{:2$} {} ", "", paint(FRAME, "="), self.gutter);
        self.wrapped(text, &first, &" ".repeat(self.gutter + 3));
    }

    /// Breaks lines only at spaces, so that paths stay clickable and names can be copied.
    pub fn wrapped(&mut self, text: &str, first_indent: &str, indent: &str) {
        let options = textwrap::Options::new(self.width)
            .initial_indent(first_indent)
            .subsequent_indent(indent)
            .break_words(false)
            .word_separator(WordSeparator::AsciiSpace)
            .word_splitter(WordSplitter::NoHyphenation);
        for row in textwrap::wrap(text, options) {
            self.row(&row);
        }
    }
}

pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

/// Fills plain text up to `columns` with spaces.
pub fn pad(text: &str, columns: usize) -> String {
    text.to_owned() + &" ".repeat(columns.saturating_sub(text.width()))
}
