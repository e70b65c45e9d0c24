//! The dynamic dependence graph: the steps of an execution, and what each depends on.

use std::collections::VecDeque;

use index_vec::IndexVec;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

use super::ids::{CallId, StepId};
use crate::run::EventId;
use crate::source::graph::Dependence;
use crate::source::{Key, StatementId};

/// In a graph with more nodes, no chain is searched for that keeps to one field.
pub const MOST_SEARCHED: usize = 500_000;

/// How many nodes [`Graph::behind`] looks at.
const MOST_NEAR: usize = 200;

/// One execution of a statement.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// At which it began.
    pub event: EventId,
    pub call: Option<CallId>,
    /// The first of its nodes, which has its statement and its value. The others stand for its
    /// arguments and fields, and depend on only some of what it read.
    pub node: Node,
}

/// Nodes are numbered in the order in which they were made.
pub type Node = NodeIndex;

/// Edges lead from a node to what it depends on. A node without a step joins several writers of
/// one place.
#[derive(Default)]
pub struct Graph {
    pub steps: IndexVec<StepId, Step>,
    graph: DiGraph<Option<(StatementId, StepId)>, Dependence>,
    /// The reads that go through a parameter to a field of the caller's, in the order of their
    /// nodes. Each has the index of its access, and all fields on the way from the caller's variable.
    paths: Vec<(Node, u32, Vec<Key>)>,
    /// The writers of variables that a step only hands to a call. These are no edges, since the
    /// step's own value depends on no more than the callee reads.
    handed_on: Vec<(StepId, Node, Dependence)>,
    /// While the graph is built, the event that is being followed.
    pub current_event: EventId,
}

/// How a node bears on some others, such as the failure's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// It matters at most by way of a branch that is itself only in the expansion.
    Outside,
    /// A branch that could have changed the outcome by going another way.
    Expansion,
    /// They depend on it.
    Core,
}

impl Graph {
    pub fn now(&self) -> usize {
        self.graph.node_count()
    }

    /// Adds a step, and its first node.
    pub fn begin(&mut self, statement: StatementId, call: Option<CallId>) -> Node {
        let node = self.graph.add_node(Some((statement, self.steps.next_idx())));
        self.steps.push(Step { event: self.current_event, call, node });
        node
    }

    /// A further node for the same step as `whole`.
    pub fn add_part(&mut self, statement: StatementId, whole: Node) -> Node {
        self.graph.add_node(self.step(whole).map(|step| (statement, step)))
    }

    /// A value whose sources are added later.
    pub fn add_unknown(&mut self) -> Node {
        self.graph.add_node(None)
    }

    pub fn step(&self, node: Node) -> Option<StepId> {
        self.graph[node].map(|(_, step)| step)
    }

    /// All nodes of a step.
    pub fn nodes_of(&self, step: StepId) -> impl Iterator<Item = Node> {
        let later = (self.steps[step].node.index()..self.now()).map(Node::new);
        later.filter(move |&node| self.step(node) == Some(step))
    }

    pub fn note_handed_on(&mut self, reader: Node, writer: Node, dependence: Dependence) {
        self.handed_on.extend(self.step(reader).map(|step| (step, writer, dependence)));
    }

    /// The latest writers of what a step hands to its calls.
    pub fn handed_on(&self, step: StepId) -> impl Iterator<Item = (Node, Dependence)> {
        self.handed_on.iter().filter(move |it| it.0 == step).map(|it| (it.1, it.2))
    }

    pub fn note_path(&mut self, reader: Node, access: u32, fields: Vec<Key>) {
        self.paths.push((reader, access, fields));
    }

    /// The fields that a read went through, if those are more than its statement spells.
    pub fn path(&self, reader: Node, access: u32) -> Option<&[Key]> {
        let (step, statement) = (self.step(reader), self.statement(reader));
        let later = &self.paths[self.paths.partition_point(|it| self.step(it.0) < step)..];
        let mut own = later.iter().take_while(|it| self.step(it.0) == step);
        own.find(|it| it.1 == access && self.statement(it.0) == statement).map(|it| &it.2[..])
    }

    /// What a node depends on, the latest dependence first.
    pub fn dependences(&self, node: Node) -> impl Iterator<Item = (Node, Dependence)> {
        self.graph.edges(node).map(|edge| (edge.target(), *edge.weight()))
    }

    pub fn dependents(&self, node: Node) -> impl Iterator<Item = (Node, Dependence)> {
        let edges = self.graph.edges_directed(node, petgraph::Incoming);
        edges.map(|edge| (edge.source(), *edge.weight()))
    }

    /// Makes a node that of a part of its statement.
    pub fn narrow(&mut self, node: Node, part: StatementId) {
        self.graph[node] = self.step(node).map(|step| (part, step));
    }

    pub fn depend(&mut self, node: Node, on: Node, dependence: Dependence) {
        self.graph.add_edge(node, on, dependence);
    }

    /// A value that comes from either.
    pub fn either(&mut self, newer: Node, older: Option<Node>) -> Node {
        if older.is_none_or(|older| older == newer) {
            newer
        } else {
            self.join(newer, Dependence::Value, older)
        }
    }

    /// A value that comes from any of these, if there are some.
    pub fn any_of(&mut self, nodes: &[Node]) -> Option<Node> {
        let all = (!nodes.is_empty()).then(|| self.add_unknown())?;
        nodes.iter().for_each(|&node| self.depend(all, node, Dependence::Value));
        Some(all)
    }

    /// A value that comes from `older`, but that `branch` could have changed.
    pub fn potential(&mut self, branch: Node, older: Option<Node>) -> Node {
        self.join(branch, Dependence::Potential(0), older)
    }

    fn join(&mut self, newer: Node, dependence: Dependence, older: Option<Node>) -> Node {
        let node = self.add_unknown();
        self.depend(node, newer, dependence);
        if let Some(older) = older {
            self.depend(node, older, Dependence::Value);
        }
        node
    }

    pub fn statement(&self, node: Node) -> Option<StatementId> {
        self.graph[node].map(|(statement, _)| statement)
    }

    /// Every node that has one with its statement, earliest first.
    pub fn all(&self) -> impl DoubleEndedIterator<Item = (Node, StatementId)> {
        self.since(0)
    }

    pub fn since(&self, time: usize) -> impl DoubleEndedIterator<Item = (Node, StatementId)> {
        (time..self.now()).map(Node::new).filter_map(|node| Some((node, self.statement(node)?)))
    }

    /// The statements in whose calls these nodes ran.
    pub fn callers(&self, nodes: impl IntoIterator<Item = Node>) -> FxHashSet<StatementId> {
        let (mut callers, mut seen) = (FxHashSet::default(), FxHashSet::default());
        let mut waiting: Vec<Node> = nodes.into_iter().collect();
        while let Some(node) = waiting.pop() {
            for edge in self.graph.edges(node) {
                let is_call = *edge.weight() == Dependence::Call;
                callers.extend(self.statement(edge.target()).filter(|_| is_call));
                if (is_call || *edge.weight() == Dependence::Control) && seen.insert(edge.target())
                {
                    waiting.push(edge.target());
                }
            }
        }
        callers
    }

    /// The nearest node of a statement that `node` certainly depends on, if one is near.
    pub fn behind(&self, node: Node, statement: StatementId) -> Option<Node> {
        let (mut waiting, mut seen) = (VecDeque::from([node]), FxHashSet::default());
        while let Some(node) = waiting.pop_front().filter(|_| seen.len() < MOST_NEAR) {
            if self.statement(node) == Some(statement) {
                return Some(node);
            }
            let edges = self.graph.edges(node);
            let certain = edges.filter(|it| {
                !matches!(it.weight(), Dependence::SomeData(_) | Dependence::Potential(_))
            });
            waiting.extend(certain.map(|edge| edge.target()).filter(|&next| seen.insert(next)));
        }
        None
    }

    /// How each node stands to `ends`.
    pub fn reach(&self, ends: &[Node]) -> Vec<Reach> {
        let mut reach = vec![Reach::Outside; self.now()];
        let mut waiting = ends.to_vec();
        while let Some(node) = waiting.pop() {
            if std::mem::replace(&mut reach[node.index()], Reach::Core) == Reach::Core {
                continue;
            }
            for edge in self.graph.edges(node) {
                let target = edge.target();
                match edge.weight() {
                    Dependence::Guard | Dependence::Try | Dependence::Potential(_) => {
                        reach[target.index()] = reach[target.index()].max(Reach::Expansion);
                    }
                    _ => waiting.push(target),
                }
            }
        }
        reach
    }
}
