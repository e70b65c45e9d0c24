//! What the formats for people choose to say, so that they all say the same.

use std::collections::{HashMap, HashSet};

use super::sources::Sources;
use super::text::{count, visible};
use crate::diagnosis::{
    ChainStep, Diagnosis, FailedTest, Group, Location, Suspect, SuspectFunction,
};
use crate::locate::Method;
use crate::run::{FailureKind, TargetKind, TestId};

pub struct Outline<'a> {
    pub diagnosis: &'a Diagnosis,
    pub sources: Sources<'a>,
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

/// A group of failing tests, cut down to what a person will read.
pub struct Fault<'a> {
    /// Never empty.
    pub tests: Vec<&'a FailedTest>,
    pub suspects: Shortlist<&'a Suspect>,
    pub functions: Shortlist<Function<'a>>,
    pub chain: Vec<Step<'a>>,
    pub advice: Option<&'a str>,
}

pub struct Shortlist<T> {
    pub entries: Vec<Entry<T>>,
    /// How many were cut off although they tie with the last entry.
    pub tied_beyond: usize,
}

pub struct Entry<T> {
    pub item: T,
    pub rank: usize,
    /// How many of the fault's other candidates share the rank.
    pub ties: usize,
}

pub struct Function<'a> {
    pub name: &'a str,
    pub score: f64,
    /// Its best few statements, never empty.
    pub suspects: Vec<&'a Suspect>,
}

/// A step of a chain that is worth reading.
pub struct Step<'a> {
    pub step: &'a ChainStep,
    /// How many dull steps were left out just before it.
    pub folded: usize,
}

pub const NO_SUSPECTS: &str =
    "no statement outside test code is known to have run, so look at the test itself";
pub const FLAKY: &str = "both passed and failed, and is left out of the ranking";

const SUSPECTS_PER_FUNCTION: usize = 3;

impl<'a> Outline<'a> {
    pub fn new(diagnosis: &'a Diagnosis, top: usize) -> Self {
        let groups = diagnosis.groups.iter().filter(|g| !g.tests.is_empty());
        let mut faults: Vec<_> = groups.map(|g| Fault::new(diagnosis, g, top)).collect();
        faults.extend(Fault::of_ungrouped_tests(diagnosis, top));

        let mut seen = HashSet::new();
        let tests = diagnosis.failures.iter().chain(&diagnosis.flaky);
        let names = tests.map(|test| test.id.name.as_str());
        Outline {
            diagnosis,
            sources: Sources::new(&diagnosis.files),
            faults,
            ambiguous: names.filter(|name| !seen.insert(*name)).collect(),
        }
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

    pub fn counts(&self, suspect: &Suspect) -> String {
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

impl<'a> Fault<'a> {
    fn new(diagnosis: &'a Diagnosis, group: &'a Group, top: usize) -> Self {
        Fault {
            chain: fold(&group.chain),
            advice: group.advice.as_deref(),
            ..Fault::unexplained(diagnosis, &group.tests, &group.suspects, top)
        }
    }

    /// The failing tests that no group holds, with whatever they ran.
    fn of_ungrouped_tests(diagnosis: &'a Diagnosis, top: usize) -> Option<Self> {
        let grouped: HashSet<_> = diagnosis.groups.iter().flat_map(|g| &g.tests).collect();
        let ungrouped = |test: &usize| !grouped.contains(test);
        let tests: Vec<_> = (0..diagnosis.failures.len()).filter(ungrouped).collect();
        if tests.is_empty() {
            return None;
        }
        let was_run = |suspect: &Suspect| {
            grouped.is_empty() || suspect.failed_by.iter().any(|&t| ungrouped(&(t as usize)))
        };
        let suspects: Vec<_> = (0..diagnosis.suspects.len())
            .filter(|&index| was_run(&diagnosis.suspects[index]))
            .collect();
        Some(Fault::unexplained(diagnosis, &tests, &suspects, top))
    }

    fn unexplained(
        diagnosis: &'a Diagnosis,
        tests: &[usize],
        suspects: &[usize],
        top: usize,
    ) -> Self {
        let statements = suspects.iter().map(|&index| &diagnosis.suspects[index]);
        Fault {
            tests: tests.iter().map(|&t| &diagnosis.failures[t]).collect(),
            suspects: Shortlist::new(statements.map(|s| (s.rank, s)).collect(), top),
            functions: Shortlist::new(functions_holding(diagnosis, suspects), top),
            chain: Vec::new(),
            advice: None,
        }
    }

    /// The statements that a view shows.
    pub fn shown(&self, view: View) -> Vec<&'a Suspect> {
        let functions = self.functions.entries.iter();
        match view {
            View::Statements => self.suspects.entries.iter().map(|e| e.item).collect(),
            View::Functions => functions.flat_map(|e| e.item.suspects.clone()).collect(),
        }
    }

    /// "how suspect 1 leads to the failure"
    pub fn chain_title(&self, view: View) -> String {
        let start = self.chain.first().map(|first| first.step.location);
        let mut entries = self.suspects.entries.iter();
        match entries.find(|entry| Some(entry.item.location) == start) {
            Some(Entry { rank, ties: 0, .. }) if view == View::Statements => {
                format!("how suspect {rank} leads to the failure")
            }
            _ => "from a likely cause to the failure".to_owned(),
        }
    }
}

impl Function<'_> {
    pub fn changed(&self) -> bool {
        self.suspects.iter().any(|suspect| suspect.changed)
    }

    /// Where its best statements are, in the order of the file and one to a line.
    pub fn lines(&self) -> Vec<Location> {
        let mut lines: Vec<_> = self.suspects.iter().map(|s| s.location).collect();
        lines.sort_by_key(|location| location.span);
        lines.dedup_by_key(|location| location.span.start.line);
        lines
    }
}

impl<T> Shortlist<T> {
    fn new(mut ranked: Vec<(usize, T)>, top: usize) -> Self {
        let mut sharing = HashMap::<usize, usize>::new();
        for (rank, _) in &ranked {
            *sharing.entry(*rank).or_default() += 1;
        }
        let cut = ranked.split_off(top.min(ranked.len()));
        let last = ranked.last().map(|&(rank, _)| rank);
        let entry = |(rank, item)| Entry {
            item,
            rank,
            ties: sharing[&rank] - 1,
        };
        Shortlist {
            tied_beyond: cut.iter().filter(|(rank, _)| Some(*rank) == last).count(),
            entries: ranked.into_iter().map(entry).collect(),
        }
    }

    /// Says so if the list ends in the middle of a tie.
    pub fn cut_tie(&self) -> Option<String> {
        let last = self.entries.last().filter(|_| self.tied_beyond > 0)?;
        Some(format!(
            "{} more tied at rank {}; `--top {}` shows the whole tie",
            self.tied_beyond,
            last.rank,
            self.entries.len() + self.tied_beyond
        ))
    }
}

/// The ranked functions that hold any of these suspects.
fn functions_holding<'a>(
    diagnosis: &'a Diagnosis,
    suspects: &[usize],
) -> Vec<(usize, Function<'a>)> {
    let wanted: HashSet<_> = suspects.iter().collect();
    let narrow = |function: &'a SuspectFunction| {
        let own = function.suspects.iter().filter(|s| wanted.contains(s));
        let best = own.take(SUSPECTS_PER_FUNCTION);
        let shown = Function {
            name: &function.name,
            score: function.score,
            suspects: best.map(|&index| &diagnosis.suspects[index]).collect(),
        };
        (!shown.suspects.is_empty()).then_some((function.rank, shown))
    };
    diagnosis.functions.iter().filter_map(narrow).collect()
}

/// Drops the dull steps, but never a chain's ends.
fn fold(chain: &[ChainStep]) -> Vec<Step<'_>> {
    let mut steps = Vec::new();
    let mut folded = 0;
    for (index, step) in chain.iter().enumerate() {
        if step.dull && index != 0 && index != chain.len() - 1 {
            folded += 1;
        } else {
            let folded = std::mem::take(&mut folded);
            steps.push(Step { step, folded });
        }
    }
    steps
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
    let TestId {
        package, target, ..
    } = id;
    match id.kind {
        TargetKind::Lib => format!("-p {package} --lib"),
        TargetKind::Doc => format!("-p {package} --doc"),
        TargetKind::Bin => format!("-p {package} --bin {target}"),
        TargetKind::Test => format!("-p {package} --test {target}"),
        TargetKind::Example => format!("-p {package} --example {target}"),
        TargetKind::Bench => format!("-p {package} --bench {target}"),
    }
}
