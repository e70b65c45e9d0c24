//! Walks a trace from its start, and turns it into calls, steps and their dependences.
//!
//! [`Builder`] follows the events, and holds the state: [`Threads`], [`Flow`], [`Progress`] and
//! [`Processes`]. For each event it lends the innermost call to [`Steps`], which begins and ends
//! statements, or to [`Caller`], which passes values between calls.

mod caller;
mod channels;
mod flow;
mod frame;
mod memory;
mod messages;
mod process;
mod processes;
mod progress;
mod silent;
mod stack;
mod steps;
mod threads;
mod variables;

use rustc_hash::FxHashMap;

use self::caller::{Caller, is_drop};
use self::flow::Flow;
use self::frame::{Frame, Input};
use self::process::{Panic, Process};
use self::processes::{FIELDS, Processes};
use self::progress::Progress;
use self::steps::Steps;
use self::threads::Threads;
use super::calls::{Call, Calls, Ending};
use super::graph::{Graph, Node};
use super::ids::StepId;
use super::mismatch::Mismatch;
use super::sites::Sites;
use super::tables::Tables;
use crate::base::span::Point;
use crate::run::{Event, EventId, Failure, FailureKind, Trace, Written};
use crate::source::graph::Dependence;
use crate::source::{FunctionId, Key, Program, StatementId};

/// How far up the stack to look for the call that made a closure, before taking the latest.
const CLOSURE_SEARCH_DEPTH: usize = 64;

pub struct Built {
    pub calls: Calls,
    pub graph: Graph,
    pub steps: FxHashMap<StatementId, Vec<StepId>>,
    /// The nodes at which the test went wrong.
    pub criterion: Vec<Node>,
    /// The statements in progress at the failure, innermost first, one for each call.
    pub stack: Vec<StatementId>,
    /// The panic of a started program that the failure comes from.
    pub program_panic: Option<Panic>,
    /// The functions that may not have returned, as after a panic, even one that was caught.
    pub cut_short: Vec<FunctionId>,
    /// When the test last began a statement that went on to run the product's code.
    pub last_action: usize,
}

/// Follows the trace up to `end`. `panicked` says that the failure was a panic, which happens there.
pub fn build(
    tables: &Tables,
    sites: &Sites,
    trace: &Trace,
    failure: &Failure,
    end: EventId,
    panicked: bool,
) -> Built {
    let events = &trace.events[..end.index()];
    let mut builder = Builder {
        program: tables.program,
        tables,
        calls: Calls::new(events.len()),
        threads: Threads::new(events),
        flow: Flow::new(tables),
        progress: Progress::default(),
        processes: Processes::new(Mismatch::read(&failure.message)),
        cut_short: Vec::new(),
        is_truncated: trace.truncated,
    };
    let mut panics = FxHashMap::default();
    for (index, &event) in events.iter().chain(panicked.then_some(&Event::Panic)).enumerate() {
        builder.flow.graph.current_event = EventId::new(index);
        let is_program = builder.flow.variables.process != 0;
        match event {
            Event::Call(site) => builder.call(sites.function_from(site)),
            Event::CallClosure(site) => builder.call_closure(sites.function_around(site)),
            Event::At(site) => builder.reach(sites.statement(site), sites.point(site)),
            Event::Return => builder.take_return(),
            Event::Panic if is_program => builder.panic_in_program(),
            Event::Panic => drop(panics.insert(builder.threads.running(), builder.panic())),
            Event::Thread(thread) => builder.switch_to(thread, failure.kind),
            Event::Program(number) => {
                builder.processes.add_thread(builder.threads.running(), number);
                builder.flow.variables.process = number;
            }
            Event::Write(index) => builder.write(&trace.writes[index as usize]),
            Event::Wait(number, succeeded) => builder.wait_for(number, succeeded),
            Event::Exit if is_program => builder.exit(),
            Event::Exit => {}
        }
    }
    // A test that hangs or is killed may be waiting for a program, whose events are then the last.
    if let Some(thread) =
        builder.threads.last_of_the_test().filter(|_| builder.flow.variables.process != 0)
    {
        builder.switch_to(thread, FailureKind::Timeout);
    }
    let panics = panics.into_values().flatten().filter(|_| panicked).collect();
    builder.finish(panics, failure.kind)
}

struct Builder<'a> {
    program: &'a Program,
    tables: &'a Tables<'a>,
    calls: Calls,
    threads: Threads,
    flow: Flow<'a>,
    progress: Progress,
    processes: Processes<'a>,
    cut_short: Vec<FunctionId>,
    is_truncated: bool,
}

impl<'a> Builder<'a> {
    fn steps(&mut self) -> Steps<'_, 'a> {
        let Builder { program, threads, flow, progress, .. } = self;
        Steps { program, frame: &mut threads.stack.top, flow, progress }
    }

    fn caller(&mut self) -> Caller<'_, 'a> {
        let Builder { program, threads, flow, .. } = self;
        Caller { program, frame: &mut threads.stack.top, flow }
    }

    fn reach(&mut self, statement: Option<StatementId>, at: Point) {
        if statement.is_some() {
            self.threads.note_statement();
        }
        if let Some(call) = self.threads.stack.top.id {
            self.calls.visit(call, self.flow.graph.current_event);
        }
        self.steps().reach(statement, at);
    }

    fn call(&mut self, id: Option<FunctionId>) {
        let function = id.map(|id| &self.program.functions[id]);
        if function.is_some_and(is_drop) {
            self.steps().end_before_drop();
        }
        let spelt = function.and_then(|function| self.steps().enter_call(function));
        let (frame, parameters) = match function.zip(spelt) {
            Some((function, call)) => self.caller().pass_arguments(function, call),
            None => self.caller().pass_unknown_arguments(function),
        };
        let scope = self.flow.variables.open_scope(id, parameters);
        self.enter(Frame { function: id, scope, ..frame });
    }

    fn call_closure(&mut self, id: Option<FunctionId>) {
        let near = self.threads.stack.frames().take(CLOSURE_SEARCH_DEPTH);
        let maker = near.filter(|frame| frame.function == id).map(|frame| frame.scope).next();
        match self.flow.variables.open_closure(id, maker) {
            Some(scope) => {
                let (frame, _) = self.caller().pass_unknown_arguments(None);
                self.enter(Frame { function: id, is_closure: true, scope, ..frame });
            }
            None => self.call(id),
        }
        self.calls.mark_closure();
    }

    fn enter(&mut self, frame: Frame) {
        let is_midway = self.is_truncated && !self.threads.stack.has_returned;
        let (event, graph) = (self.flow.graph.current_event, &self.flow.graph);
        let parent = self.threads.stack.top.id;
        let id = self.calls.begin(Call {
            parent,
            caller: self.threads.stack.top.current().and_then(|it| graph.step(it.node)),
            function: frame.function,
            is_closure: false,
            thread: self.threads.running(),
            process: self.flow.variables.process,
            // A trace that has lost its start announces a call when it first sees it.
            is_whole: !self.is_truncated || !is_midway && parent.is_some(),
            start: event,
            end: event,
            ending: Ending::Unknown,
        });
        let began_at = self.flow.memory.now();
        self.threads.stack.push(Frame { id: Some(id), began_at, is_midway, ..frame });
    }

    fn take_return(&mut self) {
        if let Some(call) = self.threads.stack.top.id {
            self.calls.end(call, self.flow.graph.current_event, Ending::Returned);
        }
        self.leave();
    }

    fn leave(&mut self) {
        self.steps().end_all();
        let ended = self.threads.stack.pop();
        self.caller().take_results(ended);
    }

    /// The execution that panicked.
    fn panic(&mut self) -> Option<Node> {
        self.note_cut_short();
        let at = self.threads.stack.top.at;
        let node = self.steps().interrupt(Some(at));
        self.threads.stack.top.results.extend(node);
        self.end_calls(Ending::Panicked);
        self.threads.stack.frames().for_each(|frame| frame.unwinding = true);
        node
    }

    fn end_calls(&mut self, ending: Ending) {
        for call in self.threads.stack.frames().filter_map(|frame| frame.id) {
            self.calls.end(call, self.flow.graph.current_event, ending);
        }
    }

    fn end_thread(&mut self) {
        for _ in 0..self.threads.stack.depth() {
            self.leave();
        }
    }

    fn switch_to(&mut self, thread: u32, kind: FailureKind) {
        let is_program = self.flow.variables.process != 0;
        // A thread that never runs again has ended, and others may be waiting for what it wrote.
        if self.threads.is_last_turn() && (kind == FailureKind::Failed || is_program) {
            if is_program {
                self.end_thread_of_program();
            } else {
                self.end_thread();
            }
        }
        self.started();
        self.threads.switch_to(thread, is_program);
        (self.flow.thread, self.flow.variables.process) =
            (thread, self.processes.number_of(thread));
    }

    /// The running program, if this is not the test's own process.
    fn started(&mut self) -> Option<&mut Process<'a>> {
        self.processes.running(self.threads.running(), self.tables, &self.flow.graph)
    }

    fn write(&mut self, written: &'a Written) {
        let by = self.threads.stack.top.current().map(|instance| instance.node);
        if let Some(started) = self.started() {
            started.write(written.stream, &written.text, by);
        }
    }

    fn panic_in_program(&mut self) {
        let stack = self.threads.stack.statements();
        if let (Some(execution), Some(started)) = (self.panic(), self.started()) {
            started.panic.get_or_insert(Panic { execution, stack });
        }
    }

    /// Nothing that the calls in progress had left to do is done.
    fn exit(&mut self) {
        self.note_cut_short();
        let execution = self.steps().interrupt(None);
        self.end_calls(Ending::Exited);
        self.threads.stack.frames().for_each(|frame| frame.unwinding = true);
        if let Some(started) = self.started() {
            started.exits.extend(execution);
        }
    }

    /// Its last calls may have returned, or may have been running when another thread exited.
    fn end_thread_of_program(&mut self) {
        self.note_cut_short();
        // The frame beneath `main` is left with its results.
        for _ in 1..self.threads.stack.depth() {
            self.leave();
        }
        let mut results = self.threads.stack.top.results.clone();
        // A `main` without a return type has no say in the exit code.
        results.retain(|&node| {
            let statement = self.flow.graph.statement(node);
            statement.is_none_or(|id| self.tables.program.function_of(id).has_return_type)
        });
        let is_main = self.processes.is_main(self.threads.running());
        if let Some(started) = self.started().filter(|it| is_main && it.exits.is_empty()) {
            started.exits = results;
        }
        self.leave();
    }

    fn note_cut_short(&mut self) {
        self.cut_short.extend(self.threads.stack.frames().filter_map(|frame| frame.function));
    }

    /// Gives the running statement what the program did, as a value with the fields of an `Output`.
    fn wait_for(&mut self, number: u32, succeeded: bool) {
        let Some(instance) = self.threads.stack.top.current() else {
            return;
        };
        let views = FIELDS.map(|_| instance.part(&mut self.flow.graph, instance.inputs.clone()));
        instance.inputs.extend(views.map(|from| Input {
            at: None,
            from,
            dependence: Dependence::Value,
        }));
        let fields = FIELDS.iter().map(|(name, _)| Key::of(name)).zip(views);
        self.flow.set_fields(instance.node, fields.collect());
        self.processes.wait_for(number, succeeded, views);
    }

    fn finish(mut self, mut failure: Vec<Node>, kind: FailureKind) -> Built {
        self.note_cut_short();
        let mut stack = self.threads.stack.statements();
        if failure.is_empty() {
            failure.extend(self.end_without_panic(kind));
            if kind == FailureKind::Failed {
                stack = failure.iter().filter_map(|&end| self.flow.graph.statement(end)).collect();
            }
        }
        failure.sort_unstable();
        let Progress { steps, last_action, .. } = self.progress;
        let ran_once = |id| {
            steps.get(&id).is_some_and(|it| it.len() == 1) && !self.program.statements[id].in_loop
        };
        self.flow.link_across(self.threads.several_ran_statements(), ran_once);
        let (mut graph, cut_short) = (self.flow.graph, self.cut_short);
        self.processes.tie_to(&failure, self.tables, &mut graph);
        let program_panic = self.processes.fatal_panic(&failure, &graph);
        let calls = self.calls;
        Built {
            calls,
            graph,
            steps,
            criterion: failure,
            stack,
            program_panic,
            cut_short,
            last_action,
        }
    }

    /// The test hung or died where it is, or ran to its end and returned an error or missed a panic.
    /// What is wrong may be anything that its last action did or left undone.
    fn end_without_panic(&mut self, kind: FailureKind) -> Option<Node> {
        let stopped = self.steps().interrupt(None);
        self.end_thread();
        let recent = self
            .flow
            .graph
            .all()
            .rev()
            .take_while(|(node, _)| node.index() >= self.progress.last_action);
        let recent: Vec<(Node, StatementId)> = recent.collect();
        let last_of_test = recent.iter().find(|&&(node, id)| {
            node.index() == self.progress.test_step && self.program.statements[id].is_test
        });
        let returned = last_of_test.map(|&(node, _)| node).filter(|_| kind == FailureKind::Failed);
        let end = returned.or(stopped).or(recent.first().map(|&(node, _)| node))?;
        for (earlier, _) in recent {
            self.flow.graph.depend(end, earlier, Dependence::Before);
        }
        Some(end)
    }
}
