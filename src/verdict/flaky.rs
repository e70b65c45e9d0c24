//! A second look at failing tests that passed when they were measured.
//!
//! The user's own executables run them again, alone and with the others. That tells three cases
//! apart: the test is flaky, it depends on other tests, or the instrumentation hid its failure.

use std::collections::BTreeSet;

use anyhow::Result;

use super::binary::{passing_among, run_alone};
use super::patience::Patience;
use super::suite::{Manner, Subject, Suite};
use super::{doctests, victims};
use crate::cargo::Build;
use crate::run::{FailureKind, Outcome};
use crate::session::Session;
use crate::snapshot::Snapshot;

/// How often a test must end the same way again before it is not called flaky.
const CONFIRMATIONS: usize = 2;

/// Of the failing tests with these indices, marks those that do not always fail, and those that
/// are victims of another test.
pub fn find_flaky(
    session: &Session,
    build: &Build,
    snapshot: &Snapshot,
    suite: &mut Suite,
    mut passed_when_measured: Vec<usize>,
) -> Result<()> {
    // Nextest has its own retries, and a hang would cost the limit again.
    passed_when_measured.retain(|&test| {
        let failure = suite.tests[test].failure().filter(|_| suite.manner != Manner::Nextest);
        failure.is_some_and(|failure| failure.kind != FailureKind::Timeout)
    });
    let mut flaky = Vec::new();
    let mut need_company = Vec::new();
    for test in passed_when_measured {
        match passes_alone(session, build, suite, test)? {
            Some(0) => {}
            Some(CONFIRMATIONS) | None => need_company.push(test),
            Some(_) => flaky.push(test),
        }
    }
    let mut spared = need_company.clone();
    for _ in 0..CONFIRMATIONS {
        spared = victims::cleared(session, build, suite, &spared)?;
    }
    // On several threads a victim may escape now and then, so one more failure is enough for it.
    let mut failed_again = BTreeSet::new();
    for _ in 0..CONFIRMATIONS {
        if !need_company.is_empty() {
            let passed = passing_together(session, build, snapshot, suite)?;
            let has_passed = |test: &usize| passed.contains(&suite.tests[*test].name);
            failed_again.extend(need_company.iter().copied().filter(|test| !has_passed(test)));
            flaky.extend(need_company.extract_if(.., |it| has_passed(it) && !spared.contains(it)));
            need_company.retain(|test| !(spared.contains(test) && failed_again.contains(test)));
        }
    }
    need_company.retain(|test| !spared.contains(test));
    for test in spared {
        match failed_again.contains(&test) {
            true => victims::mark(&mut suite.tests[test]),
            false => flaky.push(test),
        }
    }

    let steady = need_company.iter().map(|&test| &suite.tests[test]);
    let steady = steady.filter(|test| !test.is_whole_process && suite.manner != Manner::Doctests);
    session.warnings.about(
        &steady.map(|test| &test.name).collect::<Vec<_>>(),
        "passed alone but failed in one process with other tests; look for shared state",
    );
    for test in flaky {
        let test = &mut suite.tests[test];
        if let Some(failure) = test.failure() {
            test.outcome = Outcome::Flaky(failure.clone());
        }
    }
    Ok(())
}

/// How often a test passes in a process of its own, if it can be given one.
fn passes_alone(
    session: &Session,
    build: &Build,
    suite: &Suite,
    test: usize,
) -> Result<Option<usize>> {
    let test = &suite.tests[test];
    if test.is_whole_process || suite.manner == Manner::Doctests {
        return Ok(None);
    }
    let harness = session.harness(&build.binaries[suite.origin]);
    let passes = |_| Ok(usize::from(run_alone(harness, &test.name, session.limit())?.succeeded()));
    (0..CONFIRMATIONS).map(passes).sum::<Result<_>>().map(Some)
}

/// Runs the suite once more, and names what passed.
fn passing_together(
    session: &Session,
    build: &Build,
    snapshot: &Snapshot,
    suite: &Suite,
) -> Result<BTreeSet<String>> {
    if suite.manner == Manner::Doctests {
        let library = (suite.origin, &build.doctests[suite.origin]);
        let again = doctests::run(session, snapshot, &mut Patience::new(session.limit()), library)?;
        let passed = again.tests.into_iter().filter(|test| test.outcome == Outcome::Passed);
        return Ok(passed.map(|test| test.name).collect());
    }
    if suite.tests.iter().any(Subject::may_hang) {
        return Ok(BTreeSet::new());
    }
    let (whole, named): (Vec<_>, Vec<_>) = suite.tests.iter().partition(|it| it.is_whole_process);
    let names = named.iter().map(|test| test.name.clone());
    let names = (suite.manner != Manner::Together).then(|| names.collect());
    let harness = session.harness(&build.binaries[suite.origin]);
    let (mut passed, all_succeeded) = passing_among(session, harness, names)?;
    passed.extend(whole.iter().filter(|_| all_succeeded).map(|test| test.name.clone()));
    Ok(passed)
}
