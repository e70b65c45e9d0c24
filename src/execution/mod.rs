//! One test's recorded execution: its calls, its steps and their dependences.
//!
//! It is built once from the trace. The slice, the chain, the report's values and the answers to
//! questions are all functions of it. Nothing here ranks, or does I/O.

mod build;
mod calls;
mod ending;
mod graph;
mod ids;
mod mismatch;
mod roles;
mod sites;
mod tables;
pub mod values;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use self::build::{Built, build};
pub use self::calls::{Calls, Ending};
pub use self::graph::{Graph, MOST_SEARCHED, Node, Reach};
pub use self::ids::{CallId, StepId};
pub use self::roles::ends_the_process;
use self::sites::Sites;
pub use self::tables::Tables;
use crate::run::{Event, EventId, Failure, TestId, Trace};
use crate::source::{FunctionId, Program, StatementId};

pub struct Execution<'a> {
    pub test: &'a TestId,
    pub program: &'a Program,
    pub failure: &'a Failure,
    pub trace: &'a Trace,
    pub calls: Calls,
    pub graph: Graph,
    /// The statements that have a node.
    pub runs: FxHashMap<StatementId, Runs>,
    /// The nodes at which the test went wrong, and from which it is sliced.
    pub criterion: Vec<Node>,
    /// The panic of a started program that the failure comes from.
    pub program_panic: Option<Node>,
    /// The statements in progress at the failure, innermost first, one for each call. If the failure
    /// comes from the panic of a started program, they are that program's.
    pub stack: Vec<StatementId>,
    /// Likewise, but always in the test's own process.
    pub test_stack: Vec<StatementId>,
    /// The functions whose coverage is wrong: those that were cut short, and those that ran after
    /// the failure, to print it or to clean up.
    pub miscounted: FxHashSet<FunctionId>,
    /// When the test last began a statement that went on to run the product's code. Times count
    /// nodes.
    pub last_action: usize,
    /// The events from here on come after the failure, and are not followed.
    pub end: EventId,
    steps: FxHashMap<StatementId, Vec<StepId>>,
    /// The statements that ran as often as they have steps, by the coverage counters.
    counted: FxHashSet<StatementId>,
    sites: Sites<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Runs {
    pub count: u32,
    /// As [`Execution::last_action`].
    pub first: usize,
}

impl<'a> Execution<'a> {
    pub fn new(
        tables: &Tables<'a>,
        test: &'a TestId,
        failure: &'a Failure,
        trace: &'a Trace,
    ) -> Self {
        let program = tables.program;
        let sites = Sites::new(program, &trace.sites);
        let panic = ending::fatal_panic(program, &sites, trace, failure);
        let end = panic.unwrap_or(EventId::new(trace.events.len()));
        let Built { calls, graph, steps, criterion, stack, program_panic, cut_short, last_action } =
            build(tables, &sites, trace, failure, end, panic.is_some());

        let mut runs: FxHashMap<StatementId, Runs> = FxHashMap::default();
        for (node, statement) in graph.all() {
            runs.entry(statement).or_insert_with(|| Runs {
                count: steps.get(&statement).map_or(1, |steps| steps.len() as u32),
                first: node.index(),
            });
        }
        let called_afterwards = trace.events[end.index()..].iter().filter_map(|&it| match it {
            Event::Call(site) => sites.function_from(site),
            _ => None,
        });
        let open = stack.iter().map(|&id| program.statements[id].function);
        let miscounted = open.chain(called_afterwards).chain(cut_short).collect();
        Execution {
            test,
            program,
            failure,
            trace,
            calls,
            graph,
            runs,
            criterion,
            program_panic: program_panic.as_ref().map(|panic| panic.execution),
            stack: program_panic.map_or_else(|| stack.clone(), |panic| panic.stack),
            test_stack: stack,
            miscounted,
            last_action,
            end,
            steps,
            counted: FxHashSet::default(),
            sites,
        }
    }

    /// The trace can show several executions of a statement as one, so the counters have a say.
    pub fn compare_with(&mut self, counts: &BTreeMap<StatementId, u32>) {
        let agrees =
            |&(&id, &count): &(&StatementId, &u32)| self.steps_of(id).len() == count as usize;
        self.counted = counts.iter().filter(agrees).map(|(&id, _)| id).collect();
    }

    /// The executions of a statement. Of a `for` head, only the first of each loop is among them.
    pub fn steps_of(&self, statement: StatementId) -> &[StepId] {
        self.steps.get(&statement).map_or(&[], Vec::as_slice)
    }

    /// Whether [`Self::steps_of`] is known to have each execution of a statement.
    pub fn has_all_steps(&self, statement: StatementId) -> bool {
        self.counted.contains(&statement)
    }

    /// The statements that have steps, in no order.
    pub fn statements(&self) -> impl Iterator<Item = StatementId> {
        self.steps.keys().copied()
    }

    /// The event before which a call has its result ready, if it gets that far. Nothing records that
    /// the last call of a thread returns, so whatever comes after the thread stands for that.
    pub fn return_event(&self, call: CallId) -> Option<EventId> {
        let (call, events) = (&self.calls[call], &self.trace.events);
        let is_last = || matches!(events.get(call.end.index() + 1), None | Some(Event::Thread(_)));
        match call.ending {
            Ending::Returned => Some(call.end),
            Ending::Unknown if call.end > call.start && is_last() => Some(call.end + 1),
            _ => None,
        }
    }

    pub fn statement(&self, step: StepId) -> StatementId {
        self.graph.statement(self.graph.steps[step].node).expect("a step has a statement")
    }

    pub fn event(&self, step: StepId) -> EventId {
        self.graph.steps[step].event
    }

    pub fn call(&self, step: StepId) -> Option<CallId> {
        self.graph.steps[step].call
    }
}
