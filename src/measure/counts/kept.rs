//! Keeps a passing test's counts from one run to the next, while nothing that it ran has changed.
//!
//! Only the bodies of functions may differ between the two runs. Any other edit, as to a constant, a
//! type or a data file, can send a test another way through code that is unchanged.
//!
//! The file is a cache. If it is damaged or another build of the tool wrote it, all is measured anew.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;
use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh64::xxh64;

use super::counter::{Batch, Counter};
use super::outline::{Moves, Outline};
use crate::base::span::Span;
use crate::measure::observation::Observation;
use crate::run::{Region, RegionCounts};

const FILE: &str = "counts";
/// A shell or cargo changes these without the user's doing.
const VOLATILE: [&str; 3] = ["_", "OLDPWD", "CARGO_MAKEFLAGS"];

pub struct Kept<'a> {
    counter: &'a Counter<'a>,
    /// Of the project's other files, and of this build of the tool.
    surroundings: u64,
    outline: Outline,
    earlier: Option<Earlier>,
}

struct Earlier {
    suites: BTreeMap<u64, Vec<Vec<Entry>>>,
    /// What each region of that run is now, if its function is unchanged.
    regions: Vec<Option<u32>>,
    /// Today's regions in the functions that have changed.
    changed: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    surroundings: u64,
    outline: Outline,
    regions: Vec<(u32, Span)>,
    /// By [`Kept::identity`], the tests of each process.
    suites: BTreeMap<u64, Vec<Vec<Entry>>>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    name: String,
    turn: Option<Duration>,
    counts: RegionCounts,
}

impl<'a> Kept<'a> {
    /// `other_files` is a digest of the project's files that are not sources.
    pub fn open(counter: &'a Counter<'a>, other_files: u64) -> Kept<'a> {
        let installed = std::env::current_exe().and_then(|file| file.metadata()?.modified()).ok();
        let surroundings = xxh64(format!("{installed:?}").as_bytes(), other_files);
        let outline = Outline::of(counter.plan, &counter.decoding.coverage.regions);
        let mut kept = Kept { counter, surroundings, outline, earlier: None };
        kept.earlier = kept.load().filter(|_| !counter.plan.all_tests);
        kept
    }

    /// The tests of a suite that pass and whose counts still hold, by the processes that they ran in.
    pub fn batches(&self, suite: usize) -> Vec<Batch> {
        let Some(earlier) = &self.earlier else { return Vec::new() };
        let keys =
            self.counter.keys(suite, |_| true).into_iter().filter(|&it| self.counter.passes(it));
        let by_name = BTreeMap::from_iter(keys.map(|key| (&self.counter.subject(key).name, key)));
        let observation = |entry: &Entry| {
            let now = |&(region, count): &(u32, u32)| {
                Some(((*earlier.regions.get(region as usize)?)?, count))
            };
            let counts = entry.counts.iter().map(now).collect::<Option<_>>()?;
            let observation = Observation { turn: entry.turn, ..Observation::new(Ok(counts)) };
            Some((*by_name.get(&entry.name)?, observation))
        };
        let stored = earlier.suites.get(&self.identity(suite)).into_iter().flatten();
        stored.map(|entries| entries.iter().filter_map(observation).collect()).collect()
    }

    pub fn changed_regions(&self) -> impl Iterator<Item = usize> {
        self.earlier.iter().flat_map(|earlier| earlier.changed.iter().copied())
    }

    /// Replaces what was kept.
    pub fn save(self, by_suite: &BTreeMap<usize, Vec<Batch>>) -> Result<()> {
        let entry = |(key, observation): &(_, Observation)| {
            let counts = observation.counts.clone().ok().filter(|_| self.counter.passes(*key))?;
            Some(Entry {
                name: self.counter.subject(*key).name.clone(),
                turn: observation.turn,
                counts,
            })
        };
        let entries = |batch: &Batch| batch.iter().filter_map(entry).collect();
        let suites = by_suite
            .iter()
            .map(|(&it, all)| (self.identity(it), all.iter().map(entries).collect()));
        let (path, suites) = (self.path(), suites.collect());
        let regions =
            self.counter.decoding.coverage.regions.iter().map(|it| (it.file, it.span)).collect();
        let stored =
            Stored { surroundings: self.surroundings, outline: self.outline, regions, suites };
        let bytes = postcard::to_stdvec(&stored)?;
        let checksum = xxh64(&bytes, 0).to_le_bytes();
        // A full disk is for the run's own file to report.
        let _ = std::fs::write(path, [&checksum[..], &bytes].concat());
        Ok(())
    }

    fn load(&self) -> Option<Earlier> {
        let file = std::fs::read(self.path()).ok()?;
        let (checksum, bytes) = file.split_first_chunk()?;
        let stored: Stored = postcard::from_bytes(bytes).ok()?;
        if u64::from_le_bytes(*checksum) != xxh64(bytes, 0)
            || stored.surroundings != self.surroundings
        {
            return None;
        }
        let moves = Moves::between(&stored.outline, &self.outline)?;
        let today = &self.counter.decoding.coverage.regions;
        let now = |&(file, span): &(u32, Span)| {
            let (start, end) = (moves.point(file, span.start)?, moves.end(file, span.end)?);
            today
                .binary_search(&Region { file, span: Span { start, end } })
                .ok()
                .map(|it| it as u32)
        };
        let is_changed = |&index: &usize| moves.is_new(today[index].file, today[index].span.start);
        Some(Earlier {
            regions: stored.regions.iter().map(now).collect(),
            changed: (0..today.len()).filter(is_changed).collect(),
            suites: stored.suites,
        })
    }

    /// The name of the user's executable has a hash of its features, flags and dependencies.
    fn identity(&self, suite: usize) -> u64 {
        let (plan, suite) = (self.counter.plan, self.counter.reruns[&suite].suite);
        let binary = &plan.users_build.binaries[suite.origin];
        let variables = binary.invocation.environment.iter();
        let variables = variables.filter(|(name, _)| VOLATILE.iter().all(|it| name != it));
        let variables = BTreeMap::from_iter(variables.cloned());
        let (executable, modes) = (&binary.executable, plan.session.request.test_args.modes());
        let identity =
            format!("{executable} {:?} {:?} {modes:?} {variables:?}", binary.runner, suite.mode);
        xxh64(identity.as_bytes(), 0)
    }

    fn path(&self) -> Utf8PathBuf {
        self.counter.plan.session.workspace.folder().join(FILE)
    }
}
