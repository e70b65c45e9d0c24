//! The calls of an execution as one tree, without those that say nothing to a person.

use std::collections::BTreeMap;
use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use crate::execution::{CallId, Ending, Execution, StepId};
use crate::source::{Function, Statement};

pub struct Tree<'a> {
    pub execution: &'a Execution<'a>,
    first_steps: IndexVec<CallId, Option<StepId>>,
    /// The innermost listed call that each is made in. A thread's first call stands under the one
    /// of its process's main thread that lasts through it, and a program's under the test's.
    hosts: IndexVec<CallId, Option<CallId>>,
    /// Each call's place when the tree is read from the top, up to that of the next call outside it.
    places: IndexVec<CallId, Range<u32>>,
    /// For each process, the first thread to run a statement.
    main_threads: BTreeMap<u32, u32>,
}

impl<'a> Tree<'a> {
    pub fn new(execution: &'a Execution<'a>) -> Self {
        let calls = &execution.calls.all;
        let (mut first_steps, mut main_threads) = (index_vec![None; calls.len()], BTreeMap::new());
        for (step, call) in
            execution.graph.steps.iter_enumerated().filter_map(|(id, it)| Some((id, it.call?)))
        {
            if first_steps[call].is_none() {
                first_steps[call] = Some(step);
                main_threads.entry(calls[call].process).or_insert(calls[call].thread);
            }
        }
        let (hosts, places) = (IndexVec::with_capacity(calls.len()), IndexVec::new());
        let mut tree = Tree { execution, first_steps, hosts, places, main_threads };
        tree.find_hosts();
        tree.find_places();
        tree
    }

    /// A derived function has no source, the harness's closures have no statements, and the call
    /// of an `async fn` only makes its future.
    pub fn is_listed(&self, id: CallId) -> bool {
        let call = &self.execution.calls[id];
        self.function(id).is_some_and(|function| {
            self.first_steps[id].is_some()
                || !call.is_closure
                    && !function.is_test
                    && !self.execution.program.has_async_body(function)
                    && call.parent.is_some()
        })
    }

    pub fn listed(&self) -> impl DoubleEndedIterator<Item = CallId> {
        self.execution.calls.all.indices().filter(|&id| self.is_listed(id))
    }

    pub fn host(&self, id: CallId) -> Option<CallId> {
        self.hosts[id]
    }

    /// The host, if the call was made by it.
    pub fn parent(&self, id: CallId) -> Option<CallId> {
        let calls = &self.execution.calls;
        self.hosts[id].filter(|&host| calls[host].thread == calls[id].thread)
    }

    pub fn place(&self, id: CallId) -> u32 {
        self.places[id].start
    }

    /// Those of a call and of all that are made in it.
    pub fn places(&self, id: CallId) -> Range<u32> {
        self.places[id].clone()
    }

    pub fn function(&self, id: CallId) -> Option<&'a Function> {
        Some(&self.execution.program.functions[self.execution.calls[id].function?])
    }

    pub fn first_statement(&self, id: CallId) -> Option<&'a Statement> {
        Some(&self.execution.program.statements[self.execution.statement(self.first_steps[id]?)])
    }

    /// Or of an `async` block. A turn of an `async fn` is that function's own call.
    pub fn is_of_a_closure(&self, id: CallId) -> bool {
        self.execution.calls[id].is_closure
            && self.first_statement(id).is_some_and(|it| it.in_closure)
    }

    pub fn is_in_a_main_thread(&self, id: CallId) -> bool {
        let call = &self.execution.calls[id];
        self.main_threads.get(&call.process) == Some(&call.thread)
    }

    /// Adds what each call has to that of its host.
    pub fn add_up<T: Copy>(&self, own: &mut IndexVec<CallId, T>, add: impl Fn(T, T) -> T) {
        for id in own.indices().rev() {
            if let Some(host) = self.hosts[id] {
                own[host] = add(own[host], own[id]);
            }
        }
    }

    fn find_hosts(&mut self) {
        let calls = &self.execution.calls;
        // For each process, the latest call of its main thread.
        let mut latest: BTreeMap<u32, CallId> = BTreeMap::new();
        for (id, call) in calls.all.iter_enumerated() {
            let is_main = self.is_in_a_main_thread(id);
            let around = call.parent.or_else(|| {
                let process = if is_main { 0 } else { call.process };
                let other = *latest.get(&process).filter(|&&it| calls[it].thread != call.thread)?;
                calls
                    .stack(other)
                    .find(|&it| calls[it].end >= call.end || calls[it].ending == Ending::Unknown)
            });
            let host =
                around.and_then(|it| if self.is_listed(it) { Some(it) } else { self.hosts[it] });
            self.hosts.push(host);
            if is_main {
                latest.insert(call.process, id);
            }
        }
    }

    fn find_places(&mut self) {
        let mut sizes: IndexVec<CallId, u32> = index_vec![1; self.hosts.len()];
        self.add_up(&mut sizes, |a, b| a + b);
        // While this runs, a range ends after the last call that has been placed in it.
        let mut end_of_all = 0;
        for (id, host) in self.hosts.iter_enumerated() {
            let end = host.map_or(&mut end_of_all, |host| &mut self.places[host].end);
            let start = std::mem::replace(end, *end + sizes[id]);
            self.places.push(start..start + 1);
        }
    }
}
