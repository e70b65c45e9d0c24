//! The shape of some lines, as their brackets give it.

use std::ops::Range;

use super::lines::{Line, step};

/// Lines of a statement's own, and the block that they open. The last one's block is empty.
pub struct Section {
    pub head: Range<usize>,
    pub block: Range<usize>,
}

impl Section {
    pub fn range(&self) -> Range<usize> {
        self.head.start..self.block.end
    }
}

/// The items, statements, arms or elements of a block, each with its attributes.
pub fn statements(lines: &[Line], block: Range<usize>) -> Vec<Range<usize>> {
    let (mut statements, mut start, mut depth) = (Vec::new(), block.start, 0);
    let mut in_where_clause = false;
    for index in block.clone() {
        let words = &lines[index].words;
        in_where_clause = words.last() == Some(&",") && in_where_clause
            || words.contains(&"where") && !matches!(words.last(), Some(&("{" | ";" | "}")));
        depth += lines[index].brackets.iter().map(|&bracket| step(bracket)).sum::<i32>();
        let goes_on = || {
            matches!(lines[index + 1].words[0], "else" | "." | "?")
                && lines[index].brackets.last() == Some(&'}')
        };
        if index + 1 == block.end
            || depth <= 0 && lines[index].is_end && !in_where_clause && !goes_on()
        {
            statements.push(start..index + 1);
            (start, depth) = (index + 1, 0);
        }
    }
    statements
}

/// Never empty. What is between parentheses is no block, since rustfmt makes and unmakes those.
pub fn sections(lines: &[Line], statement: Range<usize>) -> Vec<Section> {
    let (mut sections, mut start, mut index) = (Vec::new(), statement.start, statement.start);
    while index < statement.end {
        index += 1;
        if matches!(lines[index - 1].brackets.last(), Some('{' | '[')) {
            let mut depth = 0;
            let stays_inside = |line: &&Line| {
                line.brackets.iter().all(|&bracket| {
                    depth += step(bracket);
                    depth >= 0
                })
            };
            let end = index + lines[index..statement.end].iter().take_while(stays_inside).count();
            sections.push(Section { head: start..index, block: index..end });
            (start, index) = (end, end);
        }
    }
    if start < statement.end || sections.is_empty() {
        sections.push(Section { head: start..statement.end, block: statement.end..statement.end });
    }
    sections
}
