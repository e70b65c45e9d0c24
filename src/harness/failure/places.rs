//! Places in the source, as panics and backtraces print them.

use unicode_width::UnicodeWidthChar;

use crate::snapshot::Snapshot;
use crate::span::{Point, Site};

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

/// A panic counts columns as rustc displays them, with four for a tab and two for a wide character.
fn byte_column(line: &str, display_column: u32) -> u32 {
    let mut column = 1;
    for (offset, character) in line.char_indices() {
        if column >= display_column {
            return offset as u32 + 1;
        }
        column += if character == '\t' { 4 } else { character.width().unwrap_or(1) as u32 };
    }
    line.len() as u32 + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_become_bytes() {
        assert_eq!(byte_column("\t\"é漢\"; panic!()", 12), 11);
    }
}
