//! The backward slice from one test's failure (paper, 2.1): the statements that it depended on.
//!
//! With a trace, the slice is taken over executions of statements. Without, it is taken over the
//! static graph, cut down to what the test ran. Where either is unsure, it keeps the statement.

mod executions;
mod expand;
mod fields;
mod from_coverage;
mod from_trace;
mod mismatch;
mod replay;
mod roles;
mod search;
mod sites;
mod tables;

use rustc_hash::FxHashMap;

use self::executions::Node;
pub use self::expand::likelier_with;
pub use self::from_coverage::from_coverage;
pub use self::from_trace::{Timeline, from_trace};
pub use self::roles::ends_the_process;
use self::search::Graph;
pub use self::tables::Tables;
use crate::source::graph::Dependence;
use crate::source::{Program, StatementId};

/// The expanded slice, with the shortest way from each of its statements to the failure.
#[derive(Default)]
pub struct Slice {
    /// All that has any way to the failure, which is somewhat more than the slice.
    pub members: FxHashMap<StatementId, Member>,
    hops: Vec<Hop>,
    /// Kept for a traced test, unless it is very large.
    graph: Option<Graph>,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    /// How many dependences lie between it and the failure.
    pub distance: u32,
    pub reach: Reach,
    /// Where its way to the failure starts. What was kept for being unsure has no way.
    hop: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// It matters at most by way of a branch that is itself only in the expansion.
    Outside,
    /// A branch that could have changed the outcome by going another way.
    Expansion,
    /// The failure depended on it.
    Core,
}

#[derive(Clone, Copy, Debug)]
struct Hop {
    statement: StatementId,
    /// In a traced test: its execution, and the event at which that began.
    execution: Option<(Node, u32)>,
    next: Option<(usize, Dependence)>,
}

/// One execution on a way to the failure.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub statement: StatementId,
    /// In a traced test, the event at which it began.
    pub event: Option<u32>,
    /// How it depends on the step before.
    pub dependence: Option<Dependence>,
}

impl Slice {
    pub fn contains(&self, statement: StatementId) -> bool {
        self.members.get(&statement).is_some_and(|member| member.reach != Reach::Outside)
    }

    /// The executions from that of `start` to the failure.
    pub fn way_from(&self, program: &Program, start: StatementId) -> Vec<Step> {
        let first = self.members.get(&start).and_then(|member| member.hop);
        let searched = || self.graph.as_ref()?.way_from(program, self.hops[first?].execution?.0);
        searched().unwrap_or_else(|| {
            let hops = std::iter::successors(first.map(|hop| (hop, None)), |&(hop, _)| {
                self.hops[hop].next.map(|(next, how)| (next, Some(how)))
            });
            let step = |(hop, dependence): (usize, _)| {
                let Hop { statement, execution, .. } = self.hops[hop];
                Step { statement, event: execution.map(|(_, event)| event), dependence }
            };
            hops.map(step).collect()
        })
    }

    /// The event at which that execution of a statement began which is nearest to the failure.
    pub fn nearest_execution(&self, statement: StatementId) -> Option<u32> {
        Some(self.hops[self.members.get(&statement)?.hop?].execution?.1)
    }

    /// Likewise for one that led to the nearest execution of `effect`.
    pub fn execution_behind(&self, statement: StatementId, effect: StatementId) -> Option<u32> {
        let executions = &self.graph.as_ref()?.executions;
        let (start, _) = self.hops[self.members.get(&effect)?.hop?].execution?;
        Some(executions.event(executions.behind(start, statement)?))
    }

    /// The statement that comes after `start` on its way to the failure, and how it depends on it.
    pub fn first_effect(&self, start: StatementId) -> Option<(StatementId, Dependence)> {
        let first = self.hops[self.members.get(&start)?.hop?].next;
        let links = std::iter::successors(first, |&(hop, _)| self.hops[hop].next);
        links.map(|(hop, how)| (self.hops[hop].statement, how)).find(|&(next, _)| next != start)
    }

    /// Keeps a statement of which nothing is known but that it ran.
    fn keep(&mut self, statement: StatementId) {
        let unknown = Member { distance: u32::MAX, reach: Reach::Core, hop: None };
        self.members.entry(statement).or_insert(unknown).reach = Reach::Core;
    }
}
