//! Proves a cause by experiment: parts of the change are undone in a private copy until the failing
//! tests pass. The user's files, repository and artifacts are only read.

mod builder;
mod check;
mod commits;
mod control;
mod copy;
mod history;
mod inquiry;
mod lab;
mod proof;
mod search;

use std::time::Duration;

use anyhow::Result;

pub use self::inquiry::Case;
use self::inquiry::Inquiry;
use self::lab::{Lab, Test};
use crate::host::process::{Budget, Cutoff};
use crate::run::{Confirmation, Outcome};

pub const DEFAULT_BUDGET: Duration = Duration::from_secs(300);

/// Whatever is not proved gets a warning that says why. Also says whether Ctrl-C ended the search.
pub fn confirm(case: Case, limit: Duration) -> (Confirmation, bool) {
    let (budget, mut confirmation) = (Budget::start(limit), Confirmation::default());
    let Err(error) = inquire(case, &mut confirmation) else {
        return (confirmation, false);
    };
    let end = match budget.cutoff() {
        Some(Cutoff::OutOfTime) => {
            format!("ran out of its {limit:?}, which `--confirm-timeout` sets")
        }
        Some(Cutoff::Interrupted) => "was interrupted".to_owned(),
        None => format!("failed: {error:#}"),
    };
    let start = if confirmation.causes.is_empty() { "nothing was confirmed: " } else { "" };
    case.session.warnings.add(format!("{start}the search for a cause {end}"));
    (confirmation, budget.cutoff() == Some(Cutoff::Interrupted))
}

fn inquire(case: Case, confirmation: &mut Confirmation) -> Result<()> {
    let Case { session, past, run, .. } = case;
    let flaky = run.tests.iter().filter(|test| matches!(test.outcome, Outcome::Flaky(_)));
    let flaky: Vec<&String> = flaky.map(|test| &test.id.name).collect();
    session.warnings.about(&flaky, &format!("{} {}", inquiry::UNCONFIRMED, inquiry::FLAKY));
    let failing = failing_tests(case);
    if failing.is_empty() {
        return Ok(());
    }
    if past.recent.pieces.is_empty() && past.committed.pieces.is_empty() && past.history.is_none() {
        session.warnings.add(match past.base.as_str() {
            "" => "nothing was confirmed: there is no commit and no earlier passing run to compare with".to_owned(),
            base => format!("nothing was confirmed: nothing has changed since `{base}`"),
        });
        return Ok(());
    }
    let lab = Lab::open(session, case.users_build, &run.sources)?;
    let mut inquiry = Inquiry { case, lab, causes: Vec::new() };
    let ended = explain(&mut inquiry, failing);
    *confirmation = Confirmation { trials: inquiry.lab.builds, causes: inquiry.causes };
    ended
}

/// The smallest change that a test is known to have passed without comes first.
fn explain<'a>(inquiry: &mut Inquiry<'a>, failing: Vec<Test<'a>>) -> Result<()> {
    let past = inquiry.case.past;
    let mut open = control::reproduce(inquiry, &failing)?;
    let changes = [
        (&past.recent, "the last passing run".to_owned()),
        (&past.committed, format!("`{}`", past.base)),
    ];
    let mut left = Vec::new();
    for (patch, base) in changes.iter().take(if past.history.is_some() { 1 } else { 2 }) {
        if !patch.pieces.is_empty() {
            left = proof::within(inquiry, patch, base, open)?;
            open = left.iter().map(|&(test, _)| test).collect();
        }
    }
    if let Some(git) = &past.history {
        left = commits::walk_back(inquiry, git, open)?;
    }
    inquiry.give_up(left);
    Ok(())
}

/// Those that fail on their own account, with the one that stands for each fault first.
fn failing_tests(case: Case<'_>) -> Vec<Test<'_>> {
    let still_fails = |test: &Test| case.run.failure_of(&test.id()).is_some();
    let mut tests: Vec<Test> =
        case.tests().filter(|it| it.subject.fails_itself()).filter(still_fails).collect();
    tests.sort_by_cached_key(|test| !case.guide.leads_a_fault(&test.id()));
    tests
}
