//! The backward slice from one test's failure (paper, 2.1): the statements that it depended on.
//!
//! With a trace, the slice is taken over executions of statements. Without, it is taken over the
//! static graph, cut down to what the test ran. Where either is unsure, it keeps the statement.

mod expand;
mod fields;
mod from_coverage;
mod from_trace;
mod paths;
mod search;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub use self::expand::likelier_with;
pub use self::from_coverage::from_coverage;
pub use self::from_trace::from_trace;
use self::paths::Path;
use crate::execution::{Execution, Node, Reach, StepId};
use crate::source::StatementId;
use crate::source::graph::Dependence;

/// The expanded slice, with the shortest path from each of its statements to the failure.
#[derive(Default)]
pub struct Slice {
    /// All that has any path to the failure, which is somewhat more than the slice.
    pub members: FxHashMap<StatementId, Member>,
    /// How each step bears on the failure. Empty unless the slice is taken over a trace.
    pub steps: IndexVec<StepId, Reach>,
    hops: Vec<Hop>,
    /// Those of all nodes, unless there are very many.
    paths: Option<Vec<Option<Path>>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    /// How many dependences lie between it and the failure.
    pub distance: u32,
    pub reach: Reach,
    /// Where its path to the failure starts. What was kept for being unsure has no path.
    hop: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Hop {
    statement: StatementId,
    /// In a traced test.
    node: Option<Node>,
    next: Option<(usize, Dependence)>,
}

/// One statement on a path to the failure.
#[derive(Clone, Copy, Debug)]
pub struct Waypoint {
    pub statement: StatementId,
    /// In a traced test, which of its executions.
    pub step: Option<StepId>,
    /// How it depends on the one before.
    pub dependence: Option<Dependence>,
}

impl Slice {
    pub fn contains(&self, statement: StatementId) -> bool {
        self.members.get(&statement).is_some_and(|member| member.reach != Reach::Outside)
    }

    /// From `start` to the failure. `execution` is the one that was sliced, if any was.
    pub fn path_from(&self, execution: Option<&Execution>, start: StatementId) -> Vec<Waypoint> {
        let first = self.members.get(&start).and_then(|member| member.hop);
        let searched =
            || search::path_from(execution?, self.paths.as_ref()?, self.nearest_node(start)?);
        searched().unwrap_or_else(|| {
            let hops = std::iter::successors(first.map(|hop| (hop, None)), |&(hop, _)| {
                self.hops[hop].next.map(|(next, how)| (next, Some(how)))
            });
            let waypoint = |(hop, dependence): (usize, _)| {
                let Hop { statement, node, .. } = self.hops[hop];
                let step = execution.zip(node).and_then(|(it, node)| it.graph.step(node));
                Waypoint { statement, step, dependence }
            };
            hops.map(waypoint).collect()
        })
    }

    /// That of the statement's execution which is nearest to the failure.
    pub fn nearest_node(&self, statement: StatementId) -> Option<Node> {
        self.hops[self.members.get(&statement)?.hop?].node
    }

    /// The statement that comes after `start` on its path to the failure, and how it depends on it.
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
