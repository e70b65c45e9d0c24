//! What a proof leaves of the ranking. A guess beside it would only lead away from it.

use super::Outline;
use crate::diagnosis::{FailedTest, Location};
use crate::run::{Cause, Edit};

impl<'a> Outline<'a> {
    /// Keeps of each settled fault only the suspects and the chain that lie in its cause.
    pub fn leave_out_guesses(&mut self) {
        for index in 0..self.faults.len() {
            let tests = &self.faults[index].tests;
            if !self.are_settled(tests) {
                continue;
            }
            let causes: Vec<_> = tests.iter().flat_map(|test| self.causes_of(test)).collect();
            let sources = &self.sources;
            let is_in = |location: Location, cause: &Cause| {
                let mut edits = cause.edits.iter().chain(&cause.new_code);
                edits.any(|edit| edit.file == sources.path(location) && holds(edit, location))
            };
            let is_inside = |location| causes.iter().any(|cause| is_in(location, cause));
            // In a cause of one line, there is nothing left to choose from.
            let narrows = |location| causes.iter().any(|it| is_wide(it) && is_in(location, it));
            self.faults[index].settle(is_inside, narrows);
        }
        let failures = self.diagnosis.failures.iter().filter(|test| !test.is_victim);
        let failures: Vec<_> = failures.collect();
        self.is_all_settled = !failures.is_empty() && self.are_settled(&failures);
    }

    /// Says how to see the suspects that a proof has displaced, if there are any.
    pub fn left_out(&self) -> Option<String> {
        let has_edits = self.is_all_settled && !self.unconfirmed_edits().is_empty();
        let is_cut = has_edits || self.faults.iter().any(|it| it.is_settled && it.hides_suspects());
        is_cut.then(|| format!("`cargo fpafl report --top {}` also shows the ranking", self.top))
    }

    /// Whether each has a confirmed cause in the tested code.
    pub(super) fn are_settled(&self, tests: &[&FailedTest]) -> bool {
        tests.iter().all(|test| !self.causes_of(test).is_empty())
    }

    /// An edit to the test itself says nothing of where the fault is.
    fn causes_of(&self, test: &FailedTest) -> Vec<&'a Cause> {
        let causes = self.proven().iter().filter(|it| !it.is_in_tests).map(|it| &it.cause);
        causes.filter(|cause| cause.tests.contains(&test.id)).collect()
    }
}

fn holds(edit: &Edit, Location { span, .. }: Location) -> bool {
    // The line that follows a deletion is no part of it, but a statement around it is.
    if edit.after.is_empty() {
        return span.start.line < edit.line && edit.line <= span.end.line;
    }
    span.start.line <= *edit.lines().end() && edit.line <= span.end.line
}

fn is_wide(cause: &Cause) -> bool {
    let mut lines = cause.edits.iter().flat_map(|edit| edit.after.lines());
    !cause.new_code.is_empty() || lines.nth(1).is_some()
}
