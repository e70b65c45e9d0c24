//! Finds the commits that fix a bug in a few lines and come with a test.

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use cargo_fpafl::internals::Git;

use super::hunk::{self, Hunk};

/// A larger commit does more than mend one fault.
const MAX_FILES: usize = 3;
const MAX_HUNKS: usize = 6;
const MAX_LINES: usize = 50;

/// The starts of words that tell of a fault.
const FAULT: &str = "fix bug hotfix panic crash overflow underflow incorrect wrong correct proper \
    regress infinite unsound leak corner edge accidental erroneous mistake prevent handl don avoid \
    broken missing invalid";
/// A subject that starts with one of these tells of other work.
const OTHER_WORK: &str = "add allow bump chore doc feat impl improve introduce perf refactor release \
    revert support test updat wip";

#[derive(Debug)]
pub struct Fix {
    pub commit: String,
    pub hunks: Vec<Hunk>,
    /// Its tests are all under `tests/`, which many crates do not publish.
    pub needs_tests_folder: bool,
}

struct Commit<'a> {
    id: &'a str,
    message: &'a str,
    paths: Vec<&'a Utf8Path>,
}

/// `folders` are where the crate has been. The order is that of the commits' ids, which says
/// nothing about the bugs.
pub fn find(git: &Git, folders: &[&Utf8Path]) -> Result<Vec<Fix>> {
    let format = "--format=%x01%H%x00%B%x00";
    let log = git.text(&["log", "--no-merges", "--topo-order", "--name-only", format, "HEAD"])?;
    let commits: Vec<Commit> = log.split('\x01').filter_map(Commit::parse).collect();
    let mut fixes = Vec::new();
    for (index, commit) in commits.iter().enumerate() {
        let sources: Vec<_> = commit
            .paths
            .iter()
            .filter_map(|&path| Some((path, in_crate(path, folders)?)))
            .collect();
        if !tells_of_a_fix(commit.message) || !(1..=MAX_FILES).contains(&sources.len()) {
            continue;
        }
        // The test is often a commit of its own, just before or after.
        let around = commits.iter().enumerate().take(index + 2).skip(index.saturating_sub(1));
        let is_about_tests = |it: &Commit| it.message.lines().take(1).any(|it| it.contains("test"));
        let test_files: Vec<&Utf8Path> = around
            .filter(|&(other, it)| other == index || is_about_tests(it))
            .flat_map(|(_, it)| it.paths.iter().copied().filter(|path| is_of_tests(path)))
            .collect();
        let mut has_unit_tests = test_files.iter().any(|path| path.iter().any(|it| it == "src"));
        let mut hunks = Vec::new();
        for (path, file) in sources {
            let names = [format!("{}^:{path}", commit.id), format!("{}:{path}", commit.id)];
            if let [Some(before), Some(after)] = &git.files(&names)?[..] {
                let (product, has_tests) = hunk::between(&file, before, after);
                hunks.extend(product);
                has_unit_tests |= has_tests;
            }
        }
        let lines: usize = hunks.iter().map(Hunk::size).sum();
        let is_small = (1..=MAX_HUNKS).contains(&hunks.len()) && lines <= MAX_LINES;
        if is_small && (has_unit_tests || !test_files.is_empty()) {
            let commit = commit.id.to_owned();
            fixes.push(Fix { commit, hunks, needs_tests_folder: !has_unit_tests });
        }
    }
    fixes.sort_by(|a, b| a.commit.cmp(&b.commit));
    Ok(fixes)
}

impl<'a> Commit<'a> {
    fn parse(entry: &'a str) -> Option<Self> {
        let (id, rest) = entry.split_once('\0')?;
        let (message, paths) = rest.split_once('\0')?;
        let paths = paths.lines().filter(|path| !path.is_empty()).map(Utf8Path::new).collect();
        Some(Commit { id, message, paths })
    }
}

/// The path from the crate's root, if the file is part of its product.
fn in_crate(path: &Utf8Path, folders: &[&Utf8Path]) -> Option<Utf8PathBuf> {
    let mut relative = folders.iter().filter_map(|folder| path.strip_prefix(folder).ok());
    let file = relative.find(|file| file.starts_with("src"))?;
    (file.extension() == Some("rs") && !is_of_tests(file)).then(|| file.to_owned())
}

fn is_of_tests(path: &Utf8Path) -> bool {
    let mut words = path.as_str().split(['/', '.', '_', '-']);
    words.any(|word| matches!(word, "test" | "tests" | "testsuite" | "snap"))
}

fn tells_of_a_fix(message: &str) -> bool {
    let message = message.to_lowercase();
    let (subject, body) = message.split_once('\n').unwrap_or((&message, ""));
    let is_in = |list: &str, word: &str| list.split(' ').any(|start| word.starts_with(start));
    let mut words = subject.split(|it: char| !it.is_alphabetic()).filter(|it| !it.is_empty());
    !words.clone().take(1).any(|word| is_in(OTHER_WORK, word))
        && (words.any(|word| is_in(FAULT, word)) || body.contains("fix") || body.contains("bug"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_feature_is_no_fix_even_if_it_fixes_an_issue() {
        assert!(tells_of_a_fix("Don't drop the last comment"));
        assert!(tells_of_a_fix("Round towards zero\n\nFixes #12"));
        assert!(!tells_of_a_fix("Add a prefix option\n\nFixes #12"));
        assert!(!tells_of_a_fix("Split the parser"));
    }

    #[test]
    fn only_the_crates_own_sources_count() {
        let of = |path: &str| in_crate(path.into(), &["".into(), "core".into()]);
        assert_eq!(of("core/src/a.rs").unwrap(), "src/a.rs");
        assert_eq!([of("cli/src/a.rs"), of("src/tests.rs"), of("src/a.pest")], [None, None, None]);
    }
}
