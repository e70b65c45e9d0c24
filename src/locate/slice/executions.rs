//! The dynamic dependence graph: a node for each execution of a statement.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

use super::Reach;
use crate::source::graph::{Channel, Dependence};
use crate::source::{Key, StatementId};

/// The most executions that are kept after slicing, for the search for a chain.
pub const MOST_KEPT: usize = 500_000;

/// How many executions [`Executions::behind`] looks at.
const MOST_SEARCHED: usize = 200;

/// Nodes are numbered in the order in which they began.
pub type Node = NodeIndex;

/// Edges lead from an execution to what it depends on. A node without a statement joins several
/// writers of one place.
#[derive(Default)]
pub struct Executions {
    graph: DiGraph<Option<u32>, Dependence>,
    /// For each node, the event of the trace at which its statement began.
    events: Vec<u32>,
    /// The reads that go through a parameter to a field of the caller's, in the order of their
    /// nodes. Each has the index of its access, and all fields on the way from the caller's variable.
    paths: Vec<(Node, u32, Vec<Key>)>,
    /// The event that is being replayed.
    pub current_event: u32,
}

/// The first step of the shortest way from an execution to the failure.
#[derive(Clone, Copy)]
pub struct Way {
    pub length: u32,
    /// The execution that depends on this one. The failure itself has none.
    pub next: Option<(Node, Dependence)>,
}

/// The least length of a way that takes a potential dependence, so that any real way is shorter.
pub const POTENTIAL_LENGTH: u32 = 1 << 24;

/// A chain explains more when it follows values rather than decisions.
const DECISION_LENGTH: u32 = 4;
/// That a statement gave no error says little, where its value can be followed instead.
const TRY_LENGTH: u32 = 24;
/// Whether a library makes use of a side effect is a guess.
const SIDE_EFFECT_LENGTH: u32 = 8;
/// Merely coming before the failure counts as a long way, so that any telling one is preferred.
const BEFORE_LENGTH: u32 = 32;

impl Executions {
    pub fn now(&self) -> usize {
        self.graph.node_count()
    }

    pub fn add(&mut self, statement: StatementId) -> Node {
        self.add_node(Some(statement as u32), self.current_event)
    }

    /// A further node for the same execution of a statement as `whole`.
    pub fn add_part(&mut self, statement: StatementId, whole: Node) -> Node {
        self.add_node(Some(statement as u32), self.event(whole))
    }

    /// A value whose sources are added later.
    pub fn add_unknown(&mut self) -> Node {
        self.add_node(None, self.current_event)
    }

    fn add_node(&mut self, statement: Option<u32>, event: u32) -> Node {
        self.events.push(event);
        self.graph.add_node(statement)
    }

    pub fn event(&self, node: Node) -> u32 {
        self.events[node.index()]
    }

    pub fn note_path(&mut self, reader: Node, access: u32, fields: Vec<Key>) {
        self.paths.push((reader, access, fields));
    }

    /// The fields that a read went through, if those are more than its statement spells.
    pub fn path(&self, reader: Node, access: u32) -> Option<&[Key]> {
        let event = self.event(reader);
        let from_event = &self.paths[self.paths.partition_point(|it| self.event(it.0) < event)..];
        let mut own = from_event.iter().take_while(|it| self.event(it.0) == event);
        own.find(|it| it.1 == access && self.graph[it.0] == self.graph[reader]).map(|it| &it.2[..])
    }

    pub fn dependents(&self, node: Node) -> impl Iterator<Item = (Node, Dependence)> {
        let edges = self.graph.edges_directed(node, petgraph::Incoming);
        edges.map(|edge| (edge.source(), *edge.weight()))
    }

    /// Makes an execution that of a part of its statement.
    pub fn narrow(&mut self, node: Node, part: StatementId) {
        self.graph[node] = Some(part as u32);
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
        let all = (!nodes.is_empty()).then(|| self.add_node(None, self.current_event))?;
        nodes.iter().for_each(|&node| self.depend(all, node, Dependence::Value));
        Some(all)
    }

    /// A value that comes from `older`, but that `branch` could have changed.
    pub fn potential(&mut self, branch: Node, older: Option<Node>) -> Node {
        self.join(branch, Dependence::Potential(0), older)
    }

    fn join(&mut self, newer: Node, dependence: Dependence, older: Option<Node>) -> Node {
        let node = self.add_node(None, self.current_event);
        self.depend(node, newer, dependence);
        if let Some(older) = older {
            self.depend(node, older, Dependence::Value);
        }
        node
    }

    pub fn statement(&self, node: Node) -> Option<StatementId> {
        self.graph[node].map(|statement| statement as StatementId)
    }

    /// Every execution with its statement, earliest first.
    pub fn all(&self) -> impl DoubleEndedIterator<Item = (Node, StatementId)> {
        self.since(0)
    }

    pub fn since(&self, time: usize) -> impl DoubleEndedIterator<Item = (Node, StatementId)> {
        (time..self.now()).map(Node::new).filter_map(|node| Some((node, self.statement(node)?)))
    }

    /// The statements in whose calls these executions ran.
    pub fn callers(&self, executions: impl IntoIterator<Item = Node>) -> FxHashSet<StatementId> {
        let (mut callers, mut seen) = (FxHashSet::default(), FxHashSet::default());
        let mut waiting: Vec<Node> = executions.into_iter().collect();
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

    /// The nearest execution of a statement that `node` certainly depends on, if one is near.
    pub fn behind(&self, node: Node, statement: StatementId) -> Option<Node> {
        let (mut waiting, mut seen) = (VecDeque::from([node]), FxHashSet::default());
        while let Some(node) = waiting.pop_front().filter(|_| seen.len() < MOST_SEARCHED) {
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

    /// For each node that `ends` depend on, its shortest way there. These nodes are the slice.
    pub fn ways_to(&self, ends: &[Node]) -> Vec<Option<Way>> {
        let mut ways = vec![None; self.now()];
        let mut waiting = BinaryHeap::new();
        for &end in ends {
            ways[end.index()] = Some(Way { length: 0, next: None });
            waiting.push((Reverse(0), end));
        }
        while let Some((Reverse(length), node)) = waiting.pop() {
            let Some(way) = ways[node.index()].filter(|way| way.length == length) else {
                continue;
            };
            for edge in self.graph.edges(node) {
                let further = self.extend(way, node, edge.target(), *edge.weight());
                let known = &mut ways[edge.target().index()];
                if known.is_none_or(|known| further.length < known.length) {
                    *known = Some(further);
                    waiting.push((Reverse(further.length), edge.target()));
                }
            }
        }
        ways
    }

    /// The way from `to`, on which `node` depends, given the way from `node`.
    pub fn extend(&self, way: Way, node: Node, to: Node, dependence: Dependence) -> Way {
        use Dependence::{Data, Potential, SomeData};
        let next = match (self.graph[node], way.next, dependence) {
            (None, Some((reader, Data(read) | SomeData(read))), Potential(_)) => {
                (reader, Potential(read))
            }
            (None, Some((reader, Data(read))), SomeData(_)) => (reader, SomeData(read)),
            (None, Some(next), _) => next,
            _ => (node, dependence),
        };
        let length = way.length.saturating_add(self.length(node, to, dependence));
        Way { length, next: Some(next) }
    }

    /// What it adds to a way that `node` depends on `to`.
    pub fn length(&self, node: Node, to: Node, dependence: Dependence) -> u32 {
        match (self.graph[node], dependence) {
            (None, Dependence::Potential(_)) => POTENTIAL_LENGTH,
            (None, _) => 0,
            (statement, Dependence::Value) if statement == self.graph[to] => 0,
            (_, Dependence::SideEffect | Dependence::Withheld(_)) => SIDE_EFFECT_LENGTH,
            (_, Dependence::Before | Dependence::Program(Channel::Files)) => BEFORE_LENGTH,
            (_, Dependence::Try) => TRY_LENGTH,
            // Of two ways that are otherwise as long, the certain one is told.
            (_, Dependence::SomeData(_)) => 2,
            (_, Dependence::Control | Dependence::Guard | Dependence::Call) => DECISION_LENGTH,
            _ => 1,
        }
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
