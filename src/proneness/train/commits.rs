//! Finds the commits that may be small fixes, by their messages and their sizes.

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::message;
use crate::host::git::Git;

const MAX_COMMITS: &str = "--max-count=20000";
/// Of product files. A larger commit does more than mend one fault.
const MAX_FILES: usize = 3;
/// Added and removed, with any tests in the same files.
const MAX_LINES: u64 = 150;
/// A path with one of these words in it is passed over.
const NOT_PRODUCT: [&str; 10] = [
    "bench",
    "benches",
    "build",
    "example",
    "examples",
    "fuzz",
    "test",
    "tests",
    "testsuite",
    "xtask",
];

#[derive(Debug, Default)]
pub struct Commit {
    pub id: String,
    pub parent: String,
    /// The Rust files that it changed, apart from tests and the like.
    pub paths: Vec<String>,
    lines: u64,
}

/// Newest first.
pub fn likely_fixes(git: &Git) -> Result<Vec<Commit>> {
    let filter = ["--min-parents=1", "--max-parents=1", MAX_COMMITS];
    let log =
        git.text(&[&["rev-list", "--format=%P%n%B%x00"], &filter[..], &["HEAD", "--"]].concat())?;
    let mut commits: Vec<Commit> = log.split('\0').filter_map(fix_in_log).collect();

    let input: String = commits.iter().map(|commit| format!("{}\n", commit.id)).collect();
    let args = ["diff-tree", "--stdin", "-r", "--numstat", "--no-renames", "--", "*.rs"];
    let output = git.run(&args, &input, u64::MAX)?;
    let index: FxHashMap<_, _> = input.lines().zip(0..).collect();
    let mut current = None;
    for line in String::from_utf8_lossy(&output).lines() {
        match (line.splitn(3, '\t').collect::<Vec<_>>().as_slice(), current) {
            ([id], _) => current = index.get(id).copied(),
            (&[added, removed, path], Some(current)) => {
                let count = |lines: &str| lines.parse::<u64>().unwrap_or(0);
                let commit: &mut Commit = &mut commits[current];
                commit.note(path, count(added) + count(removed));
            }
            _ => {}
        }
    }
    commits.retain(|commit| {
        (1..=MAX_FILES).contains(&commit.paths.len()) && commit.lines <= MAX_LINES
    });
    Ok(commits)
}

fn fix_in_log(entry: &str) -> Option<Commit> {
    let (id, rest) = entry.trim_start().strip_prefix("commit ")?.split_once('\n')?;
    let (parent, message) = rest.split_once('\n')?;
    message::tells_of_a_fix(message).then(|| Commit {
        id: id.to_owned(),
        parent: parent.to_owned(),
        ..Commit::default()
    })
}

impl Commit {
    fn note(&mut self, path: &str, lines: u64) {
        let is_product = !path.split(['/', '.', '_', '-']).any(|name| NOT_PRODUCT.contains(&name));
        if is_product {
            self.paths.push(path.to_owned());
            self.lines += lines;
        }
    }
}
