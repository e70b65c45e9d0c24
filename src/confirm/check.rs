//! Checks an answer before it stands, and finds out what else undoing it does.

use anyhow::Result;

use super::builder::Unbuilt;
use super::inquiry::Inquiry;
use super::lab::{Test, Version, failed, passed, those};
use crate::base::exit::Exit;
use crate::base::paths;
use crate::change::Overlay;
use crate::host::cargo::CompileError;
use crate::host::session::Request;
use crate::host::snapshot::Snapshot;
use crate::locate::twin_values;
use crate::measure::Twin;
use crate::run::{Breaks, Cause, Outcome, TwinValue};
use crate::verdict::{self, Subject, Suite};

/// Adds the cause of the first of `tests` if that keeps passing, with all that else is to be said of
/// it. Gives the tests that it mends.
pub fn check<'a>(
    inquiry: &mut Inquiry<'a>,
    cause: Cause,
    overlay: Overlay,
    tests: &[Test<'a>],
) -> Result<Vec<Test<'a>>> {
    let (test, index) = (tests[0], inquiry.causes.len());
    inquiry.causes.push(cause);
    inquiry.status("Checking", "the other tests with that undone");
    let (mut built, mut errors) = (None, None);
    for wanted in [&[], tests, &tests[..1]] {
        match inquiry.lab.build(overlay.clone(), wanted)? {
            Ok(version) => {
                built = Some((version, if wanted.is_empty() { tests } else { wanted }));
                break;
            }
            Err(Unbuilt::Errors(found)) => _ = errors.get_or_insert(found),
            Err(Unbuilt::NoTarget) => _ = errors.get_or_insert_default(),
        }
    }
    // It may have built before with no more than its own target.
    let Some((version, tests)) = built else { return Ok(vec![test]) };
    let mended = those(tests, &inquiry.lab.run(&version, tests)?, passed);
    let [mended, _] = inquiry.lab.rerun(&version, mended, passed)?;
    if !mended.first().is_some_and(|first| first.is(test)) || !still_fails(inquiry, test)? {
        inquiry.causes.pop();
        inquiry.give_up_as_flaky(vec![test]);
        return Ok(Vec::new());
    }
    inquiry.causes[index].tests = mended.iter().map(|test| test.id()).collect();

    let passing = inquiry.case.tests().filter(|it| it.subject.outcome == Outcome::Passed);
    let others: Vec<Test> = passing.filter(|_| errors.is_none()).collect();
    let broken = those(&others, &inquiry.lab.run(&version, &others)?, failed);
    let [broken, _] = inquiry.lab.rerun(&version, broken, failed)?;
    inquiry.causes[index].breaks = match &errors {
        Some(errors) => unbuilt_tests(inquiry, errors),
        None if broken.is_empty() && !others.is_empty() => Breaks::Tests(Vec::new()),
        None => Breaks::Unknown,
    };
    // Before the copy is changed back, which would cost this a build.
    inquiry.causes[index].twin = twin(inquiry, &overlay, test, index)?;
    if !broken.is_empty() {
        inquiry.causes[index].breaks = broken_by_undoing(inquiry, &broken)?;
    }
    Ok(mended)
}

/// Something else than the undoing may have made it pass, such as the time of day.
fn still_fails(inquiry: &Inquiry, test: Test) -> Result<bool> {
    if test.subject.may_hang() {
        return Ok(true);
    }
    let (session, users_build) = (inquiry.case.session, inquiry.case.users_build);
    let request = Request {
        test_args: session.request.test_args.without_output(),
        ..session.request.clone()
    };
    let (session, snapshot) = (session.with(session.workspace, &request), Snapshot::default());
    let (tests, company) = ([test.subject], inquiry.lab.company);
    let again = verdict::run_again(&session, users_build, &snapshot, test.suite, &tests, company)?;
    Ok(failed(&again[0]))
}

/// Leaves out those that fail in any copy.
fn broken_by_undoing(inquiry: &mut Inquiry, failing: &[Test]) -> Result<Breaks> {
    inquiry.status("Checking", "those that then fail with nothing undone");
    let Ok(untouched) = inquiry.lab.build(Overlay::new(), &[])? else { return Ok(Breaks::Unknown) };
    let broken = those(failing, &inquiry.lab.run(&untouched, failing)?, passed);
    // Of the others it is not known.
    Ok(if broken.is_empty() {
        Breaks::Unknown
    } else {
        Breaks::Tests(broken.iter().map(|it| it.id()).collect())
    })
}

fn unbuilt_tests(inquiry: &Inquiry, errors: &[CompileError]) -> Breaks {
    let (build, root) = (inquiry.case.users_build, inquiry.case.session.workspace.root());
    let has_error = |artifact: &&cargo_metadata::Artifact| {
        errors
            .iter()
            .any(|error| error.crate_root == paths::relative(&artifact.target.src_path, root))
    };
    let targets: Vec<_> = build
        .artifacts
        .iter()
        .filter(has_error)
        .filter_map(|it| Some(&build.binary_of(it)?.target))
        .collect();
    let is_lost = |test: &Test| {
        test.subject.outcome == Outcome::Passed && targets.contains(&&test.suite.target)
    };
    let tests: Vec<_> = inquiry.case.tests().filter(is_lost).map(Test::id).collect();
    if tests.is_empty() { Breaks::Unknown } else { Breaks::Build(tests) }
}

/// Traces the test as it passes, and reads what the failing one can be compared with. The copy is
/// laid out for the cause with this index.
fn twin(
    inquiry: &mut Inquiry,
    overlay: &Overlay,
    test: Test,
    index: usize,
) -> Result<Vec<TwinValue>> {
    let (case, id) = (inquiry.case, test.id());
    let is_first = !inquiry.causes[..index].iter().any(|earlier| earlier.tests.contains(&id));
    let Some(seed) =
        case.reader.and_then(|it| it.seed_for_a_twin(&id, case.run)).filter(|_| is_first)
    else {
        return Ok(Vec::new());
    };
    inquiry.status("Comparing", "values with the passing run");
    let mut read = || {
        let Ok(Version { request, build, .. }) = inquiry.lab.build(overlay.clone(), &[test])?
        else {
            anyhow::bail!("it no longer builds");
        };
        let builder = &inquiry.lab.builder;
        let workspace = builder.workspace(overlay)?;
        let subject = Subject { outcome: Outcome::Passed, ..test.subject.clone() };
        let suite = Suite { tests: vec![subject], origin: 0, ..test.suite.clone() };
        let session = case.session.with(&workspace, &request);
        let (traced, mut twin) =
            builder.noting(|| Twin::trace(&session, &build, suite, seed, &builder.environment))?;
        let edits = &inquiry.causes[index].edits;
        let values = twin_values(case.guide.analysis, &id, edits, traced, &mut twin)?;
        inquiry.lab.builds += 1;
        Ok(values)
    };
    read().or_else(|error: anyhow::Error| {
        if Exit::of(&error) == Exit::Interrupted {
            return Err(error);
        }
        case.session
            .warnings
            .add(format!("no values are compared with the passing run: {error:#}"));
        Ok(Vec::new())
    })
}
