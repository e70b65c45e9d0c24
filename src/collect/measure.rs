//! The second pass: tests run one to a process, which gives each its own counts.
//!
//! A test can end otherwise alone than it did among the others. The first pass stays the verdict,
//! and further runs tell a flaky test from one that depends on its neighbours.

use std::sync::Mutex;
use std::time::Duration;

use anyhow::Result;
use camino::Utf8Path;
use rayon::prelude::*;

use super::Session;
use super::coverage::{Counts, Coverage, Profile, UnknownVersion};
use super::failure::{self, Ending};
use super::libtest::{Transcript, Verdict};
use super::process;
use super::sources::Sources;
use super::suite::{Seen, Suite};
use crate::run::{Failure, FailureKind, Outcome, Test};

/// Long enough for a test that is known to hang to get stuck again.
pub const BRIEF: Duration = Duration::from_secs(3);
/// A region that ran this often in a hung test is taken to be part of the endless loop.
const SPINNING: u32 = 10_000;
/// How often a test must fail together and pass alone before it is not called flaky.
const CONFIRMATIONS: usize = 2;

/// A test with what is known of it so far.
pub struct Case<'a> {
    pub suite: &'a Suite<'a>,
    seen: Seen,
    pub test: Test,
    /// How long it took to fail in a process of its own, if it does.
    pub fails_alone_in: Option<Duration>,
}

pub struct Meter<'a> {
    session: &'a Session<'a>,
    sources: &'a Sources,
    coverage: &'a Coverage,
    /// The regions that hung tests were seen to spin in.
    endless: Mutex<Vec<u32>>,
}

/// One run of one test.
struct Attempt {
    outcome: Outcome,
    counts: Option<Counts>,
    elapsed: Duration,
}

/// Each test with the verdict of the first pass, which is final only if its binary succeeded.
pub fn cases<'a>(suites: &'a [Suite<'a>]) -> Vec<Case<'a>> {
    let tests = suites
        .iter()
        .flat_map(|suite| suite.tests.iter().map(move |test| (suite, test)));
    let cases = tests.map(|(suite, (name, seen))| {
        let outcome = if *seen == Seen::Ignored {
            Outcome::Ignored
        } else {
            Outcome::Passed
        };
        let test = Test {
            id: suite.binary.target.test(name),
            outcome,
            counts: None,
        };
        Case {
            suite,
            seen: *seen,
            test,
            fails_alone_in: None,
        }
    });
    cases.collect()
}

impl<'a> Meter<'a> {
    pub fn new(session: &'a Session, sources: &'a Sources, coverage: &'a Coverage) -> Meter<'a> {
        Meter {
            session,
            sources,
            coverage,
            endless: Mutex::default(),
        }
    }

    /// Settles and measures every test that did not plainly pass.
    pub fn measure_suspects<'s>(
        &self,
        suites: &'s [Suite<'s>],
        cases: &mut Vec<Case<'s>>,
    ) -> Result<()> {
        // Hangs that are certain come first, so that others can be recognised by them.
        self.run_each(cases, |case| matches!(case.seen, Seen::Failed | Seen::Hung))?;
        self.run_each(cases, |case| case.seen == Seen::Unfinished)?;
        for suite in suites.iter().filter(|suite| !suite.succeeded()) {
            let mut own: Vec<_> = cases
                .iter_mut()
                .filter(|case| std::ptr::eq(case.suite, suite))
                .collect();
            self.settle_failures_in_company(suite, &mut own)?;
            self.settle_hangs_in_company(suite, &mut own);
            for case in own.iter_mut().filter(|case| case.seen == Seen::Unfinished) {
                self.clear_if_disturbed(case)?;
            }
            if own
                .iter()
                .all(|case| matches!(case.test.outcome, Outcome::Passed | Outcome::Ignored))
            {
                cases.extend(self.failure_of_the_whole(suite)?);
            }
        }
        Ok(())
    }

    /// Measures the passing tests of each binary that ran any of the regions in `relevant`, or of all.
    pub fn measure_passing(
        &self,
        suites: &[Suite],
        cases: &mut [Case],
        relevant: Option<&[bool]>,
    ) -> Result<()> {
        let mut chosen = Vec::new();
        for suite in suites
            .iter()
            .filter(|suite| suite.tests.iter().any(|&(_, seen)| seen == Seen::Passed))
        {
            let counts = self.counts_in(suite.slot.path(), suite)?;
            let touches = |(counts, relevant): (&Counts, &[bool])| {
                counts.iter().any(|&(region, _)| relevant[region as usize])
            };
            if !counts.as_ref().zip(relevant).is_none_or(touches) {
                continue;
            }
            let mut ran = cases
                .iter_mut()
                .filter(|case| std::ptr::eq(case.suite, suite) && case.seen != Seen::Ignored);
            match (ran.next(), ran.next()) {
                (Some(only), None) => only.test.counts = counts,
                _ => chosen.push(suite),
            }
        }
        let is_chosen = |case: &Case| {
            case.seen == Seen::Passed && chosen.iter().any(|&suite| std::ptr::eq(case.suite, suite))
        };
        self.run_each(cases, is_chosen)?;

        let mut dependent = Vec::new();
        for case in cases.iter_mut().filter(|case| case.seen == Seen::Passed) {
            self.clear_if_disturbed(case)?;
            if case.fails_alone_in.take().is_some() {
                (case.test.outcome, case.test.counts) = (Outcome::Passed, None);
                dependent.push(case.test.id.name.as_str());
            }
        }
        self.session.warn_of(
            &dependent,
            "passed under `cargo test` but failed when run alone, and went unmeasured",
        );
        Ok(())
    }

    fn run_each(&self, cases: &mut [Case], is_chosen: impl Fn(&Case) -> bool) -> Result<()> {
        let chosen: Vec<&mut Case> = cases.iter_mut().filter(|case| is_chosen(case)).collect();
        let Some(threads) = chosen
            .iter()
            .map(|case| case.suite.binary.threads(self.session))
            .min()
        else {
            return Ok(());
        };
        let progress = self.session.console.progress("Measuring", chosen.len());
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.min(chosen.len()))
            .build()?;
        pool.install(|| {
            chosen.into_iter().par_bridge().try_for_each(|case| {
                case.take(self.first_attempt(case)?);
                progress.inc(1);
                Ok(())
            })
        })
    }

    /// Sees to it that one endless loop costs the time limit once, however many tests it catches.
    fn first_attempt(&self, case: &Case) -> Result<Attempt> {
        let limit = self.session.limit();
        let endless = || self.endless.lock().expect("no holder panics");
        let may_cut_short = self.session.options.timeout.is_none() && !endless().is_empty();
        if case.seen == Seen::Unfinished && may_cut_short {
            let mut attempt = self.attempt(case, BRIEF)?;
            let is_stuck = attempt
                .spinning_regions()
                .iter()
                .any(|region| endless().contains(region));
            match attempt.timeout() {
                Some(failure) if is_stuck => {
                    failure.message += ", in a loop that another test never left"
                }
                Some(_) => return self.attempt(case, limit),
                None => {}
            }
            return Ok(attempt);
        }
        let mut attempt = self.attempt(
            case,
            if case.seen == Seen::Hung {
                BRIEF.min(limit)
            } else {
                limit
            },
        )?;
        if let Some(failure) = attempt.timeout() {
            *failure = failure::describe(&Ending::Timeout(limit), "", self.sources);
            endless().extend(attempt.spinning_regions());
        }
        Ok(attempt)
    }

    fn attempt(&self, case: &Case, limit: Duration) -> Result<Attempt> {
        let Case { suite, test, .. } = case;
        let slot = self.session.scratch.slot()?;
        let finished = process::run(
            suite.command_for(self.session, suite.binary, &test.id.name, slot.path()),
            limit,
        )?;
        let is_ignored = || {
            let results = Transcript::parse(&finished.output).results;
            results
                .iter()
                .any(|line| line.name == test.id.name && line.verdict == Some(Verdict::Ignored))
        };
        let outcome = match Ending::of(&finished, limit) {
            Ending::Exit(0) if is_ignored() => Outcome::Ignored,
            Ending::Exit(0) => Outcome::Passed,
            ending => Outcome::Failed(failure::describe(&ending, &finished.output, self.sources)),
        };
        let counts = if outcome == Outcome::Ignored {
            None
        } else {
            self.counts_in(slot.path(), suite)?
        };
        Ok(Attempt {
            outcome,
            counts,
            elapsed: finished.elapsed,
        })
    }

    /// A lost profile is never taken to mean that nothing ran.
    fn counts_in(&self, folder: &Utf8Path, suite: &Suite) -> Result<Option<Counts>> {
        match Profile::read(folder) {
            Ok(profile) => Ok(Some(self.coverage.counts(&profile))),
            Err(error) if error.is::<UnknownVersion>() => Err(error),
            Err(error) => {
                self.session.warn(format!(
                    "some tests of {} went unmeasured: {error:#}",
                    suite.binary.target
                ));
                Ok(None)
            }
        }
    }

    /// A lock that keeps tests apart within a process does not do so across processes, so a failure
    /// that `cargo test` did not see has to recur with nothing running beside it.
    fn clear_if_disturbed(&self, case: &mut Case) -> Result<()> {
        let is_hang = |failure: &Failure| failure.kind == FailureKind::Timeout;
        if case
            .test
            .failure()
            .is_some_and(|failure| case.seen == Seen::Passed || !is_hang(failure))
        {
            case.take(self.attempt(case, self.session.limit())?);
        }
        Ok(())
    }

    /// Tests that failed in the shared process and passed alone.
    fn settle_failures_in_company(&self, suite: &Suite, cases: &mut [&mut Case]) -> Result<()> {
        let outputs = Transcript::parse(&suite.output).outputs;
        let mut doubtful: Vec<_> = cases
            .iter_mut()
            .filter(|case| case.passed_alone_after(Seen::Failed))
            .collect();
        for case in &mut doubtful {
            let output = if suite.separable {
                outputs.get(&*case.test.id.name).copied()
            } else {
                Some(&*suite.output)
            };
            let failure =
                failure::describe(&Ending::Exit(101), output.unwrap_or_default(), self.sources);
            case.test.outcome = Outcome::Flaky(failure);
        }
        // Running a hung binary again would cost the limit again.
        let rounds = if matches!(suite.ending, Ending::Timeout(_)) {
            0
        } else {
            CONFIRMATIONS
        };
        for _ in 0..rounds {
            if doubtful.is_empty() {
                break;
            }
            let again = suite.run_again(self.session)?;
            let mut steady = Vec::new();
            for case in doubtful {
                if again.seen(&case.test.id.name) != Some(Seen::Passed)
                    && self.attempt(case, self.session.limit())?.outcome == Outcome::Passed
                {
                    steady.push(case);
                }
            }
            doubtful = steady;
        }
        for case in &mut doubtful {
            if let Outcome::Flaky(failure) = &case.test.outcome {
                case.test.outcome = Outcome::Failed(failure.clone());
            }
        }
        self.warn_of_shared_process(doubtful.iter().map(|case| &***case));
        Ok(())
    }

    /// Tests that hung in the shared process and passed alone: they waited for a test that really
    /// hangs, or else for each other.
    fn settle_hangs_in_company(&self, suite: &Suite, cases: &mut [&mut Case]) {
        if cases
            .iter()
            .any(|case| case.seen == Seen::Hung && case.test.failure().is_some())
        {
            return;
        }
        let mut deadlocked: Vec<_> = cases
            .iter_mut()
            .filter(|case| case.passed_alone_after(Seen::Hung))
            .collect();
        for case in &mut deadlocked {
            case.test.outcome = Outcome::Failed(failure::describe(&suite.ending, "", self.sources));
        }
        self.warn_of_shared_process(deadlocked.iter().map(|case| &***case));
    }

    fn warn_of_shared_process<'c>(&self, cases: impl Iterator<Item = &'c Case<'c>>) {
        let names: Vec<_> = cases.map(|case| case.test.id.name.as_str()).collect();
        self.session.warn_of(&names, "passed alone but failed in a process shared with other tests; look for state that they share");
    }

    /// A binary that fails though none of its tests does is itself reported as a test.
    fn failure_of_the_whole<'s>(&self, suite: &'s Suite<'s>) -> Result<Option<Case<'s>>> {
        let target = &suite.binary.target;
        let mut ending = suite.ending.clone();
        // It may only have been cut short because another binary hung.
        if matches!(ending, Ending::Timeout(limit) if limit < self.session.limit()) {
            ending = suite.run_again(self.session)?.ending;
            if ending == Ending::Exit(0) {
                return Ok(None);
            }
        }
        self.session.warn(format!(
            "the tests of {target} pass one by one, but the process that they share fails"
        ));
        let test = Test {
            id: target.test(&format!("{} (all tests together)", target.name)),
            outcome: Outcome::Failed(failure::describe(&ending, &suite.output, self.sources)),
            counts: self.counts_in(suite.slot.path(), suite)?,
        };
        Ok(Some(Case {
            suite,
            seen: Seen::Failed,
            test,
            fails_alone_in: None,
        }))
    }
}

impl Case<'_> {
    fn take(&mut self, attempt: Attempt) {
        (self.test.outcome, self.test.counts) = (attempt.outcome, attempt.counts);
        self.fails_alone_in = self.test.failure().map(|_| attempt.elapsed);
    }

    fn passed_alone_after(&self, seen: Seen) -> bool {
        self.seen == seen && self.test.outcome == Outcome::Passed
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
    fn spinning_regions(&self) -> Vec<u32> {
        let counts = self.counts.as_deref().unwrap_or_default();
        let most = counts.iter().map(|&(_, count)| count).max().unwrap_or(0);
        let spinning = counts
            .iter()
            .filter(|&&(_, count)| count >= SPINNING.max(most / 2));
        spinning.map(|&(region, _)| region).collect()
    }
}
