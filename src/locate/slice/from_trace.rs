//! The dynamic slice: from the steps that a failure depended on to their statements.

use index_vec::index_vec;
use rustc_hash::FxHashMap;

use super::paths::{POTENTIAL_LENGTH, Path, paths_to};
use super::{Hop, Member, Slice};
use crate::execution::{Execution, Graph, MOST_SEARCHED, Node, Reach};
use crate::locate::counts::Counts;
use crate::source::StatementId;

pub fn from_trace(execution: &Execution) -> Slice {
    let graph = &execution.graph;
    let paths = paths_to(graph, &execution.criterion);
    let reach = graph.reach(&execution.criterion);

    // Nearness to the failure is nearness to a program's panic, if it comes from one.
    let origin = execution.program_panic.and_then(|panic| paths[panic.index()]);
    let origin = origin.map_or(0, |path| path.length);

    let steps = index_vec![Reach::Outside; graph.steps.len()];
    let mut slice = Slice { steps, ..Slice::default() };
    let mut nearest: FxHashMap<StatementId, (Node, u32)> = FxHashMap::default();
    for (node, statement) in graph.all() {
        let Some(Path { length, .. }) = paths[node.index()] else {
            continue;
        };
        let best = nearest.entry(statement).or_insert((node, length));
        if length <= best.1 {
            *best = (node, length);
        }
        let unseen = Member { distance: 0, reach: Reach::Outside, hop: None };
        let member = slice.members.entry(statement).or_insert(unseen);
        member.distance = best.1.saturating_sub(origin) % POTENTIAL_LENGTH;
        member.reach = member.reach.max(reach[node.index()]);
        if let Some(step) = graph.step(node) {
            slice.steps[step] = slice.steps[step].max(reach[node.index()]);
        }
    }

    let mut hops = FxHashMap::default();
    for (statement, member) in &mut slice.members {
        let start = nearest[statement].0;
        member.hop = Some(add_path(&mut slice.hops, &mut hops, graph, &paths, start));
    }
    slice.paths = (graph.now() <= MOST_SEARCHED).then_some(paths);
    slice
}

/// Copies the path from `start` as far as it is new, and returns its first hop.
fn add_path(
    hops: &mut Vec<Hop>,
    known: &mut FxHashMap<Node, usize>,
    graph: &Graph,
    paths: &[Option<Path>],
    start: Node,
) -> usize {
    let next = |node: Node| paths[node.index()].and_then(|path| path.next);
    let path = std::iter::successors(Some(start), |&node| Some(next(node)?.0));
    let new: Vec<Node> = path.take_while(|node| !known.contains_key(node)).collect();
    for &node in new.iter().rev() {
        let Some(statement) = graph.statement(node) else {
            continue;
        };
        let next = next(node).map(|(dependent, dependence)| (known[&dependent], dependence));
        known.insert(node, hops.len());
        hops.push(Hop { statement, node: Some(node), next });
    }
    known[&start]
}

impl Slice {
    /// Adds the statements that ran, by coverage, but that the trace did not show: those with no
    /// code of their own, and those of untraced processes or from before the trace's start.
    pub fn complete(&mut self, execution: &Execution, counts: &Counts) {
        let program = execution.program;
        let ran = counts.keys().copied();
        for id in ran.clone().filter(|id| !execution.runs.contains_key(id)) {
            let statement = &program.statements[id];
            let mut others = program.function_of(id).statements.clone();
            if let Some(before) =
                statement.dominator.and_then(|before| self.members.get(&before).copied())
            {
                // With no code, all it can do is to choose what runs next, or hand on a value.
                let decides = !statement.may_skip.is_empty() || statement.yields;
                let reach = if decides && before.reach == Reach::Core {
                    Reach::Core
                } else {
                    Reach::Outside
                };
                self.members.insert(id, Member { reach, hop: None, ..before });
            }
            if !others.any(|other| execution.runs.contains_key(&other)) {
                self.keep(id);
            }
        }
        if execution.trace.truncated {
            let traced = |id| execution.runs.get(&id).map_or(0, |runs| runs.count);
            ran.clone().filter(|&id| counts[&id] > traced(id)).for_each(|id| self.keep(id));
        }
        // What the test checked was never written, so the fault is something that was left undone.
        if !ran.clone().any(|id| self.contains(id) && !program.statements[id].is_test) {
            ran.for_each(|id| self.keep(id));
        }
    }
}
