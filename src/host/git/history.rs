//! Which recent commits touched each line.
//!
//! `git blame` reads a file's whole past and keeps one commit for a line. This reads a bounded
//! number of commits once for all files, and keeps them all.

use std::collections::BTreeMap;

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use rustc_hash::FxHashMap;

use super::compare::differences;
use super::patch::{self, Hunk};
use super::{Git, TestedFile};
use crate::run::{FileHistory, PastEdit};

const MAX_COMMITS: &str = "--max-count=50";
const MAX_PATCH_BYTES: u64 = 2 << 20;
const SECONDS_PER_DAY: u64 = 24 * 60 * 60;

pub fn of_tested(
    git: &Git,
    prefix: &Utf8Path,
    files: &[TestedFile],
) -> Result<BTreeMap<Utf8PathBuf, FileHistory>> {
    let names: Vec<_> = files.iter().map(|file| format!("HEAD:{}", file.path)).collect();
    let mut trails = Vec::new();
    for (file, committed) in files.iter().zip(git.files(&names)?) {
        let mut trail = Trail::new(file.path.as_str(), &file.source.text);
        let committed: Vec<_> = committed.iter().flat_map(|text| text.lines()).collect();
        let tested: Vec<_> = file.source.text.lines().collect();
        if committed != tested {
            trail.step_back(&differences(&committed, &tested));
        }
        trails.push(trail);
    }
    let histories = follow(git, "HEAD", &rust_files_in(prefix), trails)?;
    let paths = files.iter().map(|file| file.source.path.clone());
    Ok(paths.zip(histories).filter(|(_, history)| !history.edits.is_empty()).collect())
}

/// The recent history of a file whose text in `commit` is `text`.
pub fn recent_edits(git: &Git, commit: &str, path: &str, text: &str) -> Result<FileHistory> {
    let pathspec = format!(":(literal){path}");
    let mut histories = follow(git, commit, &pathspec, vec![Trail::new(path, text)])?;
    Ok(histories.pop().unwrap_or_default())
}

/// The pathspec for a folder's Rust files, at any depth and whatever the folder is called.
fn rust_files_in(folder: &Utf8Path) -> String {
    // After this, a leading colon is part of the name.
    let mut pathspec = ":(top)".to_owned();
    for c in folder.iter().flat_map(|name| name.chars().chain(['/'])) {
        if matches!(c, '*' | '?' | '[' | '\\') {
            pathspec.push('\\');
        }
        pathspec.push(c);
    }
    pathspec + "*.rs"
}

fn follow(
    git: &Git,
    from: &str,
    pathspec: &str,
    mut trails: Vec<Trail>,
) -> Result<Vec<FileHistory>> {
    let log = git.text(&[
        "rev-list",
        "--first-parent",
        "--timestamp",
        "--parents",
        MAX_COMMITS,
        from,
        "--",
    ])?;
    let mut times = FxHashMap::default();
    let mut pairs = String::new();
    for line in log.lines() {
        // A commit without a parent, as at the end of a shallow clone, says nothing about churn.
        if let [time, commit, parent, ..] = line.split(' ').collect::<Vec<_>>()[..] {
            times.insert(commit, time.parse::<u64>().unwrap_or_default());
            pairs += &format!("{commit} {parent}\n");
        }
    }
    let newest = times.values().copied().max().unwrap_or_default();

    let mut args = vec!["diff-tree", "--stdin", "--patch", "--unified=0", "--text"];
    args.extend(["--ignore-all-space", "--find-renames", "-l100", "--", pathspec]);
    let output = git.run(&args, &pairs, MAX_PATCH_BYTES)?;
    let text = String::from_utf8_lossy(&output);
    let mut commits = patch::parse(&text);
    if output.len() as u64 == MAX_PATCH_BYTES {
        commits.pop();
    }

    for commit in &commits {
        let age = newest - times.get(commit.id).unwrap_or(&newest);
        let patches: FxHashMap<_, _> =
            commit.files.iter().map(|file| (file.new_path, file)).collect();
        for trail in &mut trails {
            if let Some(patch) = patches.get(trail.path.as_str()) {
                let lines = trail.step_back(&patch.hunks);
                if !lines.is_empty() {
                    let age_days = (age / SECONDS_PER_DAY) as u32;
                    trail.history.edits.push(PastEdit { age_days, lines });
                }
                trail.path = patch.old_path.to_owned();
            }
        }
    }
    Ok(trails.into_iter().map(|trail| trail.history).collect())
}

/// One file, followed back through its versions.
struct Trail {
    path: String,
    /// Where each of today's lines is in the version reached, counted from 0, if it is there yet.
    positions: Vec<Option<usize>>,
    history: FileHistory,
}

impl Trail {
    fn new(path: &str, text: &str) -> Self {
        Self {
            path: path.to_owned(),
            positions: (0..text.lines().count()).map(Some).collect(),
            history: FileHistory::default(),
        }
    }

    /// Moves to the version before `hunks`, and gives the stretches of today's lines that they wrote.
    fn step_back(&mut self, hunks: &[Hunk]) -> Vec<(u32, u32)> {
        let mut written: Vec<(u32, u32)> = Vec::new();
        for (line, slot) in (1..).zip(&mut self.positions) {
            let Some(position) = *slot else { continue };
            let started = hunks.partition_point(|(_, new)| new.start <= position);
            let Some((old, new)) = hunks[..started].last() else {
                continue;
            };
            if position >= new.end {
                *slot = Some(position - new.end + old.end);
                continue;
            }
            // A rewritten line descends from the one in its place; any more are new.
            *slot = old.clone().nth(position - new.start);
            match written.last_mut() {
                Some((_, last)) if *last + 1 == line => *last = line,
                _ => written.push((line, line)),
            }
        }
        written
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn older_edits_are_numbered_as_today() {
        let mut trail = Trail::new("a.rs", "1\n2\n3\n4\n5\n6\n");
        // The newest commit put two lines first, rewrote the fifth and removed three after it.
        assert_eq!(trail.step_back(&[(0..0, 0..2), (2..6, 4..5)]), [(1, 2), (5, 5)]);
        // The one before wrote what were then the third and the seventh line.
        assert_eq!(trail.step_back(&[(2..3, 2..3), (6..6, 6..7)]), [(5, 6)]);
        assert_eq!(trail.positions, [None, None, Some(0), Some(1), Some(2), None]);
    }
}
