//! The control of the experiment: with nothing undone, the copy has to fail as the user's files do.

use anyhow::Result;

use super::inquiry::{Inquiry, Unexplained};
use super::lab::{Test, failed};
use crate::change::Overlay;
use crate::host::harness::failure::agreement::are_alike;
use crate::run::Outcome;
use crate::verdict::Company;

/// What became of the failing tests in the copy.
#[derive(Default)]
struct Control<'a> {
    /// They fail as they did, time and again.
    same: Vec<Test<'a>>,
    flaky: Vec<Test<'a>>,
    others: Unexplained<'a>,
}

/// Gives the tests that do.
pub fn reproduce<'a>(inquiry: &mut Inquiry<'a>, tests: &[Test<'a>]) -> Result<Vec<Test<'a>>> {
    inquiry.status("Confirming", "that a private copy fails too");
    let mut control = try_untouched(inquiry, tests)?;
    // A test may need the others, or a program that only the whole selection builds.
    if !control.others.is_empty() {
        inquiry.lab.company = Company::All;
        match try_untouched(inquiry, tests)? {
            better if better.same.len() > control.same.len() => control = better,
            _ => inquiry.lab.company = Company::None,
        }
    }
    inquiry.give_up_as_flaky(control.flaky);
    inquiry.give_up(control.others);
    Ok(control.same)
}

fn try_untouched<'a>(inquiry: &mut Inquiry<'a>, tests: &[Test<'a>]) -> Result<Control<'a>> {
    let mut control = Control::default();
    let Ok(version) = inquiry.lab.build(Overlay::new(), tests)? else {
        let log = inquiry.case.session.workspace.debug_log();
        let why = format!("an untouched copy of the project does not build; see `{log}`");
        control.others = tests.iter().map(|&test| (test, why.clone())).collect();
        return Ok(control);
    };
    for (&test, outcome) in tests.iter().zip(inquiry.lab.run(&version, tests)?) {
        match objection(test, &outcome) {
            Some(why) => control.others.push((test, why.to_owned())),
            None => control.same.push(test),
        }
    }
    // A hang costs the whole wait each time.
    let hung: Vec<Test> = control.same.extract_if(.., |test| test.subject.may_hang()).collect();
    [control.same, control.flaky] = inquiry.lab.rerun(&version, control.same, failed)?;
    control.same.extend(hung);
    Ok(control)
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
