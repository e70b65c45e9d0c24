//! Counting the passing tests, in batches that share a process where that gives the same counts.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;

use super::counter::{Batch, Counter};
use super::kept::Kept;
use super::sharing::shares_state;
use super::waves::Waves;
use crate::host::harness::{Selection, batches};
use crate::measure::allowance::Allowance;
use crate::measure::observation::{Key, Measurements};
use crate::measure::pool;
use crate::run::Outcome;
use crate::verdict::RunMode;

/// Tests are split into a batch for each such stretch of their time, so that all cores have work.
const TIME_PER_BATCH: Duration = Duration::from_millis(20);
const MOST_BATCHES_PER_THREAD: usize = 4;
/// A process of its own adds little to a test that takes this long.
const SLOW: Duration = Duration::from_millis(50);

/// `suspected` says of each region whether it matters who runs it.
pub fn count(
    counter: &Counter,
    suites: &[usize],
    suspected: &[bool],
    allowance: Allowance,
    kept: Option<Kept>,
    measurements: &mut Measurements,
) -> Result<()> {
    let console = counter.plan.session.console;
    let _step = console.if_slow("Counting", "what passing tests run".into());
    let mut known = Known { counter, measurements, by_suite: BTreeMap::new() };
    let (whole, others): (Vec<usize>, Vec<_>) =
        suites.iter().partition(|&&it| counter.has_run_whole(it));
    for suite in whole {
        known.add(counter.whole_suite(suite)?.to_vec());
    }
    if let Some(kept) = &kept {
        let batches = Vec::from_iter(others.into_iter().flat_map(|suite| kept.batches(suite)));
        if let tests @ 1.. = batches.iter().flatten().count() {
            let noun = if tests == 1 { "test" } else { "tests" };
            console.status(
                "Keeping",
                format_args!("the counts of {tests} passing {noun} that ran nothing edited"),
            );
        }
        batches.into_iter().for_each(|batch| known.add(batch));
    }
    let passing = |&suite: &usize| counter.keys(suite, |test| test.outcome == Outcome::Passed);
    let keys: Vec<Key> = suites.iter().flat_map(passing).collect();
    let unknown = keys.iter().copied().filter(|&key| known.measurements.counts(key).is_none());
    let mut waves =
        Waves::new(counter, suspected, allowance, unknown.collect(), known.measurements);
    while let Some(wave) = waves.next(known.measurements) {
        known.measure(&wave)?;
    }
    known.measurements.left_out.extend(waves.left_out());

    // A kept test may have been spared a function that has changed since.
    let mut matters = suspected.to_vec();
    kept.iter().flat_map(Kept::changed_regions).for_each(|region| matters[region] = true);
    known.separate_those_that_share(&matters)?;
    for key in keys {
        let suite = || counter.keys(key.0, |_| true).into_iter();
        let has_time = || waves.allowance.covers(waves.cost_of(suite()), 0);
        recover(counter, key, has_time, known.measurements)?;
    }
    kept.map_or(Ok(()), |kept| kept.save(&known.by_suite))
}

/// The passing tests that have counts.
struct Known<'a> {
    counter: &'a Counter<'a>,
    measurements: &'a mut Measurements,
    /// The same, by the processes that they ran in.
    by_suite: BTreeMap<usize, Vec<Batch>>,
}

/// What one process is to run.
enum Job {
    Alone(Key),
    InTurns(usize, Vec<String>),
}

impl Known<'_> {
    fn add(&mut self, batch: Batch) {
        for (key, observation) in &batch {
            // One that has failed among others gets a process of its own.
            if self.counter.passes(*key)
                && (observation.counts.is_ok() || observation.turn.is_none())
            {
                self.measurements.add(*key, observation.clone());
            }
        }
        if let Some(&((suite, _), _)) = batch.first() {
            self.by_suite.entry(suite).or_default().push(batch);
        }
    }

    fn measure(&mut self, keys: &[Key]) -> Result<()> {
        self.run(&jobs(self.counter, keys))?;
        let missed = keys.iter().filter(|key| !self.measurements.tests.contains_key(key));
        self.run(&Vec::from_iter(missed.map(|&key| Job::Alone(key))))
    }

    fn run(&mut self, jobs: &[Job]) -> Result<()> {
        let counter = self.counter;
        let batches = pool::run(counter.plan, "Measuring", jobs, |job| match job {
            Job::Alone(key) => Ok(vec![(*key, counter.alone(*key)?)]),
            Job::InTurns(suite, names) => counter.in_turns(*suite, Selection::Named(names)),
        })?;
        batches.into_iter().for_each(|batch| self.add(batch));
        Ok(())
    }

    /// `matters` says of each region whether it matters who runs it.
    fn separate_those_that_share(&mut self, matters: &[bool]) -> Result<()> {
        let (counter, by_suite) = (self.counter, Vec::from_iter(&self.by_suite));
        let sharing = pool::run(counter.plan, "Checking", &by_suite, |&(&suite, batches)| {
            Ok(shares_state(counter, batches, matters)?.then_some(suite))
        })?;
        let mut jobs = Vec::new();
        for suite in sharing.into_iter().flatten() {
            let batches = self.by_suite.entry(suite).or_default();
            let shared = batches.extract_if(.., |batch| batch[0].1.turn.is_some()).flatten();
            jobs.extend(shared.map(|it| it.0).filter(|&key| counter.passes(key)).map(Job::Alone));
        }
        self.run(&jobs)
    }
}

/// Tries a test again if it did not pass alone. `has_time` says whether its whole suite may run.
fn recover(
    counter: &Counter,
    key: Key,
    has_time: impl Fn() -> bool,
    measurements: &mut Measurements,
) -> Result<()> {
    let disagrees = |all: &Measurements| all.tests.get(&key).is_some_and(|it| it.disagrees());
    // It may need what others leave behind, or read its process's arguments.
    if disagrees(measurements)
        && (counter.has_run_whole(key.0) || has_time())
        && let Some(together) = counter.among_the_others(key)?
    {
        measurements.add(key, together.clone());
    }
    // A lock that keeps tests apart within a process does not do so across processes.
    if disagrees(measurements) && counter.threads > 1 {
        measurements.add(key, counter.alone(key)?);
    }
    Ok(())
}

/// The longest come first, so that the cores finish together.
fn jobs(counter: &Counter, keys: &[Key]) -> Vec<Job> {
    let (mut alone, mut by_suite) = (Vec::new(), BTreeMap::<usize, Vec<Key>>::new());
    for &key in keys {
        let needs_a_process = counter.time(key) >= SLOW
            || counter.subject(key).is_whole_process
            || counter.reruns[&key.0].suite.mode == RunMode::Nextest;
        if needs_a_process { &mut alone } else { by_suite.entry(key.0).or_default() }.push(key);
    }
    alone.extend(by_suite.extract_if(.., |_, keys| keys.len() < 3).flat_map(|(_, keys)| keys));
    alone.sort_by_key(|&key| Reverse(counter.time(key)));
    let in_turns = by_suite.into_iter().flat_map(|(suite, keys)| {
        split(counter, &keys).into_iter().map(move |names| Job::InTurns(suite, names))
    });
    alone.into_iter().map(Job::Alone).chain(in_turns).collect()
}

/// The names of each batch, for tests of one suite.
fn split(counter: &Counter, keys: &[Key]) -> Vec<Vec<String>> {
    let time: Duration = keys.iter().map(|&key| counter.time(key)).sum();
    let most = if counter.threads == 1 { 1 } else { counter.threads * MOST_BATCHES_PER_THREAD };
    let count = (time.div_duration_f64(TIME_PER_BATCH) as usize).clamp(1, most);
    // The tests come by their times, so dealing them out in turn gives each batch its share.
    let share = |first| keys.iter().skip(first).step_by(count);
    let names = |first| share(first).map(|&key| counter.subject(key).name.clone());
    (0..count).flat_map(|first| batches(names(first))).collect()
}
