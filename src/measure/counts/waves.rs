//! Which passing tests to measure next: an even sample, quick ones first, in waves that double it.
//!
//! The waves end when the allowance is spent or the top has settled. The top is the code that only
//! failing tests have run, and it has settled once a wave has run none of it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::counter::Counter;
use crate::measure::allowance::Allowance;
use crate::measure::observation::{Key, Measurements};
use crate::measure::plan::ENOUGH_TESTS;

/// The verdict cannot tell the times of quicker tests apart.
const INSTANT: Duration = Duration::from_millis(4);
/// What reading its counters adds to a test.
const OVERHEAD: Duration = Duration::from_micros(400);
/// Tests that compute take at least this many times as long with counters, and those that wait no longer.
const FIRST_SLOWDOWN: f64 = 3.0;
/// Quicker tests do not tell which of the two the others do.
const TELLING: Duration = Duration::from_millis(50);

pub struct Waves<'a> {
    counter: &'a Counter<'a>,
    suspected: &'a [bool],
    pub allowance: Allowance,
    waiting: VecDeque<Key>,
    slowdown: f64,
    last: Option<Wave>,
}

struct Wave {
    began: Instant,
    load: Load,
    /// As it was before the wave.
    evidence: Evidence,
}

/// What the passing tests have shown so far.
#[derive(Clone, Copy)]
struct Evidence {
    tests: usize,
    /// Those that ran suspected code.
    telling: usize,
    /// How many suspected regions any of them ran.
    regions: usize,
}

/// Some tests, by their times in the verdict.
#[derive(Clone, Copy, Default)]
struct Load {
    tests: u32,
    sum: Duration,
    longest: Duration,
}

impl<'a> Waves<'a> {
    /// `measurements` have the failing tests.
    pub fn new(
        counter: &'a Counter<'a>,
        suspected: &'a [bool],
        allowance: Allowance,
        mut keys: Vec<Key>,
        measurements: &Measurements,
    ) -> Self {
        // Tests that are named like the failing ones make a worse sample than any others.
        keys.sort_by_cached_key(|&key| {
            let class = (counter.time(key).as_micros() / INSTANT.as_micros()).checked_ilog2();
            (class, xxhash_rust::xxh64::xxh64(counter.subject(key).name.as_bytes(), 0))
        });
        let slowdowns = measurements.tests.iter().filter_map(|(&key, observation)| {
            let time = counter.subject(key).time.filter(|&time| time >= TELLING)?;
            Some(observation.elapsed.div_duration_f64(time))
        });
        let (waiting, slowdown) = (keys.into(), slowdowns.fold(FIRST_SLOWDOWN, f64::max));
        Waves { counter, suspected, allowance, waiting, slowdown, last: None }
    }

    /// `measurements` have the results of the last wave.
    pub fn next(&mut self, measurements: &Measurements) -> Option<Vec<Key>> {
        let evidence = self.evidence(measurements);
        let mut has_settled = false;
        if let Some(last) = self.last.take() {
            let (took, expected) = (last.began.elapsed(), last.load.time(self.threads()));
            self.allowance.spend(took);
            if expected >= TELLING {
                self.slowdown = took.div_duration_f64(expected).max(1.0);
            }
            has_settled =
                last.evidence.telling >= ENOUGH_TESTS && last.evidence.regions == evidence.regions;
        }
        let count = match self.allowance.is_a_trifle(self.cost_of(self.waiting.iter().copied())) {
            true => self.waiting.len(),
            false if has_settled => 0,
            false => self.affordable(evidence),
        };
        let keys = Vec::from_iter(self.waiting.drain(..count));
        let load = self.load_of(keys.iter().copied());
        self.last = Some(Wave { began: Instant::now(), load, evidence });
        (count > 0).then_some(keys)
    }

    pub fn left_out(&self) -> impl Iterator<Item = Key> {
        self.waiting.iter().copied()
    }

    /// How long measuring these tests is expected to take.
    pub fn cost_of(&self, keys: impl Iterator<Item = Key>) -> Duration {
        self.cost(self.load_of(keys))
    }

    /// How many of the waiting tests the next wave has.
    fn affordable(&self, evidence: Evidence) -> usize {
        let mut load = Load::default();
        let next = self.waiting.iter().take(evidence.tests.max(ENOUGH_TESTS));
        let fits = |key: &&Key| {
            load = load.with(self.counter.time(**key));
            self.allowance.covers(self.cost(load), evidence.telling + load.tests as usize)
        };
        next.take_while(fits).count()
    }

    fn evidence(&self, measurements: &Measurements) -> Evidence {
        let (mut tests, mut telling, mut is_run) = (0, 0, vec![false; self.suspected.len()]);
        let passing = measurements.tests.keys().filter(|&&key| self.counter.passes(key));
        for counts in passing.filter_map(|&key| measurements.counts(key)) {
            let ran = counts.iter().map(|it| it.0 as usize).filter(|&it| self.suspected[it]);
            tests += 1;
            telling += usize::from(ran.inspect(|&region| is_run[region] = true).count() > 0);
        }
        Evidence { tests, telling, regions: is_run.into_iter().filter(|&it| it).count() }
    }

    fn load_of(&self, keys: impl Iterator<Item = Key>) -> Load {
        keys.fold(Load::default(), |load, key| load.with(self.counter.time(key)))
    }

    fn cost(&self, load: Load) -> Duration {
        let threads = self.threads();
        load.time(threads).mul_f64(self.slowdown) + OVERHEAD * load.tests / threads
    }

    fn threads(&self) -> u32 {
        self.counter.threads as u32
    }
}

impl Load {
    fn with(self, time: Duration) -> Load {
        Load { tests: self.tests + 1, sum: self.sum + time, longest: self.longest.max(time) }
    }

    fn time(self, threads: u32) -> Duration {
        self.longest.max(self.sum / threads)
    }
}
