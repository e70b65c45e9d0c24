//! The change under suspicion: each tested file against its text in the base commit.

use anyhow::{Context, Result};
use camino::Utf8Path;
use rustc_hash::FxHashSet;

use super::base::Base;
use super::{Git, TestedFile, compare};
use crate::run::{Change, FileChange};

/// A new file is taken for a renamed one if they have this share of their lines in common.
const RENAME_SIMILARITY: f64 = 0.5;

pub fn since(git: &Git, base: &Base, files: &[TestedFile]) -> Result<Change> {
    let mut changed: Vec<(&TestedFile, FileChange)> = earlier_texts(git, base, files)?
        .into_iter()
        .map(|(file, earlier)| (file, compare(&earlier, &file.source.text)))
        .filter(|(_, change)| !change.is_empty())
        .collect();
    mark_staged(git, &mut changed)?;
    Ok(Change {
        base: base.name.clone(),
        files: changed
            .into_iter()
            .map(|(file, change)| (file.source.path.clone(), change))
            .collect(),
        ..Change::default()
    })
}

/// Each file with its text in `base`: under another name if it was renamed, empty if it is new.
/// Files that git ignores, or that belong to a submodule, are left out.
fn earlier_texts<'a>(
    git: &Git,
    base: &Base,
    files: &'a [TestedFile<'a>],
) -> Result<Vec<(&'a TestedFile<'a>, String)>> {
    let listing = git.text(&["ls-tree", "-r", "-z", "--name-only", &base.commit])?;
    let in_base: FxHashSet<&str> = listing.split('\0').collect();
    let (kept, added): (Vec<_>, Vec<_>) =
        files.iter().partition(|file| in_base.contains(file.path.as_str()));

    let kept_texts = read(git, base, kept.iter().map(|file| file.path.as_str()))?;
    let mut texts: Vec<_> = kept.into_iter().zip(kept_texts).collect();
    if added.is_empty() {
        return Ok(texts);
    }

    let present = git.text(&["ls-files", "-z", "--cached", "--others", "--exclude-standard"])?;
    let present: FxHashSet<&str> = present.split('\0').collect();
    let gone = listing
        .split('\0')
        .filter(|path| Utf8Path::new(path).extension() == Some("rs"))
        .filter(|path| !git.root().join(path).exists());
    let gone = read(git, base, gone)?;
    let gone: Vec<_> = gone.iter().map(|text| (text, distinct_lines(text))).collect();
    for file in added {
        if present.contains(file.path.as_str()) {
            let earlier = most_similar(&file.source.text, &gone);
            texts.push((file, earlier.cloned().unwrap_or_default()));
        }
    }
    Ok(texts)
}

fn read<'a>(git: &Git, base: &Base, paths: impl Iterator<Item = &'a str>) -> Result<Vec<String>> {
    let names: Vec<_> = paths.map(|path| format!("{}:{path}", base.commit)).collect();
    let texts: Option<Vec<_>> = git.files(&names)?.into_iter().collect();
    texts.with_context(|| format!("this partial clone lacks files of `{}`", base.name))
}

fn most_similar<'a>(
    text: &str,
    candidates: &[(&'a String, FxHashSet<&str>)],
) -> Option<&'a String> {
    let lines = distinct_lines(text);
    candidates
        .iter()
        .map(|(candidate, theirs)| {
            let shared = lines.intersection(theirs).count();
            (*candidate, 2.0 * shared as f64 / (lines.len() + theirs.len()) as f64)
        })
        .filter(|&(_, similarity)| similarity >= RENAME_SIMILARITY)
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(candidate, _)| candidate)
}

fn distinct_lines(text: &str) -> FxHashSet<&str> {
    text.lines().map(str::trim).collect()
}

/// A line is staged if the index has it as tested, and `HEAD` does not.
fn mark_staged(git: &Git, changed: &mut [(&TestedFile, FileChange)]) -> Result<()> {
    let names: Vec<_> = changed
        .iter()
        .flat_map(|(file, _)| [format!("HEAD:{}", file.path), format!(":0:{}", file.path)])
        .collect();
    let texts = git.files(&names)?;
    for ((file, change), [committed, indexed]) in changed.iter_mut().zip(texts.as_chunks().0) {
        if committed == indexed {
            continue;
        }
        let edited_since = |earlier: &Option<String>| -> FxHashSet<u32> {
            let earlier = earlier.as_deref().unwrap_or_default();
            compare(earlier, &file.source.text).edited.into_iter().collect()
        };
        let staged = &edited_since(committed) - &edited_since(indexed);
        change.staged =
            change.edited.iter().copied().filter(|line| staged.contains(line)).collect();
    }
    Ok(())
}
