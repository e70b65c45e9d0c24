//! What the formats for people choose to say, so that they all say the same.

mod fault;
mod finding;

use std::collections::HashSet;

pub use self::fault::{Entry, Fault, Function, Step};
pub use self::finding::Finding;
use super::sources::Sources;
use super::text::{count, visible};
use crate::diagnosis::{Diagnosis, FailedTest, Location, Suspect};
use crate::locate::Method;
use crate::run::{FailureKind, TargetKind, TestId};

pub struct Outline<'a> {
    pub diagnosis: &'a Diagnosis,
    pub sources: Sources<'a>,
    pub view: View,
    /// How many suspects each fault lists.
    pub top: usize,
    /// Every failing test is in one of these.
    pub faults: Vec<Fault<'a>>,
    /// The names that more than one failing or flaky test has.
    ambiguous: HashSet<&'a str>,
}

/// What is ranked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Statements,
    Functions,
}

pub const NO_SUSPECTS: &str =
    "no statement outside test code is known to have run, so look at the test itself";
pub const FLAKY: &str = "both passed and failed, and is left out of the ranking";

impl<'a> Outline<'a> {
    pub fn new(diagnosis: &'a Diagnosis, top: usize, view: View) -> Self {
        let groups = diagnosis.groups.iter().filter(|g| !g.tests.is_empty());
        let mut faults: Vec<_> = groups.map(|g| Fault::new(diagnosis, g, top)).collect();
        faults.extend(Fault::of_ungrouped_tests(diagnosis, top));

        let mut seen = HashSet::new();
        let tests = diagnosis.failures.iter().chain(&diagnosis.flaky);
        let names = tests.map(|test| test.id.name.as_str());
        Outline {
            diagnosis,
            sources: Sources::new(&diagnosis.files),
            view,
            top,
            faults,
            ambiguous: names.filter(|name| !seen.insert(*name)).collect(),
        }
    }

    /// A location's path from the root of the repository, which is where GitHub starts.
    pub fn repository_path(&self, location: Location) -> String {
        let path = self.diagnosis.repository_prefix.join(self.sources.path(location));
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

    /// A test's name, with the flags that select its binary if the name alone is not enough.
    pub fn test_name(&self, test: &FailedTest) -> String {
        let TestId { name, .. } = &test.id;
        if self.ambiguous.contains(name.as_str()) {
            visible(&format!("{name} ({})", selector(&test.id)))
        } else {
            visible(name)
        }
    }

    /// Only the default method's scores are chances.
    pub fn score(&self, score: f64) -> String {
        match self.diagnosis.method {
            Method::Fpafl if score < 0.01 => "<1%".to_owned(),
            Method::Fpafl if score > 0.99 => ">99%".to_owned(),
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
        suspect.reasons.iter().map(|r| visible(r)).collect()
    }

    fn counts(&self, suspect: &Suspect) -> String {
        format!(
            "run by {} of {} and {}",
            suspect.failed_by.len(),
            count(self.diagnosis.failures.len(), "failing test"),
            count(suspect.passed_by.len(), "passing test"),
        )
    }

    /// "1 failed; 40 passed; 2 ignored"
    pub fn tally(&self) -> String {
        let diagnosis = self.diagnosis;
        let parts = [
            (diagnosis.failures.len(), "failed"),
            (diagnosis.passed, "passed"),
            (diagnosis.flaky.len(), "flaky"),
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
