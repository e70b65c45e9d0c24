//! What the reruns showed of each test, and how that is combined with the verdict.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::harness::failure::supplement;
use crate::run::{Counts, Failure, Outcome, Region, RegionCounts, Test, Trace};
use crate::span::Site;
use crate::verdict::{Subject, Suite, Verdict};
use crate::warnings::Warnings;

/// A test, by its indices into the verdict's suites and that suite's tests.
pub type Key = (usize, usize);

#[derive(Default)]
pub struct Measurements {
    /// As [`crate::run::Run::regions`].
    pub regions: Vec<Region>,
    /// A test that is not here did not need measuring.
    pub tests: BTreeMap<Key, Observation>,
}

pub struct Observation {
    pub counts: Result<RegionCounts, Loss>,
    /// How long its turn took, if the counts come from a process that ran other tests too.
    pub turn: Option<Duration>,
    /// A failing test passed in one of its reruns.
    pub has_passed: bool,
    /// How the rerun failed. It agrees with the verdict, and may show more.
    pub failure: Option<Failure>,
    pub backtrace: Vec<Site>,
    /// `None` if none was tried for. Otherwise the trace, or why there is none.
    pub trace: Option<Result<Trace, String>>,
}

/// Why a test has no counts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loss {
    Passed,
    Failed,
    FailedOtherwise,
    DidNotRun,
    TooSlow,
    Unreadable(String),
    NotAMember,
    /// A warning about the whole run has said why.
    Announced,
}

impl Observation {
    pub fn new(counts: Result<RegionCounts, Loss>) -> Observation {
        Observation {
            has_passed: counts == Err(Loss::Passed),
            counts,
            turn: None,
            failure: None,
            backtrace: Vec::new(),
            trace: None,
        }
    }
}

impl Measurements {
    pub fn counts(&self, key: Key) -> Option<&RegionCounts> {
        self.tests.get(&key)?.counts.as_ref().ok()
    }

    pub fn loss(&self, key: Key) -> Option<&Loss> {
        self.tests.get(&key)?.counts.as_ref().err()
    }

    pub fn has_losses(&self) -> bool {
        self.tests.values().any(|observation| observation.counts.is_err())
    }

    /// Takes in one more rerun. A loss never replaces counts, or the reason for an earlier loss.
    pub fn add(&mut self, key: Key, new: Observation) {
        match self.tests.get_mut(&key) {
            Some(known) => {
                let has_passed = known.has_passed || new.has_passed;
                if new.counts.is_ok() {
                    *known = new;
                }
                known.has_passed = has_passed;
            }
            None => _ = self.tests.insert(key, new),
        }
    }

    /// Gives up on all tests of a suite.
    pub fn lose(&mut self, index: usize, suite: &Suite, loss: Loss) {
        for (test, subject) in suite.tests.iter().enumerate() {
            if matches!(subject.outcome, Outcome::Passed | Outcome::Failed(_)) {
                self.add((index, test), Observation::new(Err(loss.clone())));
            }
        }
    }

    /// The failing tests of a suite that passed in a rerun.
    pub fn passed_when_measured(&self, suite: usize) -> Vec<usize> {
        let own = self.tests.range((suite, 0)..(suite + 1, 0));
        own.filter(|(_, it)| it.has_passed).map(|(&(_, test), _)| test).collect()
    }

    /// The tests of the run, and a warning for all evidence that was lost.
    pub fn join(mut self, verdict: Verdict, warnings: &Warnings) -> (Vec<Region>, Vec<Test>) {
        let mut tests = Vec::new();
        let mut lacks: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for (index, suite) in verdict.suites.into_iter().enumerate() {
            for (test, Subject { name, mut outcome, .. }) in suite.tests.into_iter().enumerate() {
                let observation = self.tests.remove(&(index, test));
                let observation = observation.filter(|_| match &outcome {
                    Outcome::Failed(failure) => !failure.is_victim,
                    other => !matches!(other, Outcome::Flaky(_)),
                });
                if let Some(lack) = observation.as_ref().and_then(|it| it.lack(&outcome)) {
                    lacks.entry(lack).or_default().push(name.clone());
                }
                let counts = observation.map_or(Counts::NotNeeded, |it| it.add_to(&mut outcome));
                tests.push(Test { id: suite.target.test(&name), outcome, counts });
            }
        }
        for (lack, mut names) in lacks {
            names.sort();
            warnings.about(&names, &lack);
        }
        // A macro can give several doctests one name, and a test can run for several platforms. A
        // failing one then speaks for them all.
        tests.sort_by_cached_key(|test| (test.id.clone(), test.failure().is_none()));
        tests.dedup_by(|a, b| a.id == b.id);
        (self.regions, tests)
    }
}

impl Observation {
    fn add_to(self, outcome: &mut Outcome) -> Counts {
        if let Outcome::Failed(failure) = outcome {
            self.failure.iter().for_each(|again| supplement(failure, again));
            (failure.backtrace, failure.trace) = (self.backtrace, self.trace.and_then(Result::ok));
        }
        self.counts.map_or(Counts::Lost, Counts::Known)
    }

    /// What is missing and why, to follow the names of tests.
    fn lack(&self, outcome: &Outcome) -> Option<String> {
        let cause = match (&self.counts, &self.trace) {
            (Ok(_), Some(Err(why))) => {
                return Some(format!("could not be traced, so the slice rests on coverage: {why}"));
            }
            (Ok(_), _) | (Err(Loss::Announced), _) => return None,
            (Err(loss), _) => loss.cause(),
        };
        let cost = match outcome {
            Outcome::Failed(_) => "so no suspect comes from that failure",
            _ => "and may run any suspect",
        };
        Some(format!("went unmeasured, {cost}: {cause}"))
    }
}

impl Loss {
    pub fn cause(&self) -> &str {
        match self {
            Loss::Passed => "the instrumented rerun passed",
            Loss::Failed => "the instrumented rerun failed",
            Loss::FailedOtherwise => "the instrumented rerun failed in another way",
            Loss::DidNotRun => "the instrumented rerun gave no result",
            Loss::TooSlow => "the instrumented rerun took too long",
            Loss::Unreadable(why) => why,
            Loss::NotAMember => "only local packages are measured",
            Loss::Announced => "nothing was measured",
        }
    }
}
