//! Finds the suites whose tests cannot be counted in one process.

use std::time::Duration;

use anyhow::Result;

use super::counter::{Batch, Counter};
use crate::console::debug_log;

/// A test that takes longer than this is slow to run once more.
const QUICK: Duration = Duration::from_millis(10);

/// Whether tests were spared suspected code by those before them, as by a `LazyLock` or a cache.
/// Such code would look as if hardly a passing test needed it.
///
/// It runs once in a process. If any suspected code does, the likeliest test to have been spared
/// runs alone, to see whether it then runs that code itself.
pub fn shares_state(counter: &Counter, batches: &[Batch], suspected: &[bool]) -> Result<bool> {
    let once = run_once_in_a_process(batches, suspected);
    let later = batches.iter().flat_map(|batch| batch.iter().skip(1));
    let later = later.filter(|&&(key, _)| counter.passes(key));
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
