//! Places in the source, as panics and backtraces print them.

use crate::snapshot::Snapshot;
use crate::span::{Point, Site};
use crate::text::byte_column;

/// Splits `path:line:column` or `path:line`.
pub fn split(text: &str) -> Option<(&str, u32, Option<u32>)> {
    let (rest, last) = text.rsplit_once(':')?;
    let last = last.parse().ok()?;
    match rest.rsplit_once(':').and_then(|(path, line)| Some((path, line.parse().ok()?))) {
        Some((path, line)) => Some((path, line, Some(last))),
        None => Some((rest, last, None)),
    }
}

/// The site that a panic names, if it is in the workspace. A bare line means the code on it.
pub fn site(text: &str, sources: &Snapshot) -> Option<Site> {
    let (path, line, column) = split(text)?;
    let file = sources.find(path.as_ref())?;
    let text = sources.files[file as usize].text.lines().nth((line as usize).checked_sub(1)?)?;
    let indentation = (text.len() - text.trim_start().len()) as u32;
    let column = column.map_or(indentation + 1, |column| byte_column(text, column));
    Some(Site { file, point: Point { line, column } })
}
