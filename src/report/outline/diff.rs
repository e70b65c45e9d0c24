//! An edit's two texts as rows of a diff, cut to what a person will read.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::report::text::{count, split_at_column, visible};
use crate::run::Edit;

/// The characters that stay before the first difference, where a line's start is cut.
const LEAD_IN: usize = 12;

/// Its text is fit to print.
#[derive(Debug, PartialEq, Eq)]
pub enum DiffRow {
    Removed(String),
    /// With its line number.
    Added(u32, String),
    /// What was left out, or what the rows cannot show.
    Remark(String),
}

/// At most `limit` lines of each side, none wider than `columns`.
pub fn rows(edit: &Edit, limit: usize, columns: usize) -> Vec<DiffRow> {
    let [before, after] =
        [&edit.before, &edit.after].map(|text| Vec::from_iter(text.split_inclusive('\n')));
    // Lines that both sides share would push the difference out of view.
    let start = shared(before.iter(), after.iter());
    let end = shared(before[start..].iter().rev(), after[start..].iter().rev());
    let [before, after] = [&before, &after].map(|lines| &lines[start..lines.len() - end]);

    // A remark would take the row of the only line that it stands for.
    let kept = |lines: &[&str]| if lines.len() > limit + 1 { limit } else { lines.len() };
    let [old, new] = [before, after].map(|lines| &lines[..kept(lines)]);
    let filled = old.iter().chain(new).filter(|line| !line.trim().is_empty());
    let margin = filled.map(|line| indentation(line)).reduce(shared_start).unwrap_or_default();
    let text = |line: &str, other: Option<&&str>| {
        let other = other.map_or("", |other| content(other, margin));
        row_text(content(line, margin), other, columns)
    };
    let rest = |all: &[&str], verb| {
        let more = all.len() - kept(all);
        (more > 0).then(|| DiffRow::Remark(format!("… {} {verb}", count(more, "more line"))))
    };

    let mut rows = Vec::new();
    rows.extend(old.iter().enumerate().map(|(i, it)| DiffRow::Removed(text(it, new.get(i)))));
    rows.extend(rest(before, "removed"));
    rows.extend(new.iter().enumerate().map(|(i, it)| {
        DiffRow::Added(edit.line.saturating_add((start + i) as u32), text(it, old.get(i)))
    }));
    rows.extend(rest(after, "added"));
    rows.extend(line_ends(edit).map(|text| DiffRow::Remark(text.to_owned())));
    rows
}

/// The rows as the lines of a unified diff.
pub fn text(edit: &Edit, limit: usize, columns: usize) -> String {
    let lines: Vec<_> = rows(edit, limit, columns).iter().map(DiffRow::to_string).collect();
    lines.join("\n")
}

/// A line within `columns`, fit to print. If it was cut, it says by how much.
pub fn cut(line: &str, columns: usize) -> String {
    cut_after(line, 0, columns)
}

impl fmt::Display for DiffRow {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            DiffRow::Removed(text) => write!(formatter, "- {text}"),
            DiffRow::Added(_, text) => write!(formatter, "+ {text}"),
            DiffRow::Remark(text) => write!(formatter, "  {text}"),
        }
    }
}

/// Keeps in view where a line first differs from its counterpart.
fn row_text(line: &str, other: &str, columns: usize) -> String {
    if line != other && line.trim_end() == other.trim_end() {
        let code = line.trim_end();
        let spaces = line[code.len()..].replace(' ', "·").replace('\t', "→");
        return cut_near(&format!("{code}{spaces}"), code, columns);
    }
    let is_long = |line: &str| visible(line).width() > columns;
    if is_long(line) || is_long(other) {
        cut_near(line, shared_start(line, other), columns)
    } else {
        visible(line)
    }
}

fn cut_near(line: &str, same: &str, columns: usize) -> String {
    let is_far = visible(same).width() > columns / 2;
    let skipped =
        if is_far { same.chars().count().saturating_sub(LEAD_IN.min(columns / 6)) } else { 0 };
    cut_after(line, skipped, columns)
}

fn cut_after(line: &str, skipped: usize, columns: usize) -> String {
    let rest = visible(&line.chars().skip(skipped).collect::<String>());
    if skipped == 0 && rest.width() <= columns {
        return rest;
    }
    let lead = if skipped > 0 { "…" } else { "" };
    let tally = |left_out: usize| format!(" (+{})", count(left_out, "char"));
    let room = columns.saturating_sub(tally(skipped + rest.len()).len() + lead.width() + 1);
    let (kept, dropped) = split_at_column(&rest, room);
    let tail = if dropped.is_empty() { "" } else { "…" };
    format!("{lead}{kept}{tail}{}", tally(skipped + dropped.chars().count()))
}

/// Rows do not show how their lines end.
fn line_ends(Edit { before, after, .. }: &Edit) -> Option<&'static str> {
    if before.is_empty() || after.is_empty() {
        return None;
    }
    let both = |has: fn(&str) -> bool| (has(before), has(after));
    match (both(|text| text.ends_with('\n')), both(|text| text.contains("\r\n"))) {
        ((true, false), _) => Some("the last newline is gone"),
        ((false, true), _) => Some("the last newline is new"),
        (_, (true, false)) => Some("CRLF became LF"),
        (_, (false, true)) => Some("LF became CRLF"),
        _ => None,
    }
}

fn content<'a>(line: &'a str, margin: &str) -> &'a str {
    let line = line.lines().next().unwrap_or_default();
    line.strip_prefix(margin).unwrap_or(line)
}

fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

fn shared<T: PartialEq>(a: impl Iterator<Item = T>, b: impl Iterator<Item = T>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

fn shared_start<'a>(a: &'a str, b: &'a str) -> &'a str {
    &a[..a.floor_char_boundary(shared(a.bytes(), b.bytes()))]
}
