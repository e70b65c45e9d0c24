//! The verdict on the tests of one target.

use std::time::Duration;

use crate::host::cargo::Target;
use crate::run::{Failure, FailureKind, Outcome, Unfinished};

#[derive(Clone)]
pub struct Suite {
    pub target: Target,
    /// Index into the build's binaries or, for [`RunMode::Doctests`], its doctests.
    pub origin: usize,
    pub mode: RunMode,
    pub tests: Vec<Subject>,
    /// No test took longer than this.
    pub elapsed: Duration,
}

/// How a suite's tests were run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunMode {
    /// In one process, with the user's arguments.
    Together,
    /// In shared processes that were told their names, as for a shard or after a crash.
    ByName,
    /// By nextest, each in a process of its own.
    Nextest,
    Doctests,
}

/// Something that passes or fails.
#[derive(Clone)]
pub struct Subject {
    pub name: String,
    /// It is not a test that can be picked by name, but the process that runs them all.
    pub is_whole_process: bool,
    pub outcome: Outcome,
    /// About how long it took, where that is known.
    pub time: Option<Duration>,
}

impl Suite {
    pub fn has_failures(&self) -> bool {
        self.tests.iter().any(|test| test.failure().is_some())
    }
}

impl Subject {
    pub fn test(name: impl Into<String>, outcome: Outcome) -> Subject {
        Subject { name: name.into(), is_whole_process: false, outcome, time: None }
    }

    /// For a harness of its own kind, which counts as one test.
    pub fn harness(target: &Target, outcome: Outcome) -> Subject {
        Subject { is_whole_process: true, ..Subject::test(&target.name, outcome) }
    }

    /// For a process that failed though none of its tests explains why.
    pub fn all_together(target: &Target, failure: Failure) -> Subject {
        let name = format!("{} (all tests together)", target.name);
        Subject { is_whole_process: true, ..Subject::test(name, Outcome::Failed(failure)) }
    }

    /// Whether it used up its time, or was not waited for.
    pub fn may_hang(&self) -> bool {
        self.outcome == Outcome::Unfinished(Unfinished::Stopped)
            || self.failure().is_some_and(|failure| failure.kind == FailureKind::Timeout)
    }

    /// Whether it fails, and not only because another test does.
    pub fn fails_itself(&self) -> bool {
        self.failure().is_some_and(|failure| !failure.is_victim)
    }

    pub fn failure(&self) -> Option<&Failure> {
        match &self.outcome {
            Outcome::Failed(failure) => Some(failure),
            _ => None,
        }
    }
}
