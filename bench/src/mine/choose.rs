//! Decides from the repository alone which releases to put the bugs back into.
//!
//! Each release costs a download and a build, so the one that can take the most bugs comes first.

use anyhow::Result;
use cargo_fpafl::internals::Git;

use super::fixes::{self, Fix};
use super::hunk::Hunk;
use super::project::Project;
use super::releases::{self, Release};

/// The start of 2019. Older releases seldom build with today's compiler and dependencies.
const EARLIEST: i64 = 1_546_300_800;

/// The fixes that have yet to be tried.
pub struct Pool {
    releases: Vec<Release>,
    waiting: Vec<Candidate>,
}

/// A release, and the bugs to try in it.
pub struct Batch {
    pub version: String,
    pub candidates: Vec<Candidate>,
}

pub struct Candidate {
    pub fix: Fix,
    /// The last release without the fix.
    pub old: String,
    /// The releases in which the fix can be undone.
    fitting: Vec<String>,
}

impl Pool {
    pub fn new(git: &Git, project: &Project) -> Result<Pool> {
        let releases = releases::of(git, &project.krate)?;
        let first_with = releases::first_with(git, &releases)?;
        let folders: Vec<_> = releases.iter().map(|it| it.folder.as_path()).collect();
        let mut waiting = Vec::new();
        for fix in fixes::find(git, &folders)? {
            let is_bug = !project.no_bugs.iter().any(|commit| fix.commit.starts_with(commit));
            let Some(&first) = first_with.get(&fix.commit).filter(|&&it| it > 0 && is_bug) else {
                continue;
            };
            let has_bug = |hunk: &Hunk, text: &str| hunk.find_removed(text).is_some();
            let has_fix = |hunk: &Hunk, text: &str| hunk.find(text).is_some();
            if let Some(old) = holding(git, &fix, &releases[first - 1..first], has_bug)?.pop() {
                let fitting = holding(git, &fix, &releases[first..], has_fix)?;
                waiting.push(Candidate { fix, old, fitting });
            }
        }
        Ok(Pool { releases, waiting })
    }

    /// The newest of the releases that can take the most bugs, if that is at least `least`.
    pub fn take(&mut self, least: usize) -> Option<Batch> {
        let fits = |candidate: &Candidate, it: &Release| candidate.fitting.contains(&it.version);
        let room = |release: &&Release| self.waiting.iter().filter(|it| fits(it, release)).count();
        let recent = self.releases.iter().filter(|release| release.time >= EARLIEST);
        let best = recent.max_by_key(room).filter(|best| room(best) >= least)?;
        let candidates = self.waiting.extract_if(.., |it| fits(it, best)).collect();
        Some(Batch { version: best.version.clone(), candidates })
    }

    /// For a release that turns out to be unpublished, or not to build.
    pub fn put_back(&mut self, batch: Batch) {
        self.releases.retain(|release| release.version != batch.version);
        self.waiting.extend(batch.candidates);
    }
}

/// The versions in which `is_found` holds for every hunk of the fix.
fn holding(
    git: &Git,
    fix: &Fix,
    releases: &[Release],
    is_found: impl Fn(&Hunk, &str) -> bool,
) -> Result<Vec<String>> {
    let names = releases.iter().flat_map(|release| {
        fix.hunks.iter().map(|it| format!("{}:{}", release.commit, release.folder.join(&it.file)))
    });
    let texts = git.files(&names.collect::<Vec<_>>())?;
    let has_all = |texts: &[Option<String>]| {
        let mut pairs = fix.hunks.iter().zip(texts);
        pairs.all(|(hunk, text)| text.as_ref().is_some_and(|text| is_found(hunk, text)))
    };
    let by_release = texts.chunks(fix.hunks.len()).zip(releases);
    Ok(by_release.filter(|(texts, _)| has_all(texts)).map(|(_, it)| it.version.clone()).collect())
}
