//! Places in the source, as panics and backtraces print them.

use crate::base::span::{Point, Site};
use crate::base::text::{byte_column, split_location};
use crate::host::snapshot::Snapshot;

/// The site that a panic names, if it is in the workspace. A bare line means the code on it.
pub fn site(text: &str, sources: &Snapshot) -> Option<Site> {
    let (path, line, column) = split_location(text)?;
    let file = sources.find(path.as_ref())?;
    let text = sources.files[file as usize].text.lines().nth((line as usize).checked_sub(1)?)?;
    let indentation = (text.len() - text.trim_start().len()) as u32;
    let column = column.map_or(indentation + 1, |column| byte_column(text, column));
    Some(Site { file, point: Point { line, column } })
}
