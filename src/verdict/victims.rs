//! Finds the tests that fail only because another in their process does, for example by poisoning a
//! lock.
//!
//! Such a test passes alone, fails with the others, and passes again once the tests that fail on
//! their own are left out. This is tried with the user's own executables.

use anyhow::Result;

use super::binary::{passing_among, run_alone};
use super::suite::{RunMode, Subject, Suite};
use crate::host::cargo::Build;
use crate::host::harness::failure;
use crate::host::process::Ending;
use crate::host::session::Session;
use crate::host::snapshot::Snapshot;
use crate::run::{Failure, FailureKind, Outcome};

/// Tries the tests whose message speaks of poison. There can be hundreds, so this comes before any
/// is measured. Which tests are hit varies with the threads' timing, so they need not fail again.
pub fn find_poisoned(
    session: &Session,
    build: &Build,
    snapshot: &Snapshot,
    suite: &mut Suite,
) -> Result<()> {
    if !may_have_victims(suite) {
        return Ok(());
    }
    let harness = session.harness(&build.binaries[suite.origin]);
    let mut innocent = Vec::new();
    for (index, test) in suite.tests.iter_mut().enumerate() {
        if test.is_whole_process || !test.failure().is_some_and(speaks_of_poison) {
            continue;
        }
        let alone = run_alone(harness, &test.name, session.limit())?;
        if alone.succeeded() {
            innocent.push(index);
        } else if let Ending::Exit(_) = alone.ending {
            // The poison hid a failure of its own.
            let own = failure::describe(&alone.ending, &alone.output, snapshot);
            if !speaks_of_poison(&own) {
                test.outcome = Outcome::Failed(own);
            }
        }
    }
    for test in cleared(session, build, suite, &innocent)? {
        mark(&mut suite.tests[test]);
    }
    Ok(())
}

/// Those of the `innocent` tests, which pass alone, that also pass in one process with all tests
/// but the other failing ones. None, if there is no other to leave out.
pub fn cleared(
    session: &Session,
    build: &Build,
    suite: &Suite,
    innocent: &[usize],
) -> Result<Vec<usize>> {
    let tests = || suite.tests.iter().enumerate().filter(|(_, test)| !test.is_whole_process);
    let has_culprit = tests().any(|(index, it)| it.fails_itself() && !innocent.contains(&index));
    if innocent.is_empty() || !has_culprit || !may_have_victims(suite) {
        return Ok(Vec::new());
    }
    let kept =
        tests().filter(|(index, it)| it.outcome == Outcome::Passed || innocent.contains(index));
    let harness = session.harness(&build.binaries[suite.origin]);
    let (passed, _) =
        passing_among(session, harness, Some(kept.map(|(_, it)| it.name.clone()).collect()))?;
    Ok(innocent.iter().copied().filter(|&test| passed.contains(&suite.tests[test].name)).collect())
}

pub fn mark(test: &mut Subject) {
    if let Outcome::Failed(failure) = &mut test.outcome {
        failure.is_victim = true;
    }
}

fn may_have_victims(suite: &Suite) -> bool {
    let failing = suite.tests.iter().filter(|test| test.failure().is_some());
    matches!(suite.mode, RunMode::Together | RunMode::ByName) && failing.count() > 1
}

/// As the standard library does of a `Mutex`, a `RwLock`, a `Once` or a `LazyLock`.
fn speaks_of_poison(failure: &Failure) -> bool {
    failure.kind == FailureKind::Failed && failure.message.to_lowercase().contains("poison")
}
