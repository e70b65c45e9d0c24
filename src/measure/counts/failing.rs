//! Counts the failing tests. Each gets a process of its own, so that code which runs once in a
//! process is counted for each.
//!
//! A test that ends otherwise than in the verdict runs a few times more, to tell chance from state
//! that its failure left behind.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::counter::Counter;
use crate::host::harness::failure::agreement::{are_the_same, contrast};
use crate::measure::observation::{Key, Loss, Measurements, Observation};
use crate::measure::pool;
use crate::run::Failure;
use crate::verdict::Subject;

/// A test that fails with other values runs up to this often, to see whether those vary.
const MOST_RUNS: usize = 5;
/// After its second run, no other is started once this is used up.
const BUDGET: Duration = Duration::from_secs(1);

pub fn count(counter: &Counter, measurements: &mut Measurements) -> Result<()> {
    let failing = |&suite: &usize| counter.keys(suite, |test| test.fails_itself());
    let keys: Vec<Key> = counter.reruns.keys().flat_map(failing).collect();
    let _step =
        counter.plan.session.console.if_slow("Counting", "what the failing tests run".into());
    let mut first =
        pool::run(counter.plan, "Measuring", &keys, |&it| Ok((it, counter.alone(it)?)))?;
    first.sort_by_key(|&(key, _)| key);
    // One at a time, since a lock that keeps tests apart in a process does not do so across several.
    for (key, observation) in first {
        let verdict = counter.subject(key).failure().expect("these tests fail");
        measurements.add(key, Inquiry { counter, key, verdict }.settle(observation)?);
    }
    Ok(())
}

struct Inquiry<'a> {
    counter: &'a Counter<'a>,
    key: Key,
    verdict: &'a Failure,
}

impl Inquiry<'_> {
    fn settle(&self, mut last: Observation) -> Result<Observation> {
        if self.is_as_in_the_verdict(&last) || last.counts.is_err() && !last.disagrees() {
            return Ok(last);
        }
        let began = Instant::now();
        for _ in 1..MOST_RUNS {
            let next = self.counter.alone(self.key)?;
            let failures = last.failure.as_ref().zip(next.failure.as_ref());
            let varies = failures.is_some_and(|(a, b)| !are_the_same(a, b));
            let is_settled = varies || self.is_as_in_the_verdict(&next);
            let is_flaky = last.has_passed && next.failure.is_some()
                || next.has_passed && last.failure.is_some();
            last.merge(Observation { is_flaky, ..next });
            if is_settled || is_flaky {
                return Ok(last);
            }
            if last.failure.is_none() || began.elapsed() > BUDGET {
                break;
            }
        }
        match last.failure.clone() {
            Some(alone) => self.with_steady_values(last, &alone),
            None => self.with_another_end(last),
        }
    }

    /// Each time that it runs alone, it fails the same check with the same values, but those are
    /// not the verdict's.
    fn with_steady_values(&self, observation: Observation, alone: &Failure) -> Result<Observation> {
        let is_steady =
            |failure: Option<Failure>| failure.is_some_and(|it| are_the_same(alone, &it));
        let uninstrumented = self.counter.reruns[&self.key.0].uninstrumented(self.subject())?;
        if !is_steady(uninstrumented) {
            return Ok(observation);
        }
        match self.counter.among_the_others(self.key)? {
            Some(together) if !is_steady(together.failure.clone()) => Ok(observation),
            _ => Ok(Observation::new(Err(self.state_changed(alone)))),
        }
    }

    /// Alone it passes, or fails another check. It may need what the others leave behind, or read
    /// its process's arguments.
    fn with_another_end(&self, mut observation: Observation) -> Result<Observation> {
        if let Some(together) = self.counter.among_the_others(self.key)? {
            observation.merge(together.clone());
        }
        if let Err(Loss::FailedOtherwise(_)) = observation.counts
            && let Some(own) = self.counter.reruns[&self.key.0].uninstrumented(self.subject())?
            && !are_the_same(self.verdict, &own)
        {
            observation.counts = Err(self.state_changed(&own));
        }
        Ok(observation)
    }

    fn is_as_in_the_verdict(&self, observation: &Observation) -> bool {
        observation.failure.as_ref().is_some_and(|again| are_the_same(self.verdict, again))
    }

    fn state_changed(&self, now: &Failure) -> Loss {
        Loss::StateChanged(contrast(now, self.verdict, self.counter.plan.snapshot))
    }

    fn subject(&self) -> &Subject {
        self.counter.subject(self.key)
    }
}
