//! Decides from the repository alone which releases to put the bugs back into.
//!
//! Each release costs a download and a build, so the one that can take the most bugs comes first.

use anyhow::Result;
use cargo_fpafl::internals::Git;

use super::fixes::{self, Fix};
use super::project::Project;
use super::releases::{self, Release};

/// The start of 2019. Older releases seldom build with today's compiler and dependencies.
const EARLIEST: i64 = 1_546_300_800;
const MAX_RELEASES: usize = 4;

/// A release, and the bugs to try in it.
pub struct Batch {
    pub version: String,
    pub candidates: Vec<Candidate>,
}

pub struct Candidate {
    pub fix: Fix,
    /// The last release without the fix.
    pub old: String,
}

pub fn batches(git: &Git, project: &Project) -> Result<Vec<Batch>> {
    let releases = releases::of(git, &project.krate)?;
    let first_with = releases::first_with(git, &releases)?;
    let folders: Vec<_> = releases.iter().map(|it| it.folder.as_path()).collect();

    let mut waiting: Vec<(Candidate, Vec<usize>)> = Vec::new();
    for fix in fixes::find(git, &folders)? {
        let Some(&first) = first_with.get(&fix.commit).filter(|&&first| first > 0) else {
            continue;
        };
        let old = &releases[first - 1];
        let is_bug = !project.no_bugs.iter().any(|commit| fix.commit.starts_with(commit));
        if is_bug && !holding(git, &fix, &[old], |hunk, text| hunk.find_removed(text).is_some())?.is_empty() {
            let later: Vec<&Release> = releases[first..].iter().collect();
            let fitting = holding(git, &fix, &later, |hunk, text| hunk.find(text).is_some())?;
            let fitting = fitting.into_iter().map(|index| first + index).collect();
            waiting.push((Candidate { fix, old: old.version.clone() }, fitting));
        }
    }

    let mut batches = Vec::new();
    while batches.len() < MAX_RELEASES {
        let room = |index: &usize| waiting.iter().filter(|(_, it)| it.contains(index)).count();
        let recent = (0..releases.len()).filter(|&index| releases[index].time >= EARLIEST);
        let Some(best) = recent.max_by_key(room).filter(|best| room(best) > 0) else { break };
        let taken = waiting.extract_if(.., |(_, fitting)| fitting.contains(&best));
        let candidates = taken.map(|(candidate, _)| candidate).collect();
        batches.push(Batch { version: releases[best].version.clone(), candidates });
    }
    Ok(batches)
}

/// The indices of the releases in which `is_found` holds for every hunk of the fix.
fn holding(
    git: &Git,
    fix: &Fix,
    releases: &[&Release],
    is_found: impl Fn(&super::hunk::Hunk, &str) -> bool,
) -> Result<Vec<usize>> {
    let names = releases.iter().flat_map(|release| {
        fix.hunks.iter().map(|it| format!("{}:{}", release.commit, release.folder.join(&it.file)))
    });
    let texts = git.files(&names.collect::<Vec<_>>())?;
    let has_all = |texts: &[Option<String>]| {
        let mut pairs = fix.hunks.iter().zip(texts);
        pairs.all(|(hunk, text)| text.as_ref().is_some_and(|text| is_found(hunk, text)))
    };
    let by_release = texts.chunks(fix.hunks.len()).enumerate();
    Ok(by_release.filter(|(_, texts)| has_all(texts)).map(|(index, _)| index).collect())
}
