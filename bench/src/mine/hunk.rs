//! The stretches that a fix changed, and how to undo each in a later release.

use std::ops::Range;

use camino::{Utf8Path, Utf8PathBuf};
use cargo_fpafl::internals::differences;

use crate::case::{Action, Edit};

/// How many lines on either side may help to tell where a hunk is.
const MAX_CONTEXT: usize = 6;

/// Lines are kept without their indentation.
#[derive(Debug)]
pub struct Hunk {
    /// From the crate's root.
    pub file: Utf8PathBuf,
    removed: Vec<String>,
    added: Vec<String>,
    above: Vec<String>,
    below: Vec<String>,
}

/// The hunks that it takes to bring the bug back, and whether tests changed too.
pub fn between(file: &Utf8Path, before: &str, after: &str) -> (Vec<Hunk>, bool) {
    let (before, after) = (lines(before), lines(after));
    let ((before, old_tests), (after, new_tests)) = (split_tests(&before), split_tests(&after));
    let owned = |lines: &[&str]| lines.iter().map(|&line| line.to_owned()).collect();
    let (mut hunks, mut has_tests) = (Vec::new(), old_tests != new_tests);
    for (removed, added) in differences(before, after) {
        let (old, new) = (&before[removed], &after[added.clone()]);
        if new.iter().any(|line| line.ends_with("test]")) {
            has_tests = true;
        } else if code(old).ne(code(new)) && !only_adds_items(old, new) {
            hunks.push(Hunk {
                file: file.to_owned(),
                removed: owned(old),
                added: owned(new),
                above: owned(&after[added.start.saturating_sub(MAX_CONTEXT)..added.start]),
                below: owned(&after[added.end..after.len().min(added.end + MAX_CONTEXT)]),
            });
        }
    }
    (hunks, has_tests)
}

impl Hunk {
    pub fn size(&self) -> usize {
        self.removed.len() + self.added.len()
    }

    /// The indices of the fixed lines in a later text, if they are still there, and only once.
    pub fn find(&self, text: &str) -> Option<Range<usize>> {
        let lines = lines(text);
        (1..=MAX_CONTEXT).find_map(|context| {
            let above = &self.above[self.above.len().saturating_sub(context)..];
            let below = &self.below[..self.below.len().min(context)];
            let wanted = [above, &self.added, below].concat();
            let mut starts = occurrences(&lines, &wanted).map(|start| start + above.len());
            let start = starts.next().filter(|_| starts.next().is_none())?;
            Some(start..start + self.added.len())
        })
    }

    /// The index of the faulty lines in an earlier text. Any copy of them will do.
    pub fn find_removed(&self, old: &str) -> Option<usize> {
        if self.removed.is_empty() {
            return Some(0);
        }
        occurrences(&lines(old), &self.removed).next()
    }

    pub fn undo(&self, fixed: &str, old: &str) -> Option<Edit> {
        let action = Action::Revert {
            count: self.added.len(),
            old_file: None,
            old_line: self.find_removed(old)? + 1,
            old_count: self.removed.len(),
        };
        Some(Edit { file: self.file.clone(), line: self.find(fixed)?.start + 1, action })
    }
}

pub fn lines(text: &str) -> Vec<&str> {
    text.lines().map(str::trim).collect()
}

/// The lines before a file's test module, and the rest.
fn split_tests<'a>(lines: &'a [&'a str]) -> (&'a [&'a str], &'a [&'a str]) {
    let is_test_module = |pair: &[&str]| {
        pair[0].starts_with("#[cfg(") && pair[0].contains("test") && pair[1].ends_with('{')
    };
    lines.split_at(lines.windows(2).position(is_test_module).unwrap_or(lines.len()))
}

fn occurrences(lines: &[&str], wanted: &[String]) -> impl Iterator<Item = usize> {
    let windows = lines.windows(wanted.len().max(1)).enumerate();
    windows.filter(move |(_, window)| *window == wanted).map(|(start, _)| start)
}

fn code<'a>(lines: &[&'a str]) -> impl Iterator<Item = &'a str> {
    lines.iter().copied().filter(|line| !line.is_empty() && !line.starts_with("//"))
}

/// A new function or import can stay: once nothing uses it, it is not ranked.
fn only_adds_items(old: &[&str], new: &[&str]) -> bool {
    let is_item = |line: &str| {
        let mut words = line.split(' ').skip_while(|word| word.starts_with("pub"));
        matches!(words.next(), Some("fn" | "use" | "const" | "struct" | "enum"))
    };
    let first = code(new).find(|line| !line.starts_with("#[") && *line != "}");
    code(old).next().is_none() && first.is_some_and(is_item)
}

#[cfg(test)]
mod tests {
    use super::*;

    const BEFORE: &str = "fn f() {\n    a();\n    b < c\n}\n";
    const AFTER: &str = "use x::y;\nfn f() {\n    // Why.\n    a();\n    b <= c\n}\n\
                         #[cfg(test)]\nmod tests {\n    fn t() {}\n}\n";

    #[test]
    fn comments_imports_and_tests_are_not_undone() {
        let (hunks, has_tests) = between("f".into(), BEFORE, AFTER);
        assert!(has_tests);
        assert_eq!(hunks.iter().map(|it| &it.added).collect::<Vec<_>>(), [&["b <= c"]]);
    }

    #[test]
    fn a_hunk_is_undone_where_its_lines_have_moved_to() {
        let hunk = between("f".into(), BEFORE, AFTER).0.remove(0);
        let later = "fn g() {\n  b <= c\n}\nfn f() {\n  a();\n  b <= c\n}\n";
        let action = Action::Revert { count: 1, old_file: None, old_line: 3, old_count: 1 };
        assert_eq!(hunk.undo(later, BEFORE), Some(Edit { file: "f".into(), line: 6, action }));
        assert_eq!(hunk.undo(&later.replace("<=", "=="), BEFORE), None);
    }
}
