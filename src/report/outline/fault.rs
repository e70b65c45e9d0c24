//! A fault's shortlist of suspects and its folded chain.

use std::collections::{HashMap, HashSet};

use super::View;
use crate::diagnosis::{
    ChainStep, Diagnosis, FailedTest, Group, Location, Suspect, SuspectFunction,
};

const SUSPECTS_PER_FUNCTION: usize = 3;

/// A group of failing tests, cut down to what a person will read.
pub struct Fault<'a> {
    /// Never empty.
    pub tests: Vec<&'a FailedTest>,
    /// The tests that fail only because these do.
    pub victims: Vec<&'a FailedTest>,
    pub suspects: Shortlist<&'a Suspect>,
    pub functions: Shortlist<ListedFunction<'a>>,
    /// Without the steps that are folded away.
    pub chain: Vec<&'a ChainStep>,
    pub advice: Option<&'a str>,
}

pub struct Shortlist<T> {
    pub entries: Vec<Entry<T>>,
    /// How many were cut off although they tie with the last entry.
    tied_beyond: usize,
}

pub struct Entry<T> {
    pub item: T,
    pub rank: usize,
    /// How many of the fault's other candidates share the rank.
    pub ties: usize,
}

/// A function on a fault's shortlist.
pub struct ListedFunction<'a> {
    pub name: &'a str,
    pub score: f64,
    /// Its best few statements, never empty.
    pub suspects: Vec<&'a Suspect>,
}

impl<'a> Fault<'a> {
    pub(super) fn new(diagnosis: &'a Diagnosis, group: &'a Group, top: usize) -> Self {
        Fault {
            chain: group.chain.iter().filter(|step| !step.dull).collect(),
            advice: group.advice.as_deref(),
            ..Fault::unexplained(diagnosis, &group.tests, &group.suspects, top)
        }
    }

    /// The measured failures that no group holds, with whatever they ran.
    pub(super) fn of_ungrouped_tests(diagnosis: &'a Diagnosis, top: usize) -> Option<Self> {
        let grouped: HashSet<_> = diagnosis.groups.iter().flat_map(|g| &g.tests).collect();
        let ungrouped =
            |test: &usize| diagnosis.failures[*test].measured && !grouped.contains(test);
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
            victims: Vec::new(),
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

    /// Where the chain starts.
    pub fn cause(&self) -> Option<Location> {
        self.chain.first().map(|first| first.location)
    }

    /// Says so if a view's list ends in the middle of a tie.
    pub fn cut_tie(&self, view: View) -> Option<String> {
        match view {
            View::Statements => self.suspects.cut_tie(),
            View::Functions => self.functions.cut_tie(),
        }
    }

    /// "how suspect 1 leads to the failure"
    pub fn chain_title(&self, view: View) -> String {
        let mut entries = self.suspects.entries.iter();
        match entries.find(|entry| Some(entry.item.location) == self.cause()) {
            Some(Entry { rank, ties: 0, .. }) if view == View::Statements => {
                format!("how suspect {rank} leads to the failure")
            }
            _ => "from a likely cause to the failure".to_owned(),
        }
    }
}

impl ListedFunction<'_> {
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
        let entry = |(rank, item)| Entry { item, rank, ties: sharing[&rank] - 1 };
        Shortlist {
            tied_beyond: cut.iter().filter(|(rank, _)| Some(*rank) == last).count(),
            entries: ranked.into_iter().map(entry).collect(),
        }
    }

    fn cut_tie(&self) -> Option<String> {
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
) -> Vec<(usize, ListedFunction<'a>)> {
    let wanted: HashSet<_> = suspects.iter().collect();
    let narrow = |function: &'a SuspectFunction| {
        let own = function.suspects.iter().filter(|s| wanted.contains(s));
        let best = own.take(SUSPECTS_PER_FUNCTION);
        let shown = ListedFunction {
            name: &function.name,
            score: function.score,
            suspects: best.map(|&index| &diagnosis.suspects[index]).collect(),
        };
        (!shown.suspects.is_empty()).then_some((function.rank, shown))
    };
    diagnosis.functions.iter().filter_map(narrow).collect()
}
