//! What version control knew about the sources: the current change, and each line's past.

use std::collections::BTreeMap;

use camino::Utf8PathBuf;

use super::change::Change;

/// Outside a git repository it has at most the edits since the tests last passed. File keys
/// are relative to the workspace root.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Repository {
    /// The way from the repository's root to the workspace's.
    pub prefix: Utf8PathBuf,
    pub change: Change,
    pub history: BTreeMap<Utf8PathBuf, FileHistory>,
}

/// The recent commits to one file, newest first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FileHistory {
    pub edits: Vec<PastEdit>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PastEdit {
    /// Days before the newest commit, so that a run does not age.
    pub age_days: u32,
    /// The first and last line of each stretch it touched, as numbered today.
    pub lines: Vec<(u32, u32)>,
}
