//! The change under suspicion: the lines that it touched, and its edits.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use camino::Utf8PathBuf;

use crate::base::span::Span;

/// Without what only reformats or comments. Paths are relative to the workspace root.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Change {
    /// The commit that it was compared with, for people: `HEAD`, `origin/main`.
    pub base: String,
    /// The tested sources that differ from that commit.
    pub files: BTreeMap<Utf8PathBuf, FileChange>,
    /// Those that differ from when the failing tests last passed here.
    pub recent: BTreeMap<Utf8PathBuf, FileChange>,
    /// Of both comparisons and of all files, by file and line.
    pub edits: Vec<Edit>,
}

/// Line numbers are those of the tested sources, ascending.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FileChange {
    /// Lines with code that is new or differs.
    pub edited: Vec<u32>,
    /// Lines on either side of a place where code was only taken out.
    pub beside_removal: Vec<u32>,
    /// The edited lines that are also staged for the next commit.
    pub staged: Vec<u32>,
}

/// Whole lines that took the place of others, or something that happened to a file as a whole.
#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    /// It need not be among the tested sources, nor exist any more.
    pub file: Utf8PathBuf,
    /// Where `after` starts. For a deletion, the line that follows it.
    pub line: u32,
    /// Both are empty if the file is not text, or only its name or mode changed.
    pub before: String,
    pub after: String,
    pub kind: EditKind,
    /// What the two texts do not show at a glance: "unicode-width 0.2.0 to 0.1.5", "a new file".
    pub summary: Option<String>,
    /// It was made since the failing tests last passed here.
    pub is_recent: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EditKind {
    /// Rust that is compiled into the tests or their programs.
    Code,
    /// Rust that runs during the build: a build script or a procedural macro.
    BuildCode,
    DocComment,
    /// `Cargo.toml` or `Cargo.lock`.
    Manifest,
    /// Any other file.
    Data,
}

impl FileChange {
    pub fn is_empty(&self) -> bool {
        self.edited.is_empty() && self.beside_removal.is_empty()
    }
}

impl Edit {
    /// A deletion has the line that follows it.
    pub fn lines(&self) -> RangeInclusive<u32> {
        let more = self.after.lines().count().saturating_sub(1);
        self.line..=self.line.saturating_add(more as u32)
    }

    pub fn is_deletion(&self) -> bool {
        self.after.is_empty() && !self.before.is_empty()
    }

    /// Whether it has a line of this span, which is taken to be in its file.
    pub fn reaches(&self, span: Span) -> bool {
        self.line <= span.end.line && span.start.line <= *self.lines().end()
    }

    pub fn overlaps(&self, other: &Edit) -> bool {
        let (ours, theirs) = (self.lines(), other.lines());
        self.file == other.file && ours.start() <= theirs.end() && theirs.start() <= ours.end()
    }
}
