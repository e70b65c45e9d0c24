//! The programs that a test started, and which of them each thread and execution belongs to.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::process::{Panic, Process};
use crate::execution::graph::{Graph, Node, Reach};
use crate::execution::mismatch::Mismatch;
use crate::execution::tables::Tables;
use crate::source::graph::Channel;
use crate::source::{Key, StatementId};

/// The fields of `std::process::Output`.
pub const FIELDS: [(&str, Channel); 3] =
    [("stdout", Channel::Stdout), ("stderr", Channel::Stderr), ("status", Channel::Exit)];

pub struct Processes<'a> {
    mismatch: Mismatch,
    all: BTreeMap<u32, Process<'a>>,
    /// For each thread of a program, that program's number and whether it is its first.
    threads: FxHashMap<u32, (u32, bool)>,
    /// Each program that was waited for, with what the waiting statement sees of it.
    waits: Vec<(u32, [Node; 3])>,
    /// The executions before this one have been put down to their programs.
    sorted: usize,
}

impl<'a> Processes<'a> {
    pub fn new(mismatch: Mismatch) -> Self {
        Processes {
            mismatch,
            all: BTreeMap::new(),
            threads: FxHashMap::default(),
            waits: Vec::new(),
            sorted: 0,
        }
    }

    pub fn add_thread(&mut self, thread: u32, program: u32) {
        self.threads.insert(thread, (program, !self.all.contains_key(&program)));
        self.all.entry(program).or_default();
    }

    /// 0 for the test's own process.
    pub fn number_of(&self, thread: u32) -> u32 {
        self.threads.get(&thread).map_or(0, |&(program, _)| program)
    }

    pub fn is_main(&self, thread: u32) -> bool {
        self.threads.get(&thread).is_some_and(|&(_, is_first)| is_first)
    }

    /// The program of the running thread, which is given the executions since the last call.
    pub fn running(
        &mut self,
        thread: u32,
        tables: &Tables,
        graph: &Graph,
    ) -> Option<&mut Process<'a>> {
        let since = std::mem::replace(&mut self.sorted, graph.now());
        let started = self.all.get_mut(&self.threads.get(&thread)?.0)?;
        graph.since(since).for_each(|(node, statement)| started.note(node, tables.role(statement)));
        Some(started)
    }

    /// `views` are executions of the waiting statement, one for each of [`FIELDS`].
    pub fn wait_for(&mut self, program: u32, succeeded: bool, views: [Node; 3]) {
        if let Some(started) = self.all.get_mut(&program) {
            started.succeeded = Some(succeeded);
            self.waits.push((program, views));
        }
    }

    /// Makes a failure depend on the programs. Only now is it known what the test was checking.
    pub fn tie_to(&self, failure: &[Node], tables: &Tables, graph: &mut Graph) {
        let Some(last) = self.all.values().next_back() else {
            return;
        };
        let reach = graph.reach(failure);
        let is_needed = |node: Node| reach[node.index()] == Reach::Core;
        let checked = self.checked(tables, graph.all().filter(|&(node, _)| is_needed(node)));
        let mut tie = |ends: &[Node], started: &Process, channel: Channel| {
            for (source, dependence) in started.sources(channel, &self.mismatch, graph) {
                ends.iter().for_each(|&end| graph.depend(end, source, dependence));
            }
        };
        let mut is_tied = false;
        for (program, views) in &self.waits {
            for (&view, (_, channel)) in views.iter().zip(FIELDS) {
                // A view that the test does not need may be one of a program's, of a program in turn.
                if !is_needed(view) || checked.contains(&channel) {
                    tie(&[view], &self.all[program], channel);
                }
                is_tied |= is_needed(view);
            }
        }
        // The source shows no way from a file, or from a program that is still running.
        for started in self.all.values() {
            let is_running = started.succeeded.is_none();
            if is_running || !is_tied && std::ptr::eq(started, last) {
                checked.iter().for_each(|&channel| tie(failure, started, channel));
            }
            if started.panic.is_none() {
                tie(failure, started, Channel::Files);
            }
        }
    }

    /// The channels that the message names, or else those that the test's statements which led to
    /// the failure do.
    fn checked(
        &self,
        tables: &Tables,
        needed: impl Iterator<Item = (Node, StatementId)>,
    ) -> Vec<Channel> {
        if let Some(channel) = self.mismatch.channel {
            return vec![channel];
        }
        let statements =
            needed.map(|(_, id)| &tables.program.statements[id]).filter(|it| it.is_test);
        let mut names = FxHashSet::default();
        for effects in statements.map(|statement| &statement.effects) {
            names.extend(effects.accesses.iter().flat_map(|access| &access.place.fields).copied());
        }
        let named = FIELDS.iter().filter(|(name, _)| names.contains(&Key::of(name)));
        let mut named: Vec<Channel> = named.map(|&(_, channel)| channel).collect();
        if self.mismatch.shows_lines() && named.len() > 1 {
            named.retain(|&channel| channel != Channel::Exit);
        }
        if named.is_empty() { FIELDS.map(|(_, channel)| channel).into() } else { named }
    }

    /// The panic of the last program that has one on which the failure depends.
    pub fn fatal_panic(self, failure: &[Node], graph: &Graph) -> Option<Panic> {
        let failed = self.all.into_values().filter(|started| started.succeeded != Some(true));
        let mut panics: Vec<Panic> = failed.filter_map(|started| started.panic).collect();
        if !panics.is_empty() {
            let reach = graph.reach(failure);
            panics.retain(|panic| reach[panic.execution.index()] == Reach::Core);
        }
        panics.pop()
    }
}
