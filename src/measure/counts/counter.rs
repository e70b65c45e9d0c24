//! The ways to count a test: alone, in a batch, or among the same tests as in the verdict.

use std::collections::BTreeMap;

use anyhow::Result;

use super::decoding::Decoding;
use super::turns;
use crate::debug_log;
use crate::harness::Selection;
use crate::measure::coverage::UnknownVersion;
use crate::measure::observation::{Key, Loss, Measurements, Observation};
use crate::measure::plan::Plan;
use crate::measure::pool;
use crate::measure::rerun::{Rerun, compare};
use crate::verdict::{Manner, Subject};

pub struct Counter<'a> {
    pub plan: &'a Plan<'a>,
    pub decoding: &'a Decoding,
    /// By index into the verdict's suites.
    pub reruns: BTreeMap<usize, Rerun<'a>>,
}

impl Counter<'_> {
    /// The tests of a suite for which `is_wanted`.
    pub fn keys(&self, suite: usize, is_wanted: impl Fn(&Subject) -> bool) -> Vec<Key> {
        let tests = self.reruns[&suite].suite.tests.iter().enumerate();
        tests.filter(|(_, test)| is_wanted(test)).map(|(test, _)| (suite, test)).collect()
    }

    pub fn subject(&self, (suite, test): Key) -> &Subject {
        &self.plan.verdict.suites[suite].tests[test]
    }

    pub fn alone(&self, key: Key) -> Result<Observation> {
        let (rerun, test) = (self.reruns[&key.0], self.subject(key));
        let slot = self.plan.session.scratch.slot()?;
        let mut command = rerun.command_for(test, slot.path());
        let mut profiles = self.decoding.watch(slot.path(), &mut command)?;
        let finished = rerun.run(test, command)?;
        let failure = match rerun.check(test, &finished) {
            Ok(failure) => failure,
            Err(loss) => {
                debug_log::note(format_args!("`{}` alone: {}", test.name, loss.cause()));
                return Ok(Observation::new(Err(loss)));
            }
        };
        let counts = match profiles.growth() {
            Ok(profile) => Ok(self.decoding.coverage.counts(&profile)),
            Err(error) if error.is::<UnknownVersion>() => return Err(error),
            Err(error) => Err(Loss::Unreadable(format!("{error:#}"))),
        };
        Ok(Observation { failure, ..Observation::new(counts) })
    }

    pub fn each_alone(&self, keys: &[Key], measurements: &mut Measurements) -> Result<()> {
        let observed = pool::run(self.plan, "Measuring", keys, |&key| Ok((key, self.alone(key)?)))?;
        observed.into_iter().for_each(|(key, observation)| measurements.add(key, observation));
        Ok(())
    }

    /// Runs tests of a suite one after another in one process. Gives them in that order.
    pub fn in_turns(&self, suite: usize, selection: Selection) -> Result<Vec<(Key, Observation)>> {
        let rerun = self.reruns[&suite];
        let tests = rerun.suite.tests.iter().enumerate();
        let by_name: BTreeMap<&str, usize> = tests.map(|(test, it)| (&*it.name, test)).collect();
        let turns = turns::take(rerun, self.decoding, selection)?.into_iter().filter_map(|turn| {
            let key = (suite, *by_name.get(&*turn.name)?);
            let checked = compare(self.subject(key), turn.failure);
            let failure = checked.clone().ok().flatten();
            let observation = Observation::new(checked.map(|_| turn.counts));
            Some((key, Observation { turn: Some(turn.elapsed), failure, ..observation }))
        });
        Ok(turns.collect())
    }

    /// Tries again those of `keys` whose reruns disagreed with the verdict.
    pub fn recover(&self, keys: &[Key], measurements: &mut Measurements) -> Result<()> {
        let disagreed = |measurements: &Measurements, key: Key| {
            use Loss::{DidNotRun, Failed, FailedOtherwise, Passed};
            matches!(measurements.loss(key), Some(Passed | Failed | FailedOtherwise | DidNotRun))
        };
        // A test may need what others leave behind, or read its process's arguments.
        for (&suite, rerun) in &self.reruns {
            let mut lost = keys.iter().copied().filter(|key| key.0 == suite);
            let is_lost =
                lost.any(|it| disagreed(measurements, it) && !self.subject(it).is_whole_process);
            if is_lost && rerun.suite.manner == Manner::Together {
                debug_log::note(format_args!("running all of {} as given", rerun.suite.target));
                for (key, observation) in self.in_turns(suite, Selection::Again)? {
                    if keys.contains(&key) && disagreed(measurements, key) {
                        measurements.add(key, observation);
                    }
                }
            }
        }
        // A lock that keeps tests apart within a process does not do so across processes.
        if keys.len() > 1 && pool::threads(self.plan) > 1 {
            for &key in keys {
                if disagreed(measurements, key) {
                    measurements.add(key, self.alone(key)?);
                }
            }
        }
        Ok(())
    }
}
