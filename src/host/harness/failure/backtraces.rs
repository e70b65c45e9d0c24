//! The backtraces in some output.

use std::path::Path;

use crate::base::span::{Point, Site};
use crate::base::text::split_location;
use crate::host::snapshot::Snapshot;

pub const TITLE: &str = "stack backtrace:";
/// What the first panic of a process prints in place of a backtrace.
pub const HINT: &str = "note: run with `RUST_BACKTRACE";
const NOTES: [&str; 2] = [HINT, "note: Some details are omitted"];

#[derive(Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    pub function: &'a str,
    /// Absolute, or from the folder in which the process ran.
    pub path: &'a str,
    pub point: Point,
}

/// The workspace's frames of the backtrace that reaches `site`, or else of the last that has any.
/// Paths in it start at the test's `folder`.
pub fn backtrace(output: &str, folder: &Path, site: Option<Site>, sources: &Snapshot) -> Vec<Site> {
    let site_of = |Frame { path, point, .. }| {
        let file = sources.find(&folder.join(path))?;
        sources.holds(file, point).then_some(Site { file, point })
    };
    let backtraces = output.split(TITLE).skip(1);
    let mut backtraces: Vec<Vec<Site>> =
        backtraces.map(|text| frames(text).into_iter().filter_map(site_of).collect()).collect();
    let line = |site: &Site| (site.file, site.point.line);
    let at_site = backtraces
        .iter()
        .rposition(|frames| site.is_some() && frames.first().map(line) == site.as_ref().map(line));
    let chosen = at_site.or_else(|| backtraces.iter().rposition(|frames| !frames.is_empty()));
    chosen.map(|index| backtraces.swap_remove(index)).unwrap_or_default()
}

/// All frames of the last panic's backtrace, innermost first.
pub fn last_frames(output: &str) -> Vec<Frame<'_>> {
    output.rsplit_once(TITLE).map(|(_, text)| frames(text)).unwrap_or_default()
}

/// The lines that would be there whatever `RUST_BACKTRACE` is.
pub fn left_out<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    // A message may quote a program's output as a branch of a tree.
    let bare = |line: &'a str| line.trim_start_matches([' ', '│']);
    let mut kept: Vec<&str> = Vec::new();
    let mut in_backtrace = false;
    for line in lines {
        let text = bare(line);
        // An error's backtrace has a capital, and a blank line before it.
        if text == "Stack backtrace:" {
            kept.pop_if(|last| bare(last).is_empty());
        }
        in_backtrace = text.eq_ignore_ascii_case(TITLE)
            || in_backtrace && (text.starts_with("at ") || function_in(text).is_some());
        if !in_backtrace && !NOTES.iter().any(|note| text.starts_with(note)) {
            kept.push(line);
        }
    }
    kept
}

/// `backtrace` starts right after its title.
fn frames(backtrace: &str) -> Vec<Frame<'_>> {
    let lines = backtrace.lines().skip(1).take_while(|line| line.starts_with(' '));
    let mut function = "";
    let frames = lines.map(str::trim_start).filter_map(|line| {
        function = function_in(line).unwrap_or(function);
        let (path, line, column) = split_location(line.strip_prefix("at ")?)?;
        Some(Frame { function, path, point: Point { line, column: column.unwrap_or(1) } })
    });
    frames.collect()
}

/// What follows the number in `3: demo::sign`.
fn function_in(line: &str) -> Option<&str> {
    let (number, function) = line.split_once(": ")?;
    number.parse::<u32>().is_ok().then_some(function)
}
