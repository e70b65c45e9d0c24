//! A fault's shortlist of suspects and its folded chain.

use std::collections::HashMap;

use super::View;
use crate::diagnosis::answers::Call;
use crate::diagnosis::{
    ChainStep, Diagnosis, FailedTest, Group, Location, Ranked, Reason, Suspect, SuspectFunction,
};

const SUSPECTS_PER_FUNCTION: usize = 3;
const SUSPECTS_PER_CAUSE: usize = 3;
/// Behind a suspect with this chance, those with less than the other are not worth their room.
const CLEAR_LEAD: f64 = 0.5;
const FAINT: f64 = 0.01;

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
    pub calls: &'a [Call],
    pub advice: Option<&'a str>,
    /// Its cause is confirmed, and what lies outside of that is left out.
    pub is_settled: bool,
}

pub struct Shortlist<T> {
    pub entries: Vec<Entry<T>>,
    /// Those that were cut off.
    rest: Vec<Entry<T>>,
}

pub struct Entry<T> {
    pub item: T,
    /// Among the fault's own candidates, so the first has 1.
    pub rank: usize,
    /// For this fault's tests.
    pub score: f64,
    /// How many of the fault's other candidates share the rank.
    pub ties: usize,
}

/// A function on a fault's shortlist.
pub struct ListedFunction<'a> {
    pub name: &'a str,
    /// Its best few statements, never empty.
    pub suspects: Vec<&'a Suspect>,
}

impl<'a> Fault<'a> {
    pub(super) fn new(diagnosis: &'a Diagnosis, group: &'a Group, top: usize) -> Self {
        let suspect = |it: &Ranked| (&diagnosis.suspects[it.suspect], it.rank, it.score);
        let function = |it: &'a SuspectFunction| {
            let best = it.suspects.iter().take(SUSPECTS_PER_FUNCTION);
            let suspects = best.map(|&index| &diagnosis.suspects[index]).collect();
            (ListedFunction { name: &it.name, suspects }, it.rank, it.score)
        };
        Fault {
            tests: group.tests.iter().map(|&t| &diagnosis.failures[t]).collect(),
            suspects: Shortlist::new(group.suspects.iter().map(suspect).collect(), top),
            functions: Shortlist::new(group.functions.iter().map(function).collect(), top),
            victims: Vec::new(),
            chain: group.chain.iter().filter(|step| !step.dull).collect(),
            calls: &group.calls,
            advice: group.advice.as_deref(),
            is_settled: false,
        }
    }

    /// Keeps the chain if it passes through the confirmed cause, and the suspects that narrow that
    /// down.
    pub(super) fn settle(
        &mut self,
        is_inside: impl Fn(Location) -> bool,
        narrows: impl Fn(Location) -> bool,
    ) {
        self.suspects.keep(|suspect| narrows(suspect.location));
        self.functions.keep(|function| function.suspects.iter().any(|it| narrows(it.location)));
        if !self.chain.iter().any(|step| is_inside(step.location)) {
            self.chain.clear();
        }
        self.advice = None;
        self.is_settled = true;
    }

    /// The scores must be chances.
    pub(super) fn drop_faint_suspects(&mut self) {
        self.suspects.drop_faint();
        self.functions.drop_faint();
    }

    /// Those that set a shown suspect apart: not what its `changed` mark says, nor what holds for
    /// all that are shown. The first suspect is not left without any.
    pub fn telling_reasons(&self, suspect: &'a Suspect, view: View) -> Vec<&'a Reason> {
        let shown = match view {
            View::Statements => self.shown(view),
            View::Functions => {
                self.functions.entries.iter().map(|it| it.item.suspects[0]).collect()
            }
        };
        // Two that differ only in what they do not say are one to the reader.
        let has = |other: &Suspect, reason: &Reason| {
            other.reasons.iter().any(|it| it.to_string() == reason.to_string())
        };
        let is_shared = |reason: &Reason| shown.len() > 1 && shown.iter().all(|it| has(it, reason));
        let unmarked = suspect
            .reasons
            .iter()
            .filter(|it| !(suspect.changed && matches!(it, Reason::Changed(_))));
        let is_first = shown.first().is_some_and(|first| first.location == suspect.location);
        // A judged call holds most of what is shown after it, so that is said once.
        let is_said = |reason: &Reason| {
            if let Reason::InWrongCall(_) = reason { !is_first } else { is_shared(reason) }
        };
        let own = Vec::from_iter(unmarked.clone().filter(|reason| !is_said(reason)));
        if own.is_empty() && is_first { unmarked.take(1).collect() } else { own }
    }

    /// Nothing could be ranked, and no proof makes up for that.
    pub fn is_unexplained(&self) -> bool {
        self.suspects.entries.is_empty() && !self.is_settled
    }

    pub(super) fn hides_suspects(&self) -> bool {
        !self.suspects.rest.is_empty()
    }

    /// The shortlisted suspects, and then the chain's start if that was cut off.
    pub fn entries_with_cause(&self) -> impl Iterator<Item = &Entry<&'a Suspect>> {
        let Shortlist { entries, rest } = &self.suspects;
        entries.iter().chain(rest.iter().find(|it| Some(it.item.location) == self.cause()))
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
            _ if self.is_settled => None,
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
            _ if self.is_settled => "through the confirmed cause to the failure".to_owned(),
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
    /// Takes each candidate with its rank and its score, best first.
    fn new(ranked: Vec<(T, usize, f64)>, top: usize) -> Self {
        let mut sharing = HashMap::<usize, usize>::new();
        for (_, rank, _) in &ranked {
            *sharing.entry(*rank).or_default() += 1;
        }
        let entry = |(item, rank, score)| Entry { item, rank, score, ties: sharing[&rank] - 1 };
        let mut entries: Vec<_> = ranked.into_iter().map(entry).collect();
        Shortlist { rest: entries.split_off(top.min(entries.len())), entries }
    }

    /// Lists only these, and no more of them than before.
    fn keep(&mut self, is_kept: impl Fn(&T) -> bool) {
        let limit = self.entries.len().min(SUSPECTS_PER_CAUSE);
        let all =
            std::mem::take(&mut self.entries).into_iter().chain(std::mem::take(&mut self.rest));
        for entry in all {
            let is_listed = self.entries.len() < limit && is_kept(&entry.item);
            if is_listed { &mut self.entries } else { &mut self.rest }.push(entry);
        }
    }

    fn drop_faint(&mut self) {
        if self.entries.first().is_some_and(|leader| leader.score >= CLEAR_LEAD) {
            let faint =
                self.entries.split_off(self.entries.partition_point(|it| it.score >= FAINT));
            self.rest.splice(..0, faint);
        }
    }

    fn cut_tie(&self) -> Option<String> {
        let rank = self.entries.last()?.rank;
        let more = self.rest.iter().take_while(|entry| entry.rank == rank).count();
        let all = self.entries.len() + more;
        (more > 0)
            .then(|| format!("{more} more tied at rank {rank}; `--top {all}` shows the whole tie"))
    }
}
