//! Walks a trace from its start, and turns it into executions of statements and their dependences.
//!
//! This file follows the events. `steps` begins and ends statements, `accesses` reads and writes
//! for them, and `calls` passes values between frames.

use rustc_hash::FxHashMap;

use super::Tables;
use super::executions::{Executions, Node};
use super::frame::Frame;
use super::memory::{Cell, Memory};
use crate::run::{Event, FailureKind, Trace};
use crate::source::graph::Dependence;
use crate::source::{FunctionId, Key, Place, Program, Root, StatementId};
use crate::span::Point;

pub struct Replayed {
    pub executions: Executions,
    /// How often each statement ran.
    pub counts: FxHashMap<StatementId, u32>,
    /// The executions at which the test went wrong.
    pub failure: Vec<Node>,
    /// The assertions of the test that held.
    pub held: Vec<Node>,
    /// The statements in progress at the failure, innermost first, one for each call.
    pub stack: Vec<StatementId>,
    /// When the test last began a statement that went on to run the product's code.
    pub last_action: usize,
}

pub struct Replay<'a> {
    pub program: &'a Program,
    pub tables: &'a Tables<'a>,
    pub executions: Executions,
    pub memory: Memory,
    /// The innermost call of the current thread.
    pub frame: Frame,
    /// Its callers, outermost first.
    pub callers: Vec<Frame>,
    /// The variables of every call so far.
    pub variables: Vec<Vec<(Point, Cell)>>,
    pub latest_variables: FxHashMap<FunctionId, usize>,
    /// For executions whose value is a struct, the part of each that gave each field.
    pub fields: FxHashMap<Node, Vec<(Key, Node)>>,
    pub counts: FxHashMap<StatementId, u32>,
    pub assertions: Vec<Node>,
    /// Reads of what another thread may have written, with the index of the access.
    pub shared_reads: Vec<(Node, u32, Cell)>,
    /// The latest execution of test code, and the latest such that product code followed.
    pub test_step: usize,
    pub last_action: usize,
    globals: FxHashMap<Key, Cell>,
    other_threads: FxHashMap<u32, (Frame, Vec<Frame>)>,
    thread: u32,
}

pub fn replay(tables: &Tables, trace: &Trace, kind: FailureKind) -> Replayed {
    let program = tables.program;
    // What follows the last panic only cleans up. A test that hung got over all of its panics.
    let last_panic = trace
        .events
        .iter()
        .rposition(|&event| event == Event::Panic)
        .filter(|_| kind != FailureKind::Timeout);
    let events = &trace.events[..last_panic.map_or(trace.events.len(), |index| index + 1)];
    let statements: Vec<Option<StatementId>> = trace
        .sites
        .iter()
        .map(|&site| program.statement_at(site))
        .collect();
    let mut functions: Vec<Option<Option<FunctionId>>> = vec![None; trace.sites.len()];
    let turns_left = &mut turns(events);

    let mut replay = Replay::new(tables);
    let mut panics = FxHashMap::default();
    for &event in events {
        match event {
            Event::Call(site) | Event::CallClosure(site) => {
                let site = site as usize;
                let function = *functions[site]
                    .get_or_insert_with(|| program.function_near(trace.sites[site]));
                if matches!(event, Event::CallClosure(_)) {
                    replay.call_closure(function);
                } else {
                    // A derived function starts in the middle of whatever is around its type.
                    replay.call(function.filter(|&id| {
                        program.functions[id].span.start.line == trace.sites[site].point.line
                    }));
                }
            }
            Event::At(site) => {
                replay.reach(statements[site as usize], trace.sites[site as usize].point)
            }
            Event::Return => replay.leave(),
            Event::Panic => drop(panics.insert(replay.thread, replay.panic())),
            Event::Thread(thread) => {
                // A thread that never runs again has ended, and others may be waiting for what it wrote.
                if turns_left.get(&replay.thread) == Some(&0) && kind == FailureKind::Failed {
                    replay.end_thread();
                }
                turns_left.entry(thread).and_modify(|turns| *turns -= 1);
                replay.switch_to(thread);
            }
        }
    }
    let panics = panics
        .into_values()
        .flatten()
        .filter(|_| last_panic.is_some())
        .collect();
    replay.finish(panics)
}

/// How many times each thread gets to run.
fn turns(events: &[Event]) -> FxHashMap<u32, usize> {
    let mut turns = FxHashMap::default();
    for event in events {
        if let Event::Thread(thread) = event {
            *turns.entry(*thread).or_default() += 1;
        }
    }
    turns
}

impl<'a> Replay<'a> {
    fn new(tables: &'a Tables<'a>) -> Self {
        Replay {
            program: tables.program,
            tables,
            executions: Executions::default(),
            memory: Memory::default(),
            frame: Frame::default(),
            callers: Vec::new(),
            variables: vec![Vec::new()],
            latest_variables: FxHashMap::default(),
            counts: FxHashMap::default(),
            fields: FxHashMap::default(),
            assertions: Vec::new(),
            shared_reads: Vec::new(),
            test_step: 0,
            last_action: 0,
            globals: FxHashMap::default(),
            other_threads: FxHashMap::default(),
            thread: 0,
        }
    }

    /// The cell that a place names in the current call, and whether it names no other.
    pub fn cell(&mut self, place: &Place) -> (Cell, bool) {
        let root = match place.root {
            Root::Global(key) => self.global(key),
            Root::Local(declared) => match (self.variable(declared), self.frame.unknown) {
                (Some(cell), _) => cell,
                // A closure's parameter.
                (None, Some(unknown)) => {
                    return (self.memory.field(unknown, &[Key::of(&place.text)]).0, false);
                }
                (None, None) => self.bind(declared, None),
            },
        };
        let (cell, exact) = self.memory.field(root, &place.fields);
        (cell, exact && place.exact)
    }

    pub fn variable(&self, declared: Point) -> Option<Cell> {
        self.variables[self.frame.variables]
            .iter()
            .find(|&&(known, _)| known == declared)
            .map(|&(_, cell)| cell)
    }

    /// Gives a variable a cell of its own.
    pub fn bind(&mut self, declared: Point, writer: Option<Node>) -> Cell {
        let cell = self.memory.new_cell(writer);
        let variables = &mut self.variables[self.frame.variables];
        variables.retain(|&(known, _)| known != declared);
        variables.push((declared, cell));
        cell
    }

    /// A constant was computed before the test began, so its statement joins in when it is first read.
    fn global(&mut self, key: Key) -> Cell {
        if let Some(&cell) = self.globals.get(&key) {
            return cell;
        }
        let cell = self.memory.new_cell(None);
        self.globals.insert(key, cell);
        for &id in self.tables.constants.get(&key).into_iter().flatten() {
            let node = self.executions.add(id);
            for input in self.read_places(id, node) {
                self.executions.depend(node, input.from, input.dependence);
            }
            self.memory
                .write(&mut self.executions, cell, node, super::memory::Write::Part);
        }
        cell
    }

    /// The execution that panicked.
    fn panic(&mut self) -> Option<Node> {
        let node = self.interrupt();
        self.frame.results.extend(node);
        for frame in self.callers.iter_mut().chain([&mut self.frame]) {
            frame.unwinding = true;
        }
        node
    }

    fn switch_to(&mut self, thread: u32) {
        let resumed = self.other_threads.remove(&thread).unwrap_or_default();
        let paused = (
            std::mem::replace(&mut self.frame, resumed.0),
            std::mem::replace(&mut self.callers, resumed.1),
        );
        if thread == self.thread {
            (self.frame, self.callers) = paused;
        } else {
            self.other_threads.insert(self.thread, paused);
        }
        self.thread = thread;
    }

    fn end_thread(&mut self) {
        for _ in 0..=self.callers.len() {
            self.leave();
        }
    }

    fn finish(mut self, mut failure: Vec<Node>) -> Replayed {
        let frames = std::iter::once(&mut self.frame).chain(self.callers.iter_mut().rev());
        let running = frames.filter_map(|frame| {
            frame
                .current()
                .map(|instance| (instance.statement, instance.node))
        });
        let (stack, unfinished): (Vec<_>, Vec<_>) = running.unzip();
        let held = self
            .assertions
            .iter()
            .copied()
            .filter(|node| !unfinished.contains(node) && !failure.contains(node))
            .collect();

        if failure.is_empty() {
            // Nothing panicked: the test hung, died, returned an error or missed a panic. What is
            // wrong may be anything that its last action did or left undone.
            let recent = self
                .executions
                .all()
                .rev()
                .take_while(|(node, _)| node.index() >= self.last_action);
            let recent: Vec<Node> = recent.map(|(node, _)| node).collect();
            let end = self.interrupt().or(recent.first().copied());
            self.end_thread();
            if let Some(end) = end {
                recent
                    .iter()
                    .for_each(|&earlier| self.executions.depend(end, earlier, Dependence::Before));
                failure.push(end);
            }
        }
        // Blocks of different threads overlap in time, so their order in the trace proves nothing.
        if !self.other_threads.is_empty() {
            for (reader, access, cell) in std::mem::take(&mut self.shared_reads) {
                for cell in self.memory.targets(cell).into_iter().chain([cell]) {
                    self.memory.read(cell, &mut |writer| {
                        self.executions
                            .depend(reader, writer, Dependence::Data(access))
                    });
                }
            }
        }
        failure.sort_unstable();
        Replayed {
            executions: self.executions,
            counts: self.counts,
            failure,
            held,
            stack,
            last_action: self.last_action,
        }
    }
}
