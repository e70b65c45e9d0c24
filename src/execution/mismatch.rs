//! Reads from a failure's message what was wrong with a program that the test started: its output,
//! or how it ended.

use std::collections::BTreeSet;

use crate::source::graph::Channel;

/// How assert_cmd's messages begin. Other tests read a field of the output, which the slice follows.
const OPENINGS: [(&str, Channel); 7] = [
    ("Unexpected stdout", Channel::Stdout),
    ("Unexpected stderr", Channel::Stderr),
    ("Unexpected success", Channel::Exit),
    ("Unexpected failure", Channel::Exit),
    ("Unexpected return code", Channel::Exit),
    ("Unexpected completion", Channel::Exit),
    ("Command interrupted", Channel::Exit),
];

pub struct Mismatch {
    /// What the test was checking, if the message says.
    pub channel: Option<Channel>,
    /// The lines that one side of a comparison has and the other lacks.
    differing: BTreeSet<String>,
}

/// How the lines that a program wrote stand to a complaint.
#[derive(Debug, PartialEq)]
pub enum Finding {
    /// These, by index, are not as expected.
    Wrong(Vec<usize>),
    /// Lines are missing, and none that is there is wrong.
    Missing,
    /// The message does not show which.
    Unknown,
}

impl Mismatch {
    pub fn read(message: &str) -> Mismatch {
        let channel = OPENINGS.iter().find(|(start, _)| message.starts_with(start)).map(|it| it.1);
        let mut differing: BTreeSet<String> =
            message.lines().filter_map(marked).map(Into::into).collect();
        let side = |label| {
            message.lines().find_map(|line| text_of(line.trim_start().strip_prefix(label)?))
        };
        if let (Some(left), Some(right)) = (side("left: "), side("right: ")) {
            let lines =
                |text: &str| text.lines().map(|it| it.trim().to_owned()).collect::<BTreeSet<_>>();
            differing.extend(&lines(&left) ^ &lines(&right));
        }
        Mismatch { channel, differing }
    }

    /// Whether it compares texts, and so is not about how the program ended.
    pub fn shows_lines(&self) -> bool {
        !self.differing.is_empty()
    }

    pub fn finding(&self, lines: &[&str]) -> Finding {
        let wrong = (0..lines.len()).filter(|&index| self.differing.contains(lines[index].trim()));
        match wrong.collect::<Vec<_>>() {
            _ if lines.is_empty() => Finding::Missing,
            wrong if !wrong.is_empty() => Finding::Wrong(wrong),
            _ if self.differing.is_empty() => Finding::Unknown,
            _ => Finding::Missing,
        }
    }
}

/// The text of a line that a diff marks as added or removed.
fn marked(line: &str) -> Option<&str> {
    let is_heading = line.starts_with("--- ") || line.starts_with("+++ ");
    // insta draws a gutter before the mark.
    let after_gutter = line.split_once('│').map(|(_, rest)| rest).filter(|_| line.starts_with(' '));
    let text = after_gutter.unwrap_or(line).strip_prefix(['+', '-', '<', '>'])?;
    Some(text.trim()).filter(|text| !is_heading && !text.is_empty())
}

/// The text of a string as `Debug` prints it.
fn text_of(literal: &str) -> Option<String> {
    syn::parse_str::<syn::LitStr>(literal).ok().map(|literal| literal.value())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comparison_or_a_diff_shows_the_wrong_lines() {
        let output = ["a", "B", "c"];
        let finding = |message| Mismatch::read(message).finding(&output);
        assert_eq!(
            finding("failed\n  left: \"a\\nB\\nc\"\n right: \"a\\nb\\nc\""),
            Finding::Wrong(vec![1])
        );
        assert_eq!(finding("--- expected\n+++ actual\n a\n-b\n+B\n c"), Finding::Wrong(vec![1]));
        assert_eq!(finding(" a\n B\n c\n-d"), Finding::Missing);
        assert_eq!(finding("assertion failed: out.contains(word)"), Finding::Unknown);
    }
}
