//! What version control knew about the sources: the current change, and each line's past.

use std::collections::BTreeMap;

use camino::Utf8PathBuf;

/// Empty outside a git repository. File keys are relative to the workspace root.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Repository {
    /// The way from the repository's root to the workspace's.
    pub prefix: Utf8PathBuf,
    pub change: Change,
    pub history: BTreeMap<Utf8PathBuf, FileHistory>,
}

/// The change under suspicion, without edits that only reformat or comment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Change {
    /// What it was compared with, for people: `HEAD`, `origin/main`.
    pub base: String,
    pub files: BTreeMap<Utf8PathBuf, FileChange>,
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

/// The recent commits to one file, newest first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FileHistory {
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    /// Days before the newest commit, so that a run does not age.
    pub age_days: u32,
    /// The first and last line of each stretch it touched, as numbered today.
    pub lines: Vec<(u32, u32)>,
}

impl FileChange {
    pub fn is_empty(&self) -> bool {
        self.edited.is_empty() && self.beside_removal.is_empty()
    }
}
