//! Converts the parser's positions, which count characters, to ours, which count bytes.

use proc_macro2::LineColumn;
use syn::spanned::Spanned;

use crate::base::span::{Point, Span};

pub struct Positions<'a> {
    /// The lines whose characters are not all one byte.
    wide_lines: Vec<Option<&'a str>>,
}

impl<'a> Positions<'a> {
    pub fn new(text: &'a str) -> Self {
        Positions {
            wide_lines: text
                .split('\n')
                .map(|line| Some(line).filter(|line| !line.is_ascii()))
                .collect(),
        }
    }

    pub fn of(&self, node: &impl Spanned) -> Span {
        let span = node.span();
        Span { start: self.point(span.start()), end: self.point(span.end()) }
    }

    fn point(&self, at: LineColumn) -> Point {
        let bytes = match self.wide_lines.get(at.line.wrapping_sub(1)) {
            Some(Some(line)) => line.chars().take(at.column).map(char::len_utf8).sum(),
            _ => at.column,
        };
        Point { line: at.line as u32, column: bytes as u32 + 1 }
    }
}
