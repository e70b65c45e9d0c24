//! Walks a trace from its start, and turns it into executions of statements and their dependences.
//!
//! [`Replay`] follows the events, and holds the state: [`Threads`], [`Flow`] and [`Progress`]. For
//! each event it lends the innermost call to [`Steps`], which begins and ends statements, or to
//! [`Caller`], which passes values between calls.

mod caller;
mod flow;
mod frame;
mod memory;
mod progress;
mod silent;
mod stack;
mod steps;
mod threads;
mod variables;

use rustc_hash::FxHashMap;

use self::caller::{Caller, is_drop};
use self::flow::Flow;
use self::frame::Frame;
use self::progress::Progress;
use self::steps::Steps;
use self::threads::Threads;
use super::Tables;
use super::executions::{Executions, Node};
use super::sites::Sites;
use crate::run::{Event, FailureKind};
use crate::source::graph::Dependence;
use crate::source::{FunctionId, Program, StatementId};
use crate::span::Point;

/// How far up the stack to look for the call that made a closure, before taking the latest.
const CLOSURE_SEARCH_DEPTH: usize = 64;

pub struct Replayed {
    pub executions: Executions,
    /// How often each statement ran.
    pub counts: FxHashMap<StatementId, u32>,
    /// The executions at which the test went wrong.
    pub failure: Vec<Node>,
    /// The statements in progress at the failure, innermost first, one for each call.
    pub stack: Vec<StatementId>,
    /// When the test last began a statement that went on to run the product's code.
    pub last_action: usize,
}

/// `events` end with the failure. `panicked` says that it was a panic, which they do not include.
pub fn replay(
    tables: &Tables,
    sites: &Sites,
    events: &[Event],
    kind: FailureKind,
    panicked: bool,
) -> Replayed {
    let mut replay = Replay {
        program: tables.program,
        threads: Threads::new(events),
        flow: Flow::new(tables),
        progress: Progress::default(),
    };
    let mut panics = FxHashMap::default();
    for &event in events.iter().chain(panicked.then_some(&Event::Panic)) {
        match event {
            Event::Call(site) => replay.call(sites.function_from(site)),
            Event::CallClosure(site) => replay.call_closure(sites.function_around(site)),
            Event::At(site) => replay.reach(sites.statement(site), sites.point(site)),
            Event::Return => replay.leave(),
            Event::Program(_) | Event::Write(_) | Event::Wait(_) => {}
            Event::Panic => drop(panics.insert(replay.threads.running(), replay.panic())),
            Event::Thread(thread) => {
                // A thread that never runs again has ended, and others may be waiting for what it wrote.
                if replay.threads.is_last_turn() && kind == FailureKind::Failed {
                    replay.end_thread();
                }
                replay.threads.switch_to(thread);
            }
        }
    }
    let panics = panics.into_values().flatten().filter(|_| panicked).collect();
    replay.finish(panics, kind)
}

struct Replay<'a> {
    program: &'a Program,
    threads: Threads,
    flow: Flow<'a>,
    progress: Progress,
}

impl<'a> Replay<'a> {
    fn steps(&mut self) -> Steps<'_, 'a> {
        let Replay { program, threads, flow, progress } = self;
        Steps { program, frame: &mut threads.stack.top, flow, progress }
    }

    fn caller(&mut self) -> Caller<'_, 'a> {
        let Replay { program, threads, flow, .. } = self;
        Caller { program, frame: &mut threads.stack.top, flow }
    }

    fn reach(&mut self, statement: Option<StatementId>, at: Point) {
        if statement.is_some() {
            self.threads.note_statement();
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
        match maker.or_else(|| self.flow.variables.latest_scope(id?)) {
            Some(scope) => {
                let (frame, _) = self.caller().pass_unknown_arguments(None);
                self.enter(Frame { function: id, is_closure: true, scope, ..frame });
            }
            None => self.call(id),
        }
    }

    fn enter(&mut self, frame: Frame) {
        self.threads.stack.push(Frame { began_at: self.flow.memory.now(), ..frame });
    }

    fn leave(&mut self) {
        self.steps().end_all();
        let ended = self.threads.stack.pop();
        self.caller().take_results(ended);
    }

    /// The execution that panicked.
    fn panic(&mut self) -> Option<Node> {
        let at = self.threads.stack.top.at;
        let node = self.steps().interrupt(Some(at));
        self.threads.stack.top.results.extend(node);
        self.threads.stack.frames().for_each(|frame| frame.unwinding = true);
        node
    }

    fn end_thread(&mut self) {
        for _ in 0..self.threads.stack.depth() {
            self.leave();
        }
    }

    fn finish(mut self, mut failure: Vec<Node>, kind: FailureKind) -> Replayed {
        let frames = self.threads.stack.frames();
        let mut stack: Vec<_> =
            frames.filter_map(|frame| Some(frame.current()?.statement)).collect();
        if failure.is_empty() {
            failure.extend(self.end_without_panic(kind));
            if kind == FailureKind::Failed {
                stack =
                    failure.iter().filter_map(|&end| self.flow.executions.statement(end)).collect();
            }
        }
        if self.threads.several_ran_statements() {
            self.flow.share_between_threads();
        }
        failure.sort_unstable();
        let Progress { counts, last_action, .. } = self.progress;
        Replayed { executions: self.flow.executions, counts, failure, stack, last_action }
    }

    /// The test hung or died where it is, or ran to its end and returned an error or missed a panic.
    /// What is wrong may be anything that its last action did or left undone.
    fn end_without_panic(&mut self, kind: FailureKind) -> Option<Node> {
        let stopped = self.steps().interrupt(None);
        self.end_thread();
        let recent = self
            .flow
            .executions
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
            self.flow.executions.depend(end, earlier, Dependence::Before);
        }
        Some(end)
    }
}
