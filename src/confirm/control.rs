//! The control of the experiment: with nothing undone, the copy has to fail as the user's files do.

use anyhow::Result;

use super::inquiry::Inquiry;
use super::lab::{Test, failed};
use crate::change::Overlay;
use crate::harness::failure::agreement::are_alike;
use crate::run::Outcome;
use crate::verdict::Company;

/// Gives the tests that do, time and again.
pub fn reproduce<'a>(inquiry: &mut Inquiry<'a>, tests: Vec<Test<'a>>) -> Result<Vec<Test<'a>>> {
    inquiry.status("Confirming", "that a private copy fails too");
    let mut left = Vec::new();
    // A test may need the others, or a program that only the whole selection builds.
    for company in [Company::None, Company::All] {
        inquiry.lab.company = company;
        let Ok(version) = inquiry.lab.build(Overlay::new(), &tests)? else {
            let log = inquiry.case.session.workspace.debug_log();
            let why = format!("an untouched copy of the project does not build; see `{log}`");
            left = tests.iter().map(|&test| (test, why.clone())).collect();
            continue;
        };
        let outcomes = inquiry.lab.run(&version, &tests)?;
        let objections = tests
            .iter()
            .zip(&outcomes)
            .filter_map(|(&it, now)| Some((it, objection(it, now)?.to_owned())));
        left = objections.collect();
        if left.is_empty() || company == Company::All || left.len() < tests.len() {
            let same = tests.iter().filter(|&&test| !left.iter().any(|(it, _)| it.is(test)));
            // A hang costs the whole wait each time.
            let (hung, quick): (Vec<Test>, Vec<Test>) =
                same.partition(|test| test.subject.may_hang());
            let [steady, flaky] = inquiry.lab.rerun(&version, quick, 1, failed)?;
            inquiry.give_up_as_flaky(flaky);
            inquiry.give_up(left);
            return Ok([steady, hung].concat());
        }
    }
    inquiry.give_up(left);
    Ok(Vec::new())
}

fn objection(test: Test, outcome: &Option<Outcome>) -> Option<&'static str> {
    match (test.subject.failure(), outcome) {
        (Some(first), Some(Outcome::Failed(again))) if are_alike(first, again) => None,
        (_, Some(Outcome::Failed(_))) => {
            Some("in an untouched copy of the project, the test fails in another way")
        }
        (_, Some(Outcome::Passed)) => Some(
            "in an untouched copy of the project the test passes, so it is flaky or depends on its surroundings",
        ),
        _ => Some("in an untouched copy of the project, the test does not run"),
    }
}
