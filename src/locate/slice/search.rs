//! Looks for the shortest path to the failure on which the wrong value stays in its own field. See
//! `fields`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::Waypoint;
use super::fields::Fields;
use super::paths::{self, Path};
use crate::execution::{Execution, Graph, Node};
use crate::source::graph::Dependence;

/// The search gives up after this many nodes.
const MOST_TRIED: usize = 20_000;
/// Fields are known only by name, so a path that mixes them up is long rather than impossible.
const MIX_UP_LENGTH: u32 = 64;
/// A branch gives a value by way of the side that it chose, and a chain should show that side.
const PAST_THE_SIDE_LENGTH: u32 = 16;

struct Reached {
    node: Node,
    fields: Fields,
    length: u32,
    lateness: usize,
    /// Where it was reached from, and how it depends on that.
    from: Option<(usize, Dependence)>,
}

/// An A* search, for which the shortest paths are the estimate.
pub fn path_from(
    execution: &Execution,
    paths: &[Option<Path>],
    start: Node,
) -> Option<Vec<Waypoint>> {
    let Execution { program, graph, .. } = execution;
    let fields = Fields::default();
    let mut reached = vec![Reached { node: start, fields, length: 0, lateness: 0, from: None }];
    let mut waiting = BinaryHeap::from([Reverse((0, 0, 0))]);
    let mut done = FxHashSet::default();
    while let Some(Reverse((_, _, index))) = waiting.pop().filter(|_| done.len() < MOST_TRIED) {
        let Reached { node, length, lateness, .. } = reached[index];
        let fields = reached[index].fields.clone();
        if paths[node.index()]?.next.is_none() {
            return Some(waypoints(graph, &reached, index));
        }
        if !done.insert((node, fields.clone())) {
            continue;
        }
        let is_branch = graph.statement(node).is_some_and(|id| program.statements[id].is_branch());
        for (next, dependence) in graph.dependents(node) {
            let Some(rest) = paths[next.index()] else {
                continue;
            };
            let after = fields.after(program, graph, node, next, dependence);
            let mut step = paths::length(graph, next, node, dependence);
            if is_branch && gives_its_value(graph, node, next, dependence) {
                step += PAST_THE_SIDE_LENGTH;
            }
            let length = length.saturating_add(step + after.as_ref().map_or(MIX_UP_LENGTH, |_| 0));
            let fields = after.unwrap_or_default();
            let lateness = lateness + fields.lateness();
            waiting.push(Reverse((length.saturating_add(rest.length), lateness, reached.len())));
            let from = Some((index, dependence));
            reached.push(Reached { node: next, fields, length, lateness, from });
        }
    }
    None
}

fn waypoints(graph: &Graph, reached: &[Reached], end: usize) -> Vec<Waypoint> {
    let step = |node| {
        Some(Waypoint {
            statement: graph.statement(node)?,
            step: graph.step(node),
            dependence: None,
        })
    };
    let mut steps = Vec::from_iter(step(reached[end].node));
    let (mut path, mut later) = (Path { length: 0, next: None }, end);
    while let Some((earlier, dependence)) = reached[later].from {
        path = paths::extend(graph, path, reached[later].node, reached[earlier].node, dependence);
        if let Some((new, last)) = step(reached[earlier].node).zip(steps.last_mut()) {
            last.dependence = path.next.map(|(_, dependence)| dependence);
            steps.push(new);
        }
        later = earlier;
    }
    steps.reverse();
    steps
}

/// A node without a statement only gathers the writers of a variable.
fn gives_its_value(graph: &Graph, from: Node, to: Node, how: Dependence) -> bool {
    matches!(how, Dependence::Return | Dependence::Value)
        && graph.statement(to).is_some_and(|taker| Some(taker) != graph.statement(from))
}
