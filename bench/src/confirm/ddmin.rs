//! What a script would find without the tool: by Zeller's ddmin over git's hunks, or by `git bisect`.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};

use super::regression::Checkout;

/// It then stops with what it has, which flatters its count of builds.
const MOST_BUILDS: usize = 40;

#[derive(Serialize, Deserialize)]
pub struct Baselines {
    pub ddmin: Found,
    /// The whole commit. Its builds are those that halving the commits since the last tag takes.
    pub bisect: Found,
}

#[derive(Serialize, Deserialize)]
pub struct Found {
    pub holds_the_fault: bool,
    pub lines: usize,
    pub builds: usize,
}

struct Hunk {
    file: Utf8PathBuf,
    header: String,
    /// Empty for a file that is not text.
    text: String,
}

pub fn baselines(checkout: &Checkout) -> Result<Baselines> {
    let case = checkout.case;
    let diff = checkout.git(&["diff", "--binary", "--no-renames", &case.base, &case.broken])?;
    let hunks = hunks(&diff);
    let all: Vec<usize> = (0..hunks.len()).collect();
    // Any other is new in the commit.
    let tests = passing_without(checkout, &hunks, &all, &case.failing)?;
    ensure!(!tests.is_empty(), "no test passes at the base");
    let mut tried = BTreeMap::from([(all.clone(), true)]);
    let mut passes = |set: &[usize]| -> Result<bool> {
        if !tried.contains_key(set) && tried.len() < MOST_BUILDS {
            tried.insert(set.to_vec(), passing_without(checkout, &hunks, set, &tests)? == tests);
        }
        Ok(tried.get(set) == Some(&true))
    };
    let smallest = ddmin(all.clone(), &mut passes)?;

    let found = |set: &[usize], builds| Found {
        holds_the_fault: set
            .iter()
            .any(|&it| hunks[it].lines().any(|lines| case.is_faulty(&hunks[it].file, lines))),
        lines: set.iter().map(|&it| hunks[it].size()).sum(),
        builds,
    };
    let tag = checkout.git(&[
        "describe",
        "--tags",
        "--abbrev=0",
        "--exclude=*-base",
        "--exclude=*-broken",
        &case.base,
    ]);
    let range = tag.map_or(case.base.clone(), |tag| format!("{}..{}", tag.trim(), case.base));
    let commits: usize = checkout.git(&["rev-list", "--count", &range])?.trim().parse()?;
    let halvings = commits.next_power_of_two().ilog2() as usize;
    Ok(Baselines { ddmin: found(&smallest, tried.len()), bisect: found(&all, halvings) })
}

fn ddmin(
    mut set: Vec<usize>,
    passes: &mut dyn FnMut(&[usize]) -> Result<bool>,
) -> Result<Vec<usize>> {
    let mut parts = 2;
    'narrowing: while set.len() > 1 {
        let bound = |part: usize| part * set.len() / parts;
        let subsets = (0..parts).map(|it| (set[bound(it)..bound(it + 1)].to_vec(), 2));
        let complements =
            (0..parts).map(|it| ([&set[..bound(it)], &set[bound(it + 1)..]].concat(), parts - 1));
        for (smaller, next_parts) in Vec::from_iter(subsets.chain(complements)) {
            if passes(&smaller)? {
                (parts, set) = (next_parts.max(2), smaller);
                continue 'narrowing;
            }
        }
        if parts == set.len() {
            break;
        }
        parts = set.len().min(2 * parts);
    }
    Ok(set)
}

fn passing_without(
    checkout: &Checkout,
    hunks: &[Hunk],
    set: &[usize],
    tests: &[String],
) -> Result<Vec<String>> {
    let mut patch = String::new();
    for file in set.chunk_by(|&a, &b| hunks[a].file == hunks[b].file) {
        patch += &hunks[file[0]].header;
        patch.extend(file.iter().map(|&hunk| hunks[hunk].text.as_str()));
    }
    checkout.restore()?;
    fs_err::write(checkout.root.join(".git/undo.patch"), patch)?;
    let applies = checkout.git(&["apply", "--reverse", ".git/undo.patch"]).is_ok();
    if applies { checkout.passing(tests) } else { Ok(Vec::new()) }
}

fn hunks(diff: &str) -> Vec<Hunk> {
    let (lines, mut hunks) = (Vec::from_iter(diff.split_inclusive('\n')), Vec::new());
    for file in lines.chunk_by(|_, next| !next.starts_with("diff --git ")) {
        let mut parts = file.chunk_by(|_, next| !next.starts_with("@@ ")).map(<[&str]>::concat);
        let header = parts.next().unwrap_or_default();
        let name = file[0].trim_end().rsplit(" b/").next().unwrap_or_default();
        let texts: Vec<String> = parts.collect();
        let texts = if texts.is_empty() { vec![String::new()] } else { texts };
        hunks.extend(texts.into_iter().map(|text| Hunk {
            file: name.into(),
            header: header.clone(),
            text,
        }));
    }
    hunks
}

impl Hunk {
    /// The longer of its two sides, without the context.
    fn size(&self) -> usize {
        let count = |mark| self.text.lines().filter(|line| line.starts_with(mark)).count();
        count('+').max(count('-'))
    }

    /// Each added line, and the two lines around each removed one.
    fn lines(&self) -> impl Iterator<Item = std::ops::RangeInclusive<u32>> {
        let start = self
            .text
            .split(" +")
            .nth(1)
            .and_then(|rest| rest.split([',', ' ']).next()?.parse().ok());
        let mut next: u32 = start.unwrap_or(1);
        self.text.lines().skip(1).filter_map(move |line| {
            let own = next;
            next += u32::from(line.starts_with([' ', '+']));
            line.starts_with('+')
                .then_some(own..=own)
                .or(line.starts_with('-').then(|| own.saturating_sub(1)..=own))
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn ddmin_finds_two_hunks_that_are_needed_together() {
        let found =
            super::ddmin((0..13).collect(), &mut |set| Ok(set.contains(&2) && set.contains(&11)));
        assert_eq!(found.unwrap(), [2, 11]);
    }
}
