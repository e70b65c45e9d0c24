//! Byte offsets as rustc's messages give them: into the file as it is saved, where a byte-order
//! mark and each `\r` count. A run has its sources without those, so the files are read again.

use std::cell::OnceCell;
use std::ops::Range;

use camino::Utf8Path;

use crate::base::files::{as_rustc_reads, read_as_saved};
use crate::base::span::Point;
use crate::base::text::Text;
use crate::diagnosis::File;
use crate::run::Edit;

const BYTE_ORDER_MARK: char = '\u{feff}';

pub struct Offsets<'a> {
    root: Option<&'a Utf8Path>,
    files: &'a [File],
    /// For each file, its text as saved, unless that is gone or has been edited since the run.
    saved: Vec<OnceCell<Option<String>>>,
}

impl<'a> Offsets<'a> {
    pub fn new(files: &'a [File], root: Option<&'a Utf8Path>) -> Self {
        Offsets { root, files, saved: vec![OnceCell::new(); files.len()] }
    }

    pub fn of(&self, file: usize, point: Point) -> usize {
        let File { path, text } = &self.files[file];
        let saved = self.saved[file].get_or_init(|| {
            let saved = read_as_saved(&self.root?.join(path)).ok()?;
            (as_rustc_reads(&saved) == *text).then_some(saved)
        });
        offset(saved.as_ref().unwrap_or(text), point)
    }

    /// `None` for a file that is no source, and is gone or no longer has the edit's lines.
    pub fn of_edit(&self, edit: &Edit) -> Option<Range<usize>> {
        let last = edit.after.lines().next_back().unwrap_or_default();
        let start = Point { line: edit.line, column: 1 };
        let end = Point { line: *edit.lines().end(), column: last.len() as u32 + 1 };
        if let Some(file) = self.files.iter().position(|file| file.path == edit.file) {
            return Some(self.of(file, start)..self.of(file, end));
        }
        let path = Some(self.root?.join(&edit.file)).filter(|path| path.is_file())?;
        let saved = read_as_saved(&path).ok()?;
        let bytes = offset(&saved, start)..offset(&saved, end);
        let there = saved.get(bytes.clone())?;
        there.trim_end().lines().eq(edit.after.trim_end().lines()).then_some(bytes)
    }
}

fn offset(whole: &str, point: Point) -> usize {
    let lines = whole.strip_prefix(BYTE_ORDER_MARK).unwrap_or(whole);
    whole.len() - lines.len() + Text::new(lines).offset(point).min(lines.len())
}
