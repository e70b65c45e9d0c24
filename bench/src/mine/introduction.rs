//! Finds the commit that introduced each real bug, and the lines that its case has of that commit.
//!
//! That is the newest commit to have written one of the faulty lines, as `git blame` tells just
//! before the fix. This is a guess: a later commit that only reworded the line takes the blame.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_fpafl::internals::{Git, differences};

use super::{Clones, hunk};
use crate::case::{Case, Introduction, Selection};
use crate::checkout;
use crate::release::text;

pub fn add_to_cases(selection: &Selection, clones: &Clones) -> Result<()> {
    for case in selection.load()? {
        let Some((repository, fix)) =
            case.fix.split_once('@').filter(|_| case.introduced.is_none())
        else {
            continue;
        };
        match clones.open(repository).and_then(|git| find(&git, fix, &case)) {
            Ok(found) => selection.store(&Case { introduced: Some(found), ..case })?,
            Err(error) => eprintln!("{}: {error:#}", case.id),
        }
    }
    Ok(())
}

fn find(git: &Git, fix: &str, case: &Case) -> Result<Introduction> {
    let before = format!("{fix}^");
    let files = checkout::faulty_files(case)?;
    let folder = crate_folder(git, fix, &case.fault[0].file)?;
    let authors = |revisions: &str, file: &Utf8Path| -> Option<Vec<Option<String>>> {
        blame(git, revisions, &folder.join(file), text(&files, file)?)
    };

    let mut suspects = Vec::new();
    for part in &case.fault {
        let commits = authors(&before, &part.file).unwrap_or_default();
        suspects
            .extend(part.lines.iter().filter_map(|&line| commits.get(line as usize - 1)?.clone()));
    }
    suspects.first().context("no faulty line is in the history as the case has it")?;
    let newest =
        ["rev-list", "--no-walk=sorted"].into_iter().chain(suspects.iter().map(|it| &**it));
    let commit: String = git.text(&newest.collect::<Vec<_>>())?.chars().take(40).collect();
    git.commit(&format!("{commit}^")).context("the fault dates from the first commit")?;

    let since = format!("{commit}^..{before}");
    let mut lines = BTreeMap::new();
    for file in files.keys().filter(|it| it.starts_with("src") && it.extension() == Some("rs")) {
        let commits = authors(&since, file).unwrap_or_default();
        let own = (1..).zip(commits).filter(|(_, author)| author.as_ref() == Some(&commit));
        let own = stretches(&own.map(|(line, _)| line).collect::<Vec<_>>());
        if !own.is_empty() {
            lines.insert(file.clone(), own);
        }
    }
    Ok(Introduction { commit: commit[..12].to_owned(), lines })
}

/// Where the crate was in the repository, going by a file that the fix changed.
fn crate_folder(git: &Git, fix: &str, file: &Utf8Path) -> Result<Utf8PathBuf> {
    let changed = git.text(&["diff-tree", "-r", "--name-only", &format!("{fix}^"), fix])?;
    let folder = changed.lines().find_map(|path| path.strip_suffix(file.as_str()));
    folder.map(Utf8PathBuf::from).with_context(|| format!("the fix does not change `{file}`"))
}

/// For each line of `text`, the commit that wrote it, if the file has that line at `revision`.
fn blame(git: &Git, revision: &str, path: &Utf8Path, text: &str) -> Option<Vec<Option<String>>> {
    // Indenting code, or moving it within or between files, is not writing it.
    let args = ["blame", "--porcelain", "-w", "-M", "-C", revision, "--", path.as_str()];
    let output = git.text(&args).ok()?;
    let (mut commits, mut then, mut header) = (Vec::new(), Vec::new(), None);
    for line in output.lines() {
        match line.strip_prefix('\t') {
            Some(code) => {
                commits.push(header.take());
                then.push(code.trim());
            }
            None if header.is_none() => header = line.split(' ').next().map(str::to_owned),
            None => {}
        }
    }
    for (removed, added) in differences(&then, &hunk::lines(text)).into_iter().rev() {
        commits.splice(removed, vec![None; added.len()]);
    }
    Some(commits)
}

fn stretches(lines: &[u32]) -> Vec<(u32, u32)> {
    lines.chunk_by(|a, b| a + 1 == *b).map(|run| (run[0], run[run.len() - 1])).collect()
}
