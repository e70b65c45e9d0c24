//! Running one test in a process of its own, and counting what it ran.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use anyhow::Result;
use camino::Utf8Path;

use super::coverage::{Counts, Coverage, Profile, SPINNING, UnknownVersion};
use super::libtest::{Transcript, Verdict};
use super::process::Ending;
use super::session::BRIEF;
use super::sources::Sources;
use super::suite::Suite;
use super::{Session, failure, process};
use crate::run::{Failure, FailureKind, Outcome};

pub struct Meter<'a> {
    pub session: &'a Session<'a>,
    pub sources: &'a Sources,
    pub coverage: &'a Coverage,
    /// The regions that hung tests were seen to spin in.
    endless: Mutex<BTreeSet<u32>>,
}

/// One run of one test.
pub struct Attempt {
    pub outcome: Outcome,
    pub counts: Option<Counts>,
    pub elapsed: Duration,
}

impl<'a> Meter<'a> {
    pub fn new(session: &'a Session, sources: &'a Sources, coverage: &'a Coverage) -> Meter<'a> {
        Meter { session, sources, coverage, endless: Mutex::default() }
    }

    pub fn run(&self, suite: &Suite, name: &str, limit: Duration) -> Result<Attempt> {
        let slot = self.session.scratch.slot()?;
        let command = suite.command_for(self.session, suite.binary, name, slot.path());
        let finished = process::run(command, limit)?;
        let is_ignored = || {
            let results = Transcript::parse(&finished.output).results;
            matches!(results[..], [line] if line.verdict == Some(Verdict::Ignored))
        };
        let outcome = match &finished.ending {
            Ending::Exit(0) if is_ignored() => Outcome::Ignored,
            Ending::Exit(0) => Outcome::Passed,
            ending => Outcome::Failed(failure::describe(ending, &finished.output, self.sources)),
        };
        let counts = match outcome {
            Outcome::Ignored => None,
            _ => self.counts_in(slot.path(), suite)?,
        };
        Ok(Attempt { outcome, counts, elapsed: finished.elapsed })
    }

    /// Runs a test that has already had the whole time limit, only for as long as its counts need.
    pub fn run_hung(&self, suite: &Suite, name: &str) -> Result<Attempt> {
        let limit = self.session.limit();
        let mut attempt = self.run(suite, name, BRIEF.min(limit))?;
        if let Some(failure) = attempt.timeout() {
            *failure = failure::describe(&Ending::Timeout(limit), "", self.sources);
            self.endless().extend(attempt.spinning_regions());
        }
        Ok(attempt)
    }

    /// Runs a test that may hang or may be slow. One endless loop costs the time limit once,
    /// however many tests it catches.
    pub fn run_unknown(&self, suite: &Suite, name: &str) -> Result<Attempt> {
        let limit = self.session.limit();
        if limit > BRIEF && !self.endless().is_empty() {
            let mut attempt = self.run(suite, name, BRIEF)?;
            let is_caught = !attempt.spinning_regions().is_disjoint(&self.endless());
            match attempt.timeout() {
                None => return Ok(attempt),
                Some(failure) if is_caught => {
                    failure.message += ", in a loop that another test never left";
                    return Ok(attempt);
                }
                Some(_) => {}
            }
        }
        let mut attempt = self.run(suite, name, limit)?;
        if attempt.timeout().is_some() {
            self.endless().extend(attempt.spinning_regions());
        }
        Ok(attempt)
    }

    /// A lost profile is never taken to mean that nothing ran.
    pub fn counts_in(&self, folder: &Utf8Path, suite: &Suite) -> Result<Option<Counts>> {
        match Profile::read(folder) {
            Ok(profile) => Ok(Some(self.coverage.counts(&profile))),
            Err(error) if error.is::<UnknownVersion>() => Err(error),
            Err(error) => {
                let target = &suite.binary.target;
                self.session.warn(format!("some tests of {target} went unmeasured: {error:#}"));
                Ok(None)
            }
        }
    }

    fn endless(&self) -> MutexGuard<'_, BTreeSet<u32>> {
        self.endless.lock().expect("no holder panics")
    }
}

impl Attempt {
    fn timeout(&mut self) -> Option<&mut Failure> {
        match &mut self.outcome {
            Outcome::Failed(failure) if failure.kind == FailureKind::Timeout => Some(failure),
            _ => None,
        }
    }

    /// The regions that ran most, if they ran as often as only a loop does.
    fn spinning_regions(&self) -> BTreeSet<u32> {
        let counts = self.counts.as_deref().unwrap_or_default();
        let most = counts.iter().map(|&(_, count)| count).max().unwrap_or(0);
        let spinning = counts.iter().filter(|(_, count)| *count >= SPINNING.max(most / 2));
        spinning.map(|&(region, _)| region).collect()
    }
}
