//! Some tests of a suite, run in another build in the way that the verdict ran them.

use std::collections::BTreeSet;

use anyhow::Result;

use super::suite::{RunMode, Subject, Suite};
use super::timeouts::Timeouts;
use super::{binary, doctests};
use crate::host::cargo::{Binary, Build};
use crate::host::harness::in_nextests_manner;
use crate::host::session::{Request, Session};
use crate::host::snapshot::Snapshot;
use crate::run::Outcome;

/// Which tests run beside those that are asked about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Company {
    None,
    /// All that the user selected.
    All,
}

/// The outcome of each of `tests`, or `None` for one that this build does not have.
pub fn run_again(
    session: &Session,
    build: &Build,
    snapshot: &Snapshot,
    suite: &Suite,
    tests: &[&Subject],
    company: Company,
) -> Result<Vec<Option<Outcome>>> {
    let timeouts = &mut Timeouts::new(session.limit());
    if suite.mode == RunMode::Doctests {
        let Some(library) = build.doctests.iter().find(|it| it.target == suite.target) else {
            return Ok(vec![None; tests.len()]);
        };
        // Rustdoc splits a filter at its spaces.
        let item = |test: &Subject| {
            Some(suite.target.test(&test.name).lasting_name().split_whitespace().last()?.to_owned())
        };
        let filter = if let ([only], Company::None) = (tests, company) { item(only) } else { None };
        let test_args =
            session.request.test_args.with_filters(filter.filter(|_| !tests[0].is_whole_process));
        let request = Request { test_args, ..session.request.clone() };
        let again = doctests::run(
            &session.with(session.workspace, &request),
            snapshot,
            timeouts,
            0,
            library,
            &mut |_| (),
        )?;
        return Ok(tests.iter().map(|test| outcome_of_doctest(test, suite, &again)).collect());
    }
    let Some(binary) = build.binaries.iter().find(|it| it.target == suite.target) else {
        return Ok(vec![None; tests.len()]);
    };
    let mut run = |binary: &Binary, names| {
        binary::run(session, snapshot, timeouts, 0, binary, names, &mut |_| ())
    };
    if suite.mode == RunMode::Nextest {
        let alone = |test: &&Subject| {
            let binary = as_under_nextest(session, binary, &test.name);
            Ok(outcome_of(test, &run(&binary, Some(vec![test.name.clone()]))?))
        };
        return tests.iter().map(alone).collect();
    }
    let by_name = company == Company::None && tests.iter().all(|test| !test.is_whole_process);
    let mut names: Vec<String> = tests.iter().map(|test| test.name.clone()).collect();
    // One name that this build lacks would have each of the others run alone.
    if by_name
        && names.len() > 1
        && let Some(listed) = session.harness(binary).list(session.limit())?
    {
        let listed = BTreeSet::from_iter(listed);
        names.retain(|name| listed.contains(name));
    }
    let again = run(binary, by_name.then_some(names))?;
    Ok(tests.iter().map(|test| outcome_of(test, &again)).collect())
}

fn as_under_nextest(session: &Session, binary: &Binary, test: &str) -> Binary {
    let (mut command, mut binary) = (std::process::Command::new(""), binary.clone());
    in_nextests_manner(&mut command, &binary, test, session.workspace.root());
    let variables =
        command.get_envs().filter_map(|(name, value)| Some((name.into(), value?.into())));
    binary.invocation.environment.extend(variables);
    binary
}

fn outcome_of(test: &Subject, again: &Suite) -> Option<Outcome> {
    let same = again.tests.iter().find(|it| it.name == test.name).map(|it| it.outcome.clone());
    // A process that no longer fails as a whole is no subject of its own.
    let is_sound =
        || again.tests.iter().all(|it| matches!(it.outcome, Outcome::Passed | Outcome::Ignored));
    same.or_else(|| {
        (test.is_whole_process && !again.tests.is_empty() && is_sound()).then_some(Outcome::Passed)
    })
}

/// Lines move, so a doctest is known by its place among those of its item, if they are as many.
fn outcome_of_doctest(test: &Subject, suite: &Suite, again: &Suite) -> Option<Outcome> {
    if test.is_whole_process {
        return outcome_of(test, again);
    }
    let id = suite.target.test(&test.name);
    let siblings = |suite: &Suite| {
        let is_one =
            |it: &&Subject| suite.target.test(&it.name).lasting_name() == id.lasting_name();
        let mut siblings: Vec<Subject> = suite.tests.iter().filter(is_one).cloned().collect();
        siblings.sort_by(|a, b| (a.name.len(), &a.name).cmp(&(b.name.len(), &b.name)));
        siblings
    };
    let (then, now) = (siblings(suite), siblings(again));
    let place = then.iter().position(|it| it.name == test.name)?;
    (then.len() == now.len()).then(|| now[place].outcome.clone())
}
