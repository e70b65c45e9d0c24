//! What version control knows about the sources: the current change, and each line's past.
//!
//! Only git's read-only plumbing is run, and the tested text is compared in this process, so the
//! repository is never written to and the user's diff settings play no part.

mod base;
mod change;
mod command;
mod compare;
mod history;
mod patch;
mod tokens;
mod versions;

use anyhow::{Result, bail};
use camino::{Utf8Path, Utf8PathBuf};

pub use self::base::{Base, branch_start};
pub use self::command::{Git, hook_variables};
pub use self::compare::{compare, differences};
pub use self::history::recent_edits;
pub use self::versions::{Version, versions};
use crate::run::{Repository, SourceFile};

/// The repository that the workspace is in, and the commit that its change starts from.
///
/// Only a `since` that cannot be used is an error. Any other trouble is reported in `warnings`.
pub fn open(
    workspace_root: &Utf8Path,
    since: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<Option<(Git, Option<Base>)>> {
    match (Git::open(workspace_root), since) {
        (Ok(git), _) => base::choose(&git, since, warnings).map(|base| Some((git, base))),
        (Err(error), Some(since)) => bail!("cannot use `--since {since}`: {error:#}"),
        (Err(error), None) => {
            if workspace_root.ancestors().any(|dir| dir.join(".git").exists()) {
                warnings.push(format!("ranking without the change or history: {error:#}"));
            }
            Ok(None)
        }
    }
}

/// Finds the lines of `sources` that changed since `base`, and their recent history.
pub fn inspect(
    git: &Git,
    base: Option<&Base>,
    workspace_root: &Utf8Path,
    sources: &[SourceFile],
    warnings: &mut Vec<String>,
) -> Repository {
    let mut repository = Repository {
        prefix: git.path_of(workspace_root).unwrap_or_default(),
        ..Repository::default()
    };
    let Some(base) = base else {
        return repository;
    };

    let files: Vec<_> = sources
        .iter()
        .filter_map(|source| {
            let path = git.path_of(&workspace_root.join(&source.path))?;
            Some(TestedFile { path, source })
        })
        .collect();
    match change::since(git, base, &files) {
        Ok(change) => repository.change = change,
        Err(error) => warnings.push(format!("ranking without the change: {error:#}")),
    }
    match history::of_tested(git, &repository.prefix, &files) {
        Ok(history) => repository.history = history,
        Err(error) => warnings.push(format!("ranking without the history: {error:#}")),
    }
    repository
}

/// A source file that lies inside the repository.
struct TestedFile<'a> {
    /// From the repository's root.
    path: Utf8PathBuf,
    source: &'a SourceFile,
}
