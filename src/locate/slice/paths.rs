//! The shortest path of dependences from each node to the failure.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::execution::{Graph, Node};
use crate::source::graph::{Channel, Dependence};

/// The first step of the shortest path from a node to the failure.
#[derive(Clone, Copy)]
pub struct Path {
    pub length: u32,
    /// The node that depends on this one. The failure itself has none.
    pub next: Option<(Node, Dependence)>,
}

/// The least length of a path that takes a potential dependence, so that any real path is shorter.
pub const POTENTIAL_LENGTH: u32 = 1 << 24;

/// A chain explains more when it follows values rather than decisions.
const DECISION_LENGTH: u32 = 4;
/// That a statement gave no error says little, where its value can be followed instead.
const TRY_LENGTH: u32 = 24;
/// Whether a library makes use of a side effect is a guess.
const SIDE_EFFECT_LENGTH: u32 = 8;
/// Merely coming before the failure counts as a long path, so that any telling one is preferred.
const BEFORE_LENGTH: u32 = 32;

/// For each node that `ends` depend on, its shortest path there. These nodes are the slice.
pub fn paths_to(graph: &Graph, ends: &[Node]) -> Vec<Option<Path>> {
    let mut paths = vec![None; graph.now()];
    let mut waiting = BinaryHeap::new();
    for &end in ends {
        paths[end.index()] = Some(Path { length: 0, next: None });
        waiting.push((Reverse(0), end));
    }
    while let Some((Reverse(length), node)) = waiting.pop() {
        let Some(path) = paths[node.index()].filter(|path| path.length == length) else {
            continue;
        };
        for (target, dependence) in graph.dependences(node) {
            let further = extend(graph, path, node, target, dependence);
            let known = &mut paths[target.index()];
            if known.is_none_or(|known| further.length < known.length) {
                *known = Some(further);
                waiting.push((Reverse(further.length), target));
            }
        }
    }
    paths
}

/// The path from `to`, on which `node` depends, given the path from `node`.
pub fn extend(graph: &Graph, path: Path, node: Node, to: Node, dependence: Dependence) -> Path {
    use Dependence::{Data, Potential, SomeData};
    let next = match (graph.statement(node), path.next, dependence) {
        (None, Some((reader, Data(read) | SomeData(read))), Potential(_)) => {
            (reader, Potential(read))
        }
        (None, Some((reader, Data(read))), SomeData(_)) => (reader, SomeData(read)),
        (None, Some(next), _) => next,
        _ => (node, dependence),
    };
    let length = path.length.saturating_add(length(graph, node, to, dependence));
    Path { length, next: Some(next) }
}

/// What it adds to a path that `node` depends on `to`.
pub fn length(graph: &Graph, node: Node, to: Node, dependence: Dependence) -> u32 {
    match (graph.statement(node), dependence) {
        (None, Dependence::Potential(_)) => POTENTIAL_LENGTH,
        (None, _) => 0,
        (statement, Dependence::Value) if statement == graph.statement(to) => 0,
        (_, Dependence::SideEffect | Dependence::Withheld(_)) => SIDE_EFFECT_LENGTH,
        (_, Dependence::Before | Dependence::Program(Channel::Files)) => BEFORE_LENGTH,
        (_, Dependence::Try) => TRY_LENGTH,
        // Of two paths that are otherwise as long, the certain one is told.
        (_, Dependence::SomeData(_)) => 2,
        (_, Dependence::Control | Dependence::Guard | Dependence::Call) => DECISION_LENGTH,
        _ => 1,
    }
}
