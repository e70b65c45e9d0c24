//! Counting the passing tests, in batches that share a process where that gives the same counts.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;

use super::counter::Counter;
use crate::debug_log;
use crate::harness::{Selection, batches};
use crate::measure::observation::{Key, Measurements, Observation};
use crate::measure::pool;
use crate::run::Outcome;
use crate::verdict::RunMode;

/// A suite is split into a batch for each such stretch of its time, so that all cores have work.
const TIME_PER_BATCH: Duration = Duration::from_millis(10);
const MOST_BATCHES_PER_THREAD: usize = 4;
/// A test that takes longer than this is slow to run once more.
const QUICK: Duration = Duration::from_millis(10);

/// The tests of one process, in their order.
type Batch = Vec<(Key, Observation)>;

/// `suspected` says of each region whether it matters who runs it.
pub fn count(
    counter: &Counter,
    suites: &[usize],
    suspected: &[bool],
    measurements: &mut Measurements,
) -> Result<()> {
    let passing = |&suite: &usize| counter.keys(suite, |test| test.outcome == Outcome::Passed);
    let keys: Vec<Key> = suites.iter().flat_map(passing).collect();
    let mut jobs: Vec<(usize, Vec<String>)> = Vec::new();
    let mut by_suite: BTreeMap<usize, Vec<Batch>> = BTreeMap::new();
    for &suite in suites {
        if counter.has_run_whole(suite) {
            by_suite.insert(suite, vec![counter.whole_suite(suite)?.to_vec()]);
        } else {
            let batches = split(counter, suite, &passing(&suite));
            jobs.extend(batches.into_iter().map(|names| (suite, names)));
        }
    }
    jobs.sort_by_key(|&(suite, _)| Reverse(counter.reruns[&suite].suite.elapsed));
    for (suite, batch) in pool::run(counter.plan, "Measuring", &jobs, |(suite, names)| {
        Ok((*suite, counter.in_turns(*suite, Selection::Named(names))?))
    })? {
        by_suite.entry(suite).or_default().push(batch);
    }

    let by_suite = Vec::from_iter(by_suite);
    let sharing = pool::run(counter.plan, "Checking", &by_suite, |(suite, batches)| {
        Ok(shares_state(counter, batches, suspected)?.then_some(*suite))
    })?;
    for (key, observation) in by_suite.into_iter().flat_map(|(_, batches)| batches).flatten() {
        if observation.counts.is_ok() && passes(counter, key) {
            measurements.add(key, observation);
        }
    }
    let needs_a_process =
        |&key: &Key| measurements.counts(key).is_none() || sharing.contains(&Some(key.0));
    let rest: Vec<Key> = keys.iter().copied().filter(needs_a_process).collect();
    counter.each_alone(&rest, measurements)?;
    rest.iter().try_for_each(|&key| recover(counter, key, measurements))
}

fn passes(counter: &Counter, key: Key) -> bool {
    counter.subject(key).outcome == Outcome::Passed
}

/// Tries a test again if it did not pass alone.
fn recover(counter: &Counter, key: Key, measurements: &mut Measurements) -> Result<()> {
    // It may need what others leave behind, or read its process's arguments.
    if measurements.tests[&key].disagrees()
        && let Some(together) = counter.among_the_others(key)?
    {
        measurements.add(key, together.clone());
    }
    // A lock that keeps tests apart within a process does not do so across processes.
    if measurements.tests[&key].disagrees() && pool::threads(counter.plan) > 1 {
        measurements.add(key, counter.alone(key)?);
    }
    Ok(())
}

/// The names of each batch. There is none for tests that are to run alone.
fn split(counter: &Counter, suite: usize, keys: &[Key]) -> Vec<Vec<String>> {
    let verdict = counter.reruns[&suite].suite;
    let tests = keys.iter().map(|&key| counter.subject(key)).filter(|test| !test.is_whole_process);
    let mut names: Vec<&String> = tests.map(|test| &test.name).collect();
    if verdict.mode == RunMode::Nextest || names.len() < 3 {
        return Vec::new();
    }
    names.sort();
    let threads = pool::threads(counter.plan);
    let most = if threads == 1 { 1 } else { threads * MOST_BATCHES_PER_THREAD };
    let count = (verdict.elapsed.div_duration_f64(TIME_PER_BATCH) as usize).clamp(1, most);
    // Slow tests tend to be neighbours, so they are dealt out in turn.
    let share = |first| names.iter().skip(first).step_by(count).map(|&name| name.clone());
    (0..count).flat_map(|first| batches(share(first))).collect()
}

/// Whether tests were spared suspected code by those before them, as by a `LazyLock` or a cache.
/// Such code would look as if hardly a passing test needed it.
///
/// It runs once in a process. If any suspected code does, the likeliest test to have been spared
/// runs alone, to see whether it then runs that code itself.
fn shares_state(counter: &Counter, batches: &[Batch], suspected: &[bool]) -> Result<bool> {
    let once = run_once_in_a_process(batches, suspected);
    let later = batches.iter().flat_map(|batch| batch.iter().skip(1));
    let later = later.filter(|&&(key, _)| passes(counter, key));
    let later = later.filter_map(|(key, it)| Some((*key, it.turn?, it.counts.as_ref().ok()?)));
    let likeliest = later.max_by_key(|&(key, turn, counts)| {
        let common = counts.iter().filter(|&&(it, _)| suspected[it as usize] && !once[it as usize]);
        (turn <= QUICK, common.count(), key)
    });
    let Some((key, _, in_batch)) = likeliest.filter(|_| once.contains(&true)) else {
        return Ok(false);
    };
    let alone = counter.alone(key)?.counts.unwrap_or_default();
    let is_new = |region| in_batch.binary_search_by_key(&region, |&(region, _)| region).is_err();
    let was_spared = alone.iter().any(|&(region, _)| once[region as usize] && is_new(region));
    if was_spared {
        let target = &counter.reruns[&key.0].suite.target;
        debug_log::note(format_args!("the tests of {target} share state, so each gets a process"));
    }
    Ok(was_spared)
}

/// For each region, whether it is suspected and some batch ran it, but none in more than one test.
fn run_once_in_a_process(batches: &[Batch], suspected: &[bool]) -> Vec<bool> {
    let mut most = vec![0; suspected.len()];
    for batch in batches {
        let mut tests = vec![0u32; suspected.len()];
        let counts = batch.iter().flat_map(|(_, observation)| observation.counts.iter().flatten());
        counts.for_each(|&(region, _)| tests[region as usize] += 1);
        most.iter_mut().zip(tests).for_each(|(most, tests)| *most = tests.max(*most));
    }
    most.into_iter().zip(suspected).map(|(most, &is_suspected)| is_suspected && most == 1).collect()
}
