//! Edits to `Cargo.lock` and `Cargo.toml`, by the dependencies that they are about.

use std::ops::Range;

use super::lines;
use super::split::Part;
use crate::host::git::differences;

/// One `[[package]]` of a lock file, or whatever else stands between two blank lines.
struct Entry<'a> {
    first_line: usize,
    lines: &'a [&'a str],
}

impl Entry<'_> {
    fn value(&self, key: &str) -> Option<&str> {
        let value = self.lines.iter().find_map(|it| it.strip_prefix(key)?.strip_prefix(" = "))?;
        Some(value.trim().trim_matches('"'))
    }

    fn range(&self) -> Range<usize> {
        self.first_line..self.first_line + self.lines.len()
    }

    fn title(&self) -> String {
        let words = [self.value("name"), self.value("version")];
        words.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

/// One part for each package, since its version is no good without its checksum. Unlike those of
/// other files, these parts count all lines.
pub fn split_lock_file(old: &str, new: &str) -> Vec<(Part, Option<String>)> {
    let (old_lines, new_lines) = (lines::all(old), lines::all(new));
    let (old, new) = (entries(&old_lines), entries(&new_lines));
    let names = |entries: &[Entry]| -> Vec<Option<String>> {
        entries.iter().map(|entry| entry.value("name").map(str::to_owned)).collect()
    };
    let start = |entries: &[Entry], index: usize| {
        let end = || entries.last().map_or(0, |last| last.range().end);
        entries.get(index).map_or_else(end, |entry| entry.first_line)
    };
    let (mut parts, mut kept) = (Vec::new(), (0, 0));
    let end = (old.len()..old.len(), new.len()..new.len());
    for (removed, added) in differences(&names(&old), &names(&new)).into_iter().chain([end]) {
        let pairs = old[kept.0..removed.start].iter().zip(&new[kept.1..added.start]);
        parts.extend(pairs.filter_map(|(old, new)| altered(old, new)));
        let (old_at, new_at) = (start(&old, removed.end), start(&new, added.start));
        parts.extend(old[removed.clone()].iter().map(|entry| {
            let part = Part { old: entry.range(), new: new_at..new_at };
            (part, Some(format!("{} is gone", entry.title())))
        }));
        parts.extend(new[added.clone()].iter().map(|entry| {
            let part = Part { old: old_at..old_at, new: entry.range() };
            (part, Some(format!("{} is new", entry.title())))
        }));
        kept = (removed.end, added.end);
    }
    parts
}

/// "unicode-width 0.2.0 to 0.1.5", if these lines of a manifest change a dependency's version.
pub fn new_requirement(before: &str, after: &str) -> Option<String> {
    let requirement = |text: &str| {
        let [(name, value)] = Vec::from_iter(text.parse::<toml::Table>().ok()?).try_into().ok()?;
        let version = value.get("version").unwrap_or(&value).as_str()?.to_owned();
        let is_version = version.trim_start_matches(['=', '^', '~', '>', '<', ' ']);
        is_version.starts_with(|c: char| c.is_ascii_digit()).then_some((name, version))
    };
    let ((name, old), (same_name, new)) = (requirement(before)?, requirement(after)?);
    (name == same_name && old != new).then(|| format!("{name} {old} to {new}"))
}

/// Each starts with the blank line before it, so that the last one is like the others.
fn entries<'a>(lines: &'a [&'a str]) -> Vec<Entry<'a>> {
    let mut first_line = 0;
    let entry = |lines: &'a [&'a str]| {
        first_line += lines.len();
        Entry { first_line: first_line - lines.len(), lines }
    };
    lines.chunk_by(|_, next| !next.trim().is_empty()).map(entry).collect()
}

fn altered(old: &Entry, new: &Entry) -> Option<(Part, Option<String>)> {
    let same = |(a, b): &(&&str, &&str)| a.trim_end() == b.trim_end();
    let head = old.lines.iter().zip(new.lines).take_while(same).count();
    let backwards = old.lines[head..].iter().rev().zip(new.lines[head..].iter().rev());
    let tail = backwards.take_while(same).count();
    let inner = |entry: &Entry| entry.first_line + head..entry.range().end - tail;
    let part = Part { old: inner(old), new: inner(new) };
    let summary =
        new.value("name").map(|name| match (old.value("version"), new.value("version")) {
            (Some(from), Some(to)) if from != to => format!("{name} {from} to {to}"),
            _ if old.value("source") != new.value("source") => format!("the source of {name}"),
            _ => format!("the dependencies of {name}"),
        });
    (!part.old.is_empty() || !part.new.is_empty()).then_some((part, summary))
}
