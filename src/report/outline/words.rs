//! Sentences that quote the tested code and name places, for each format to mark up its own way.

use camino::Utf8Path;

use crate::report::text::{Piece, clip, count, pieces, visible};

/// A quotation is cut after this many characters.
const QUOTE_CHARS: usize = 200;
/// Further tests are only counted.
const NAMED: usize = 3;

/// All of its text is fit to print.
#[derive(Clone, Default)]
pub struct Words<'a> {
    pub parts: Vec<Part<'a>>,
}

#[derive(Clone)]
pub enum Part<'a> {
    Text(String),
    Code(String),
    /// Like code, but plain text does not set it off.
    Value(String),
    Place(Lines<'a>),
}

/// Whole lines of any file, which need not be among the sources nor exist.
#[derive(Clone)]
pub struct Lines<'a> {
    pub path: &'a Utf8Path,
    pub first: u32,
    pub last: u32,
    /// `src/lib.rs:12`, fit to print.
    pub label: String,
}

impl<'a> Words<'a> {
    pub fn new(text: &str) -> Self {
        Words::default().text(text)
    }

    /// Takes a phrase that has its code between backticks.
    pub fn of_phrase(phrase: &str) -> Self {
        let part =
            |Piece { text, is_code }| if is_code { Part::Code(text) } else { Part::Text(text) };
        Words { parts: pieces(clip(phrase, QUOTE_CHARS)).into_iter().map(part).collect() }
    }

    pub fn text(self, text: &str) -> Self {
        self.with(Part::Text(visible(text)))
    }

    pub fn code(self, code: &str) -> Self {
        self.with(Part::Code(visible(&clip(code, QUOTE_CHARS))))
    }

    pub fn value(self, value: &str) -> Self {
        self.with(Part::Value(visible(&clip(value, QUOTE_CHARS))))
    }

    pub fn place(self, lines: Lines<'a>) -> Self {
        self.with(Part::Place(lines))
    }

    /// "`a`, `b`, `c` and 4 more tests"
    pub fn tests(mut self, names: &[String]) -> Self {
        // "and 1 more test" would take the room that names it.
        let named = if names.len() > NAMED + 1 { NAMED } else { names.len() };
        for (index, name) in names[..named].iter().enumerate() {
            if index > 0 {
                self = self.text(if index + 1 == names.len() { " and " } else { ", " });
            }
            self = self.code(name);
        }
        match names.len() - named {
            0 => self,
            more => self.text(&format!(" and {}", count(more, "more test"))),
        }
    }

    /// With backticks around its code.
    pub fn plain(&self) -> String {
        let plain = |part: &Part| match part {
            Part::Text(text) | Part::Value(text) => text.clone(),
            Part::Code(code) => format!("`{code}`"),
            Part::Place(lines) => lines.label.clone(),
        };
        self.parts.iter().map(plain).collect()
    }

    pub fn first_place(&self) -> Option<&Lines<'a>> {
        self.parts.iter().find_map(|part| match part {
            Part::Place(lines) => Some(lines),
            _ => None,
        })
    }

    fn with(mut self, part: Part<'a>) -> Self {
        self.parts.push(part);
        self
    }
}
