//! Counts the failing tests. Each gets a process of its own, so that code which runs once in a
//! process is counted for each.

use anyhow::Result;

use super::counter::Counter;
use crate::measure::observation::{Key, Measurements};

pub fn count(counter: &Counter, measurements: &mut Measurements) -> Result<()> {
    let failing = |&suite: &usize| counter.keys(suite, |test| test.fails_itself());
    let keys: Vec<Key> = counter.reruns.keys().flat_map(failing).collect();
    counter.each_alone(&keys, measurements)?;
    counter.recover(&keys, measurements)
}
