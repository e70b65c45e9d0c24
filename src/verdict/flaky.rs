//! A second look at failing tests that passed when they were measured.
//!
//! The user's own executables run them again, alone and with the others. That tells three cases
//! apart: the test is flaky, it depends on other tests, or the instrumentation hid its failure.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::binary::{passing_among, run_alone};
use super::suite::{RunMode, Subject, Suite};
use super::timeouts::Timeouts;
use super::{doctests, victims};
use crate::host::cargo::Build;
use crate::host::session::Session;
use crate::host::snapshot::Snapshot;
use crate::run::{FailureKind, Outcome};

/// A test that ends the same way this often alone is taken always to do so. A coin would pass for
/// that once in a thousand times.
const RUNS_ALONE: usize = 10;
/// After a test's second run alone, no other is started once this is used up.
const BUDGET: Duration = Duration::from_secs(3);

/// What the reruns of a failing test have shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Doubt {
    /// It passed, which may be due to the instrumentation or to running alone.
    Passed,
    /// It passed and it failed, each time alone and in the same build.
    PassedAndFailed,
}

/// Of the failing tests with these indices, marks those that do not always fail, and those that
/// are victims of another test.
pub fn find_flaky(
    session: &Session,
    build: &Build,
    snapshot: &Snapshot,
    suite: &mut Suite,
    mut doubts: Vec<(usize, Doubt)>,
) -> Result<()> {
    // A test that hung was only given a few seconds, and would cost the limit again.
    doubts.retain(|&(test, _)| {
        suite.tests[test].failure().is_some_and(|failure| failure.kind != FailureKind::Timeout)
    });
    let proven = doubts.extract_if(.., |&mut (_, doubt)| doubt == Doubt::PassedAndFailed);
    let mut inquiry =
        Inquiry { session, build, snapshot, suite, flaky: proven.map(|it| it.0).collect() };
    // Nextest has its own retries, and its tests may need its setup scripts.
    let open = doubts.into_iter().map(|it| it.0).filter(|_| suite.mode != RunMode::Nextest);
    let needs_company = inquiry.those_that_fail_only_in_company(open.collect())?;

    let Inquiry { flaky, .. } = inquiry;
    let spared = victims::cleared(session, build, suite, &needs_company)?;
    let steady = needs_company.iter().filter(|it| !spared.contains(it)).map(|&it| &suite.tests[it]);
    let steady = steady.filter(|test| can_run_alone(suite, test)).map(|test| &test.name);
    session.warnings.about(
        &steady.collect::<Vec<_>>(),
        "passed alone but failed in one process with other tests; look for shared state",
    );
    spared.into_iter().for_each(|test| victims::mark(&mut suite.tests[test]));
    for test in flaky {
        let test = &mut suite.tests[test];
        if let Some(failure) = test.failure() {
            test.outcome = Outcome::Flaky(failure.clone());
        }
    }
    Ok(())
}

struct Inquiry<'a> {
    session: &'a Session<'a>,
    build: &'a Build,
    snapshot: &'a Snapshot,
    suite: &'a Suite,
    flaky: Vec<usize>,
}

impl Inquiry<'_> {
    /// The steps are ordered so that a flaky test is found early, and the suite seldom runs twice.
    fn those_that_fail_only_in_company(&mut self, tests: Vec<usize>) -> Result<Vec<usize>> {
        let mut passing = Vec::new();
        for test in tests {
            if self.passes_alone(test)? {
                passing.push(test);
            } else {
                self.ends_alone_again(test, false)?;
            }
        }
        self.keep_those_failing_together(&mut passing)?;
        let mut steady = Vec::new();
        for test in passing {
            steady.extend(self.ends_alone_again(test, true)?.then_some(test));
        }
        self.keep_those_failing_together(&mut steady)?;
        Ok(steady)
    }

    /// Whether a test that has run alone once keeps ending so. If not, it is flaky.
    fn ends_alone_again(&mut self, test: usize, has_passed: bool) -> Result<bool> {
        let began = Instant::now();
        for _ in 1..RUNS_ALONE {
            if self.passes_alone(test)? != has_passed {
                self.flaky.push(test);
                return Ok(false);
            }
            if began.elapsed() > BUDGET {
                break;
            }
        }
        Ok(true)
    }

    /// Nothing speaks against one that cannot be given a process of its own.
    fn passes_alone(&self, test: usize) -> Result<bool> {
        let test = &self.suite.tests[test];
        if !can_run_alone(self.suite, test) {
            return Ok(true);
        }
        let harness = self.session.harness(&self.build.binaries[self.suite.origin]);
        Ok(run_alone(harness, &test.name, self.session.limit())?.succeeded())
    }

    /// The others have now both failed and passed in company, and are flaky.
    fn keep_those_failing_together(&mut self, tests: &mut Vec<usize>) -> Result<()> {
        if !tests.is_empty() {
            let passed = passing_together(self.session, self.build, self.snapshot, self.suite)?;
            let has_passed = |test: &mut usize| passed.contains(&self.suite.tests[*test].name);
            self.flaky.extend(tests.extract_if(.., has_passed));
        }
        Ok(())
    }
}

fn can_run_alone(suite: &Suite, test: &Subject) -> bool {
    !test.is_whole_process && suite.mode != RunMode::Doctests
}

/// Runs the suite once more, and names what passed.
fn passing_together(
    session: &Session,
    build: &Build,
    snapshot: &Snapshot,
    suite: &Suite,
) -> Result<BTreeSet<String>> {
    if suite.mode == RunMode::Doctests {
        let (library, timeouts) =
            (&build.doctests[suite.origin], &mut Timeouts::new(session.limit()));
        let again = doctests::run(session, snapshot, timeouts, suite.origin, library, &mut |_| ())?;
        let passed = again.tests.into_iter().filter(|test| test.outcome == Outcome::Passed);
        return Ok(passed.map(|test| test.name).collect());
    }
    if suite.tests.iter().any(Subject::may_hang) {
        return Ok(BTreeSet::new());
    }
    let (whole, named): (Vec<_>, Vec<_>) = suite.tests.iter().partition(|it| it.is_whole_process);
    let names = named.iter().map(|test| test.name.clone());
    let names = (suite.mode != RunMode::Together).then(|| names.collect());
    let harness = session.harness(&build.binaries[suite.origin]);
    let (mut passed, all_succeeded) = passing_among(session, harness, names)?;
    passed.extend(whole.iter().filter(|_| all_succeeded).map(|test| test.name.clone()));
    Ok(passed)
}
