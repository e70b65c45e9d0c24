//! Selects and words what the formats for people show, so that they all say the same.

pub mod diff;
mod edit_finding;
mod edits;
mod fault;
mod finding;
mod proof;
mod settled;
mod unfinished;
mod victims;
mod words;

use std::collections::HashSet;

use camino::Utf8Path;

pub use self::edit_finding::EditFinding;
pub use self::edits::{AMPLE_COLUMNS, EditList, Position, SUSPECTED_LINES};
pub use self::fault::{Entry, Fault, ListedFunction};
pub use self::finding::Finding;
pub use self::proof::CONFIRMED_LINES;
pub use self::victims::backticked;
pub use self::words::{Lines, Part, Words};
use super::sources::Sources;
use super::text::{count, visible};
use super::values::Phrase;
use crate::diagnosis::method::Method;
use crate::diagnosis::{ChainStep, Diagnosis, FailedTest, Location, Suspect};
use crate::run::{FailureKind, TargetKind, TestId};

pub struct Outline<'a> {
    pub diagnosis: &'a Diagnosis,
    pub sources: Sources<'a>,
    pub view: View,
    /// How many suspects each fault lists.
    pub top: usize,
    /// The user asked for all that the failing tests printed.
    pub shows_output: bool,
    /// As [`super::Options::answers_only`].
    pub answers_only: bool,
    /// Every failing test that was measured is in one of these.
    pub faults: Vec<Fault<'a>>,
    /// The victims that cannot be put down to one fault.
    pub victims: Vec<&'a FailedTest>,
    /// The other failing tests. Nothing says that they share a cause.
    pub unmeasured: Vec<&'a FailedTest>,
    /// Every failure has a confirmed cause, and no other edit is to be suspected.
    is_all_settled: bool,
    /// The names that more than one failing, flaky or unfinished test has.
    ambiguous: HashSet<&'a str>,
}

/// What is ranked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Statements,
    Functions,
}

/// The worst that happened to any test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    Incomplete,
    Flaky,
    Failed,
}

pub const NO_SUSPECTS: &str = "no statement outside test code is known to have run";
pub const NO_OUTPUT: &str = "no output was recorded";
pub const FLAKY: &str = "both passed and failed, and is left out of the ranking";

impl<'a> Outline<'a> {
    pub fn new(diagnosis: &'a Diagnosis, top: usize, view: View) -> Self {
        let groups = diagnosis.groups.iter().filter(|g| !g.tests.is_empty());
        let mut faults: Vec<_> = groups.map(|g| Fault::new(diagnosis, g, top)).collect();

        let mut seen = HashSet::new();
        let failed = diagnosis.failures.iter().chain(&diagnosis.flaky).map(|test| &test.id);
        let unfinished = diagnosis.unfinished.iter().map(|test| &test.id);
        let names = failed.chain(unfinished).map(|id| id.name.as_str());
        Outline {
            diagnosis,
            sources: Sources::new(&diagnosis.files),
            view,
            top,
            shows_output: false,
            answers_only: false,
            victims: victims::assign(diagnosis, &mut faults),
            faults,
            unmeasured: diagnosis.unmeasured_failures().collect(),
            is_all_settled: false,
            ambiguous: names.filter(|name| !seen.insert(*name)).collect(),
        }
    }

    /// A location's path from the root of the repository, which is where GitHub starts.
    pub fn repository_path(&self, location: Location) -> String {
        self.in_repository(self.sources.path(location))
    }

    /// Likewise for any path in the workspace.
    pub fn in_repository(&self, path: &Utf8Path) -> String {
        let path = self.diagnosis.repository_prefix.join(path);
        let mut parts = Vec::new();
        for part in &path {
            match part {
                ".." if parts.last().is_some_and(|&last| last != "..") => _ = parts.pop(),
                "." => {}
                part => parts.push(part),
            }
        }
        parts.join("/")
    }

    /// "62%, tied, changed"
    pub fn marks(&self, score: f64, ties: usize, changed: bool) -> String {
        let tied = if ties > 0 { ", tied" } else { "" };
        let changed = if changed { ", changed" } else { "" };
        format!("{}{tied}{changed}", self.score(score))
    }

    pub fn test_name(&self, test: &FailedTest) -> String {
        self.name_of(&test.id)
    }

    /// A test's name, with the flags that select its binary if the name alone is not enough.
    fn name_of(&self, id: &TestId) -> String {
        let TestId { name, .. } = id;
        if self.ambiguous.contains(name.as_str()) {
            visible(&format!("{name} ({})", selector(id)))
        } else {
            visible(name)
        }
    }

    /// Only the default method's scores are chances.
    pub fn score(&self, score: f64) -> String {
        match self.diagnosis.method {
            Method::Fpafl if score < 0.01 => "<1%".to_owned(),
            Method::Fpafl => format!("{:.0}%", score * 100.0),
            _ if score.abs() >= 1e6 => format!("score {score:.1e}"),
            _ => format!("score {score:.3}"),
        }
    }

    /// A suspect's reasons, fit to print. Where the method gives none, its counts.
    pub fn reasons(&self, suspect: &Suspect) -> Vec<String> {
        if suspect.reasons.is_empty() {
            return vec![self.counts(suspect)];
        }
        suspect.reasons.iter().map(|reason| visible(&reason.to_string())).collect()
    }

    /// Likewise, but only those that set it apart from the fault's other suspects.
    pub fn telling_reasons(&self, suspect: &'a Suspect, fault: &Fault<'a>) -> Vec<String> {
        if suspect.reasons.is_empty() {
            return vec![self.counts(suspect)];
        }
        let telling = fault.telling_reasons(suspect, self.view).into_iter();
        telling.map(|reason| visible(&reason.to_string())).collect()
    }

    /// Leaves out the suspects that a clear leader leaves next to no chance.
    pub fn drop_faint_suspects(&mut self) {
        if self.diagnosis.method == Method::Fpafl {
            self.faults.iter_mut().for_each(Fault::drop_faint_suspects);
        }
    }

    pub fn values<'s>(&self, suspect: &'s Suspect, fault: &Fault) -> Option<Phrase<'s>> {
        let execution = suspect.values.as_ref()?;
        let mut phrase = Phrase::new(execution);
        if execution.test != fault.tests[0].id {
            phrase.remark(format!("in {}", self.name_of(&execution.test)));
        }
        // Its values may then be those of an earlier check, which passed.
        if !suspect.in_slice && !suspect.failed_by.is_empty() {
            phrase.remark("no link to the failure seen".to_owned());
        }
        Some(phrase)
    }

    fn counts(&self, suspect: &Suspect) -> String {
        let is_whole = self.unmeasured.is_empty() && self.diagnosis.unmeasured_passes() == 0;
        format!(
            "run by {} of {} and {}{}",
            suspect.failed_by.len(),
            count(self.diagnosis.failures.iter().filter(|it| it.measured).count(), "failing test"),
            count(suspect.passed_by.len(), "passing test"),
            if is_whole { "" } else { ", of those that were measured" },
        )
    }

    /// The failing and flaky tests whose output is to be shown.
    pub fn outputs(&self) -> impl Iterator<Item = &'a FailedTest> {
        let tests = self.diagnosis.failures.iter().chain(&self.diagnosis.flaky);
        tests.filter(|_| self.shows_output)
    }

    /// Stands in the place of suspects, below this many failing tests that were not measured.
    pub fn unmeasured_note(&self, tests: usize) -> String {
        let (subject, has) =
            if tests == 1 { ("this test", "it has") } else { ("these tests", "they have") };
        let why = if self.diagnosis.warnings.is_empty() { "" } else { "; the warnings say why" };
        format!("{subject} could not be measured, so {has} no suspects{why}")
    }

    pub fn verdict(&self) -> Verdict {
        let Diagnosis { failures, flaky, unfinished, .. } = self.diagnosis;
        match (failures.len(), flaky.len(), unfinished.len()) {
            (0, 0, 0) => Verdict::Passed,
            (0, 0, _) => Verdict::Incomplete,
            (0, _, _) => Verdict::Flaky,
            _ => Verdict::Failed,
        }
    }

    /// "1 failed; 40 passed; 2 ignored"
    pub fn tally(&self) -> String {
        let diagnosis = self.diagnosis;
        let [stopped, never_ran] = self.unfinished_counts();
        let parts = [
            (diagnosis.failures.len(), "failed"),
            (diagnosis.passed, "passed"),
            (diagnosis.flaky.len(), "flaky"),
            stopped,
            never_ran,
            (diagnosis.ignored, "ignored"),
        ];
        let shown = parts.iter().filter(|&&(n, word)| n > 0 || word == "passed");
        let shown: Vec<_> = shown.map(|(n, word)| format!("{n} {word}")).collect();
        shown.join("; ")
    }
}

/// What happened to a test: "failed", "timed out" or "crashed".
pub fn verb(test: &FailedTest) -> &'static str {
    match test.kind {
        FailureKind::Failed => "failed",
        FailureKind::Timeout => "timed out",
        FailureKind::Crashed => "crashed",
    }
}

/// How a step depends on the one before, and how many lie between it and the last one shown.
pub fn link_in_words(step: &ChainStep) -> Option<String> {
    let text = &step.link.as_ref()?.text;
    Some(match step.folded {
        0 => text.clone(),
        folded => format!("{text} ({} later)", count(folded + 1, "step")),
    })
}

/// The way into a test whose failure is not known to be in it, with the words for that place.
pub fn place_in_test(test: &FailedTest) -> Option<(&'static str, Location)> {
    let line = test.test_line.map(|location| ("the test was at", location));
    line.or(test.declaration.map(|location| ("the test is declared at", location)))
}

/// The cargo flags that select a test's binary.
pub fn selector(id: &TestId) -> String {
    let TestId { package, target, .. } = id;
    match id.kind {
        TargetKind::Lib => format!("-p {package} --lib"),
        TargetKind::Doc => format!("-p {package} --doc"),
        TargetKind::Bin => format!("-p {package} --bin {target}"),
        TargetKind::Test => format!("-p {package} --test {target}"),
        TargetKind::Example => format!("-p {package} --example {target}"),
        TargetKind::Bench => format!("-p {package} --bench {target}"),
    }
}
