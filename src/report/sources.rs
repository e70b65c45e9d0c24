//! The text and the names of locations.

use camino::Utf8Path;

use super::text::visible;
use crate::base::span::Point;
use crate::diagnosis::{File, Location};

/// The files of a diagnosis, by line. A point outside its file reads as empty text.
pub struct Sources<'a> {
    /// Goes before the paths that are printed for people.
    pub folder: &'a Utf8Path,
    files: &'a [File],
    lines: Vec<Vec<&'a str>>,
}

impl<'a> Sources<'a> {
    pub fn new(files: &'a [File]) -> Self {
        let lines = files.iter().map(|f| f.text.lines().collect()).collect();
        Sources { folder: "".into(), files, lines }
    }

    pub fn path(&self, location: Location) -> &'a Utf8Path {
        &self.files[location.file].path
    }

    pub fn index_of(&self, path: &Utf8Path) -> Option<usize> {
        self.files.iter().position(|file| file.path == path)
    }

    pub fn line(&self, file: usize, number: u32) -> &'a str {
        let index = (number as usize).wrapping_sub(1);
        self.lines[file].get(index).copied().unwrap_or_default()
    }

    /// The part of its line that comes before a point.
    pub fn before(&self, file: usize, point: Point) -> &'a str {
        let line = self.line(file, point.line);
        &line[..line.floor_char_boundary(point.column.saturating_sub(1) as usize)]
    }

    /// A point's column in characters, as editors and rustc's messages count it.
    pub fn column(&self, file: usize, point: Point) -> usize {
        self.before(file, point).chars().count() + 1
    }

    /// `src/lib.rs:12`, fit to print.
    pub fn file_line(&self, location: Location) -> String {
        let path = visible(self.folder.join(self.path(location)).as_str());
        format!("{path}:{}", location.span.start.line)
    }

    /// `src/lib.rs:12:5`, fit to print.
    pub fn file_line_column(&self, location: Location) -> String {
        let column = self.column(location.file, location.span.start);
        format!("{}:{column}", self.file_line(location))
    }

    /// Whether other code comes before it on its line.
    pub fn follows_a_statement(&self, location: Location) -> bool {
        let mut words =
            self.before(location.file, location.span.start).split(|c: char| !c.is_alphanumeric());
        words.any(|word| !["", "else"].contains(&word))
    }

    /// The lines that a location touches, without their shared indentation.
    pub fn whole_lines(&self, location: Location) -> String {
        let lines: Vec<_> = location.span.lines().map(|n| self.line(location.file, n)).collect();
        textwrap::dedent(&lines.join("\n"))
    }

    /// The line on which a location starts, without its indentation and fit to print.
    pub fn first_line(&self, location: Location) -> String {
        visible(self.line(location.file, location.span.start.line).trim())
    }
}
