//! A child's output, in bounded memory.

use std::borrow::Cow;
use std::collections::VecDeque;

use crate::base::excerpt::LEFT_OUT;

/// How much of each end of the output is kept.
const KEPT_BYTES: usize = 8 << 20;
pub const MAX_LINE_BYTES: usize = 8 << 20;

/// The start and the end of a stream of any length.
pub struct Capture {
    head: Vec<u8>,
    tail: VecDeque<u8>,
    cut: bool,
    line: Vec<u8>,
    line_bytes: usize,
}

impl Capture {
    /// A line is handed on whole if it has no more than `line_bytes`.
    pub fn new(line_bytes: usize) -> Capture {
        Capture {
            head: Vec::new(),
            tail: VecDeque::new(),
            cut: false,
            line: Vec::new(),
            line_bytes,
        }
    }

    pub fn push(&mut self, chunk: &[u8], mut on_line: impl FnMut(&str)) {
        let (head, tail) = chunk.split_at(chunk.len().min(KEPT_BYTES - self.head.len()));
        self.head.extend(head);
        self.tail.extend(tail);
        let excess = self.tail.len().saturating_sub(KEPT_BYTES);
        self.tail.drain(..excess);
        self.cut |= excess > 0;

        for piece in chunk.split_inclusive(|&byte| byte == b'\n') {
            if self.line.len() < self.line_bytes {
                self.line.extend(piece);
            }
            if piece.ends_with(b"\n") {
                on_line(String::from_utf8_lossy(&self.line).trim_end_matches(['\n', '\r']));
                self.line.clear();
            }
        }
    }

    /// What came after the last line break, if anything did.
    pub fn unfinished_line(&self) -> Option<Cow<'_, str>> {
        (!self.line.is_empty()).then(|| String::from_utf8_lossy(&self.line))
    }

    pub fn into_text(mut self) -> String {
        if self.cut {
            self.head.extend(LEFT_OUT.as_bytes());
        }
        self.head.extend(self.tail);
        String::from_utf8_lossy(&self.head).into_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_keeps_its_two_ends() {
        let mut capture = Capture::new(MAX_LINE_BYTES);
        let mut lines = 0;
        capture.push(b"first\n", |_| lines += 1);
        (0..20).for_each(|_| capture.push(&vec![b'x'; 1 << 20], |_| lines += 1));
        capture.push(b"\nlast\n", |_| lines += 1);
        let text = capture.into_text();
        assert!(text.starts_with("first\n") && text.ends_with("\nlast\n"));
        assert!(text.len() < 2 * KEPT_BYTES + 100);
        assert_eq!(lines, 3);
    }
}
