//! A second look at failing tests that passed when they were measured.
//!
//! The user's own executables run them again, which tells a flaky test from one that depends on
//! its neighbours, and both from one that the measuring itself disturbed.

use std::collections::BTreeSet;

use anyhow::Result;

use super::binary::{run_alone, run_together};
use super::doctests;
use super::patience::Patience;
use super::suite::{Manner, Subject, Suite};
use crate::cargo::Build;
use crate::harness::transcript::{Transcript, Word};
use crate::harness::{Selection, batches};
use crate::run::{FailureKind, Outcome};
use crate::session::Session;
use crate::snapshot::Snapshot;

/// How often a test must end the same way again before it is not called flaky.
const CONFIRMATIONS: usize = 2;

/// Marks those of the `doubtful` tests, by index, that do not always fail.
pub fn find_flaky(
    session: &Session,
    build: &Build,
    snapshot: &Snapshot,
    suite: &mut Suite,
    mut doubtful: Vec<usize>,
) -> Result<()> {
    // Nextest has its own retries, and a hang would cost the limit again.
    doubtful.retain(|&test| {
        let failure = suite.tests[test].failure().filter(|_| suite.manner != Manner::Nextest);
        failure.is_some_and(|failure| failure.kind != FailureKind::Timeout)
    });
    let mut flaky = Vec::new();
    let mut need_company = Vec::new();
    for test in doubtful {
        match passes_alone(session, build, suite, test)? {
            Some(0) => {}
            Some(CONFIRMATIONS) | None => need_company.push(test),
            Some(_) => flaky.push(test),
        }
    }
    for _ in 0..CONFIRMATIONS {
        if !need_company.is_empty() {
            let passed = passing_together(session, build, snapshot, suite)?;
            flaky.extend(
                need_company.extract_if(.., |test| passed.contains(&suite.tests[*test].name)),
            );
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
    let batches = batches(named.iter().map(|test| test.name.clone()));
    let selections = match suite.manner {
        Manner::Together => vec![Selection::Again],
        _ => batches.iter().map(|batch| Selection::Named(batch)).collect(),
    };
    let harness = session.harness(&build.binaries[suite.origin]);
    let (mut passed, mut all_succeeded) = (BTreeSet::new(), true);
    for selection in selections {
        let finished = run_together(session, harness.command(selection), session.limit())?;
        let results = Transcript::parse(&finished.output).results.into_iter();
        passed.extend(results.filter(|line| line.word == Some(Word::Ok)).map(|line| line.name));
        all_succeeded &= finished.succeeded();
    }
    passed.extend(whole.iter().filter(|_| all_succeeded).map(|test| test.name.clone()));
    Ok(passed)
}
