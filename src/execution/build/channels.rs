//! Links what is taken from a channel to what was sent into it.
//!
//! A channel keeps its order. So where one thread sends and one receives, the trace tells which
//! send each receive gets. Elsewhere a receive may get any of them.

use rustc_hash::FxHashMap;

use super::memory::Cell;
use crate::execution::graph::{Graph, Node};
use crate::source::graph::Dependence;

/// Channels are numbered as they are made.
type ChannelId = usize;

#[derive(Default)]
pub struct Channels {
    /// Each end has a cell, which the variables that hold it point to.
    ends: FxHashMap<Cell, (ChannelId, End)>,
    sends: Vec<Use>,
    receives: Vec<Receive>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Sender,
    Receiver,
}

/// One use of one end.
pub struct Use {
    /// `None` if the source does not show which.
    pub channel: Option<ChannelId>,
    pub thread: u32,
    pub execution: Node,
    /// It certainly moved one message, unless the channel was closed.
    pub is_one_message: bool,
}

pub struct Receive {
    pub by: Use,
    /// The variable that holds the end.
    pub holder: Option<Cell>,
    /// Stands for what was received, until that is known.
    pub message: Node,
}

impl Channels {
    pub fn add(&mut self, sender: Cell, receiver: Cell) {
        let id = self.ends.len() / 2;
        self.ends.extend([(sender, (id, End::Sender)), (receiver, (id, End::Receiver))]);
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The channels that have this end among some cells.
    pub fn among(&self, cells: &[Cell], end: End) -> Vec<ChannelId> {
        let ends = cells.iter().filter_map(|cell| self.ends.get(cell));
        let mut found: Vec<_> = ends.filter(|it| it.1 == end).map(|it| it.0).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn send(&mut self, by: Use) {
        self.sends.push(by);
    }

    pub fn receive(&mut self, receive: Receive) {
        // A statement that panics is noted then, and again if the panic is caught.
        if self.receives.last().is_none_or(|last| last.message != receive.message) {
            self.receives.push(receive);
        }
    }

    /// `is_only` says whether an execution is the only one of its statement.
    pub fn connect(&self, graph: &mut Graph, is_only: impl Fn(&Graph, Node) -> bool) {
        let mut sends: FxHashMap<_, Vec<&Use>> = FxHashMap::default();
        self.sends.iter().for_each(|it| sends.entry(it.channel).or_default().push(it));
        let mut receives: FxHashMap<_, Vec<&Receive>> = FxHashMap::default();
        self.receives.iter().for_each(|it| receives.entry(it.by.channel).or_default().push(it));
        let are_all_known = !sends.contains_key(&None) && !receives.contains_key(&None);
        let of = |channel| sends.get(&channel).map_or(&[][..], Vec::as_slice);

        let mut receives = Vec::from_iter(receives);
        receives.sort_by_key(|&(channel, _)| channel);
        for (channel, receives) in receives {
            if are_all_known && is_in_order(of(channel), &receives) {
                for (receive, send) in receives.iter().zip(of(channel)) {
                    graph.depend(receive.message, send.execution, Dependence::Value);
                }
                // A receive that finds the channel closed could have had one more.
                let ends = receives.iter().skip(of(channel).len()).zip(of(channel).last());
                for (receive, send) in ends {
                    graph.depend(receive.message, send.execution, Dependence::Potential(0));
                }
                continue;
            }
            let possible: Vec<Node> = match channel {
                Some(_) => of(channel).iter().chain(of(None)).map(|it| it.execution).collect(),
                None => self.sends.iter().map(|it| it.execution).collect(),
            };
            let Some(any) = graph.any_of(&possible) else { continue };
            for receive in receives {
                let is_only = is_only(graph, receive.by.execution);
                let dependence = if is_only { Dependence::Value } else { Dependence::SomeData(0) };
                graph.depend(receive.message, any, dependence);
            }
        }
    }
}

fn is_in_order(sends: &[&Use], receives: &[&Receive]) -> bool {
    sends.iter().all(|it| it.is_one_message && it.thread == sends[0].thread)
        && receives.iter().all(|it| {
            it.by.is_one_message
                && (it.by.thread, it.holder) == (receives[0].by.thread, receives[0].holder)
        })
}
