//! What differs from a commit, or from when the failing tests last passed, as edits that can be
//! undone. Nothing here runs a test.

mod committed;
mod file;
mod lines;
mod manifest;
mod outline;
mod patch;
mod piece;
pub mod project;
mod record;
mod split;
#[cfg(test)]
mod tests;
pub mod ties;

use anyhow::Result;

use self::file::Difference;
pub use self::file::{Content, Mode};
pub use self::patch::{Overlay, Patch, Pieces};
pub use self::record::Record;
use crate::base::files::as_rustc_reads;
use crate::host::cargo::Workspace;
use crate::host::git::{self, Git};
use crate::run::{Change, Edit, EditKind, Repository, SourceFile};

/// What is kept of each side of an edit that was not confirmed.
const MAX_EDIT_BYTES: usize = 8 << 10;

/// The tested files, which may be compared with earlier versions of themselves.
#[derive(Clone, Copy)]
pub struct Tested<'a> {
    pub workspace: &'a Workspace,
    pub sources: &'a [SourceFile],
}

/// The states that the tests may have passed in.
#[derive(Default)]
pub struct Past {
    /// The change since the failing tests last passed here.
    pub recent: Patch,
    /// The change since the base, and what people call that commit.
    pub committed: Patch,
    pub base: String,
    /// Set if all work is committed and no base was given, so that any commit may be to blame.
    pub history: Option<Git>,
}

impl Tested<'_> {
    /// Finds the change under suspicion. `recent` is what [`Record::changes_since`] gave.
    ///
    /// Only a `since` that cannot be used is an error. Any other trouble costs evidence, and is
    /// reported in `warnings`.
    pub fn inspect(
        self,
        since: Option<&str>,
        recent: Vec<Difference>,
        warnings: &mut Vec<String>,
    ) -> Result<(Repository, Past)> {
        let mut past = Past { recent: self.patch(recent), ..Past::default() };
        past.recent.pieces.iter_mut().for_each(|piece| piece.edit.is_recent = true);
        let mut repository = Repository::default();
        if let Some((git, mut base)) = git::open(self.workspace.root(), since, warnings)? {
            let mut patch = base.as_ref().map(|base| self.patch_since(&git, &base.commit));
            let is_clean = base.as_ref().is_some_and(|base| base.is_default)
                && matches!(&patch, Some(Ok(patch)) if !holds_work(patch));
            if let Some(start) = is_clean.then(|| git::branch_start(&git)).flatten() {
                (patch, base) = (Some(self.patch_since(&git, &start.commit)), Some(start));
            }
            repository =
                git::inspect(&git, base.as_ref(), self.workspace.root(), self.sources, warnings);
            match patch {
                Some(Ok(patch)) => past.committed = patch,
                // Without a base, the sources could not be compared either, and that was said.
                Some(Err(error)) if !repository.change.base.is_empty() => {
                    warnings.push(format!("ranking without the edits of the change: {error:#}"));
                }
                _ => {}
            }
            past.base = base.map(|base| base.name).unwrap_or_default();
            past.history = is_clean.then_some(git);
        }
        self.add_edits(&mut repository.change, &past);
        Ok((repository, past))
    }

    pub fn patch_since(self, git: &Git, commit: &str) -> Result<Patch> {
        Ok(self.patch(committed::differences(git, commit, self.workspace)?))
    }

    fn patch(self, mut files: Vec<Difference>) -> Patch {
        files.retain(|file| !project::is_incidental(file));
        Patch::new(files, |file| project::kind_of(self.workspace, self.sources, file))
    }

    fn add_edits(self, change: &mut Change, past: &Past) {
        for (file, _) in &past.recent.files {
            let before = file.before.as_ref().and_then(Content::text).unwrap_or_default();
            let lines = self.source(file).map(|it| git::compare(&as_rustc_reads(before), &it.text));
            change
                .recent
                .extend(lines.filter(|it| !it.is_empty()).map(|it| (file.path.clone(), it)));
        }
        let recent = self.edits_as_tested(&past.recent);
        let mut edits = self.edits_as_tested(&past.committed);
        edits.retain(|edit| !recent.iter().any(|other| other.overlaps(edit)));
        edits.extend(recent);
        edits.sort_by(|a, b| (&a.file, a.line).cmp(&(&b.file, b.line)));
        for text in edits.iter_mut().flat_map(|edit| [&mut edit.before, &mut edit.after]) {
            shorten(text);
        }
        change.edits = edits;
    }

    /// Leaves out the files that were saved again after the build, whose lines may have moved.
    fn edits_as_tested(self, patch: &Patch) -> Vec<Edit> {
        let is_as_tested = |file: &Difference| {
            let now = file.after.as_ref().and_then(Content::text).map(as_rustc_reads);
            self.source(file).is_none_or(|source| now.is_some_and(|now| now == source.text))
        };
        let files = patch.files.iter().filter(|(file, _)| is_as_tested(file));
        files.flat_map(|(_, own)| &patch.pieces[own.clone()]).map(|it| it.edit.clone()).collect()
    }

    fn source(&self, file: &Difference) -> Option<&SourceFile> {
        self.sources.iter().find(|source| source.path == file.path)
    }
}

/// Whether it has more than notes, and files that lie about.
fn holds_work(patch: &Patch) -> bool {
    patch.files.iter().any(|(file, own)| {
        let is_aside = file.before.is_none() || file.path.extension() == Some("md");
        patch.pieces[own.clone()].iter().any(|piece| piece.edit.kind != EditKind::Data || !is_aside)
    })
}

/// Keeps the number of lines, which says where an edit ends.
fn shorten(text: &mut String) {
    if text.len() > MAX_EDIT_BYTES {
        let rest = text.split_off(text.floor_char_boundary(MAX_EDIT_BYTES));
        text.push_str(&"…\n".repeat(rest.lines().count()));
    }
}
