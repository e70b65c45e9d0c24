//! What the reruns showed of each test.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::time::Duration;

use super::trace::Length;
use crate::base::span::Site;
use crate::run::{Failure, FailureKind, Outcome, Region, RegionCounts, Trace};
use crate::verdict::{Doubt, Suite, Verdict};

/// A test, by its indices into the verdict's suites and that suite's tests.
pub type Key = (usize, usize);

#[derive(Default)]
pub struct Measurements {
    /// As [`crate::run::Run::regions`].
    pub regions: Vec<Region>,
    pub tests: BTreeMap<Key, Observation>,
    /// The passing tests that were spared to save time. A test in neither did not need measuring.
    pub left_out: BTreeSet<Key>,
}

/// The counts, the failure and the trace are those of one rerun.
#[derive(Clone)]
pub struct Observation {
    pub counts: Result<RegionCounts, Loss>,
    /// How long its turn took, if the counts come from a process that ran other tests too.
    pub turn: Option<Duration>,
    /// How the rerun failed. That is the verdict's check, if perhaps with other values.
    pub failure: Option<Failure>,
    pub length: Option<Length>,
    /// How long it took in a process of its own.
    pub elapsed: Duration,
    pub backtrace: Vec<Site>,
    /// `None` if none was tried for. Otherwise the trace, or why there is none.
    pub trace: Option<Result<Trace, String>>,
    /// A failing test passed in one of its reruns.
    pub has_passed: bool,
    /// It both passed and failed, each time alone and in the same build.
    pub is_flaky: bool,
    /// Two of its reruns ran different code.
    pub paths_differ: bool,
}

/// Why a rerun is no evidence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Loss {
    Passed,
    Failed,
    /// With what it said, and where.
    FailedOtherwise(String),
    /// Likewise, and the user's own executable now fails so too.
    StateChanged(String),
    OtherValues,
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
            length: None,
            elapsed: Duration::ZERO,
            backtrace: Vec::new(),
            trace: None,
            is_flaky: false,
            paths_differ: false,
        }
    }

    /// Whether the rerun came to an end, and that was not the verdict's.
    pub fn disagrees(&self) -> bool {
        use Loss::{DidNotRun, Failed, FailedOtherwise, Passed};
        matches!(self.counts, Err(Passed | Failed | FailedOtherwise(_) | DidNotRun))
    }

    /// Takes in one more rerun. A loss never replaces counts, or the reason for an earlier loss.
    pub fn merge(&mut self, new: Observation) {
        let (has_passed, is_flaky) =
            (self.has_passed || new.has_passed, self.is_flaky || new.is_flaky);
        if new.counts.is_ok() {
            *self = new;
        }
        (self.has_passed, self.is_flaky) = (has_passed, is_flaky);
    }

    /// Takes in a rerun that gave nothing, of a test that has failed alone.
    pub fn note_rerun(&mut self, loss: &Loss, is_same_build: bool) {
        self.has_passed |= *loss == Loss::Passed;
        self.is_flaky |= *loss == Loss::Passed && is_same_build;
    }

    /// Puts a later rerun of a failing test in the place of this one.
    pub fn replace_execution(&mut self, failure: Failure, counts: RegionCounts) {
        let regions = |counts: &RegionCounts| Vec::from_iter(counts.iter().map(|it| it.0));
        // Where a hang or a crash strikes is chance.
        self.paths_differ |= failure.kind == FailureKind::Failed
            && self.counts.as_ref().is_ok_and(|earlier| regions(earlier) != regions(&counts));
        (self.failure, self.counts) = (Some(failure), Ok(counts));
    }
}

impl Measurements {
    pub fn counts(&self, key: Key) -> Option<&RegionCounts> {
        self.tests.get(&key)?.counts.as_ref().ok()
    }

    pub fn has_losses(&self) -> bool {
        self.tests.values().any(|observation| observation.counts.is_err())
    }

    /// Whether every failing test was lost in a way that the build may be to blame for.
    pub fn has_broken_down(&self, verdict: &Verdict) -> bool {
        use Loss::{DidNotRun, FailedOtherwise, Unreadable};
        let fails = |&(suite, test): &Key| verdict.suites[suite].tests[test].fails_itself();
        let mut failing = self.tests.iter().filter(|(key, _)| fails(key)).peekable();
        failing.peek().is_some()
            && failing.all(|(_, it)| {
                matches!(it.counts, Err(DidNotRun | FailedOtherwise(_) | Unreadable(_)))
            })
    }

    pub fn add(&mut self, key: Key, new: Observation) {
        match self.tests.get_mut(&key) {
            Some(known) => known.merge(new),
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

    pub fn leave_out(&mut self, index: usize, suite: &Suite) {
        let passing = suite.tests.iter().enumerate().filter(|it| it.1.outcome == Outcome::Passed);
        self.left_out.extend(passing.map(|(test, _)| (index, test)));
    }

    /// The failing tests of a suite that passed in a rerun.
    pub fn doubts(&self, suite: usize) -> Vec<(usize, Doubt)> {
        let own = self.tests.range((suite, 0)..(suite + 1, 0)).filter(|(_, it)| it.has_passed);
        let doubt =
            |it: &Observation| if it.is_flaky { Doubt::PassedAndFailed } else { Doubt::Passed };
        own.map(|(&(_, test), observation)| (test, doubt(observation))).collect()
    }
}

impl Loss {
    pub fn unreadable(error: anyhow::Error) -> Loss {
        Loss::Unreadable(format!("{error:#}"))
    }

    /// The cause, without what is particular to one test.
    pub fn kind(&self) -> &str {
        match self {
            Loss::Passed => "the instrumented rerun passed",
            Loss::Failed => "the instrumented rerun failed",
            Loss::FailedOtherwise(_) => "the instrumented rerun failed in another way",
            Loss::StateChanged(_) => {
                "every rerun failed in another way, also without instrumentation; look for leftover \
                 state, such as a file that the failure did not clean up"
            }
            Loss::OtherValues => "the rerun failed with other values",
            Loss::DidNotRun => "the instrumented rerun gave no result",
            Loss::TooSlow => "the instrumented rerun took too long",
            Loss::Unreadable(why) => why,
            Loss::NotAMember => "only local packages are measured",
            Loss::Announced => "nothing was measured",
        }
    }

    /// What the rerun said, and where.
    pub fn quote(&self) -> Option<&str> {
        match self {
            Loss::FailedOtherwise(quote) | Loss::StateChanged(quote) => Some(quote),
            _ => None,
        }
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.kind())?;
        self.quote().map_or(Ok(()), |quote| write!(f, ", with {quote}"))
    }
}

impl std::error::Error for Loss {}
