//! What every step of a confirmation works with.

use std::collections::BTreeMap;

use super::lab::{Lab, Test};
use crate::change::Past;
use crate::host::cargo::Build;
use crate::host::session::Session;
use crate::locate::Guide;
use crate::measure::ReportReader;
use crate::run::{Cause, Run};
use crate::verdict::Suite;

pub const UNCONFIRMED: &str = "could not be confirmed:";
pub const FLAKY: &str = "the test is flaky, so a pass would prove nothing";

/// A failing run.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub session: &'a Session<'a>,
    pub users_build: &'a Build,
    pub suites: &'a [Suite],
    pub run: &'a Run,
    pub past: &'a Past,
    pub guide: &'a Guide<'a>,
    /// Set if values can be read.
    pub reader: Option<&'a ReportReader<'a>>,
}

pub struct Inquiry<'a> {
    pub case: Case<'a>,
    pub lab: Lab<'a>,
    /// Each is true as it stands, whenever the inquiry ends.
    pub causes: Vec<Cause>,
}

/// Tests without a cause, each with a clause that says why.
pub type Unexplained<'a> = Vec<(Test<'a>, String)>;

impl<'a> Case<'a> {
    pub fn tests(self) -> impl Iterator<Item = Test<'a>> {
        let of_suite =
            |suite: &'a Suite| suite.tests.iter().map(move |subject| Test { suite, subject });
        self.suites.iter().flat_map(of_suite)
    }
}

impl Inquiry<'_> {
    pub fn give_up(&self, tests: Unexplained) {
        let mut by_reason: BTreeMap<String, Vec<&str>> = BTreeMap::new();
        for (test, why) in tests {
            by_reason.entry(why).or_default().push(&test.subject.name);
        }
        for (why, names) in by_reason {
            self.case.session.warnings.about(&names, &format!("{UNCONFIRMED} {why}"));
        }
    }

    pub fn give_up_as_flaky(&self, tests: Vec<Test>) {
        self.give_up(tests.into_iter().map(|test| (test, FLAKY.to_owned())).collect());
    }

    pub fn status(&self, verb: &str, what: impl std::fmt::Display) {
        self.case.session.console.also_in_a_hook().status(verb, what);
    }
}
