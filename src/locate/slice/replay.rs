//! Walks a trace from its start, and turns it into executions of statements and their dependences.
//!
//! This file follows the events. `steps` begins and ends statements, `accesses` reads and writes
//! for them, and `calls` passes values between frames.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Tables;
use super::executions::{Executions, Node};
use super::frame::Frame;
use super::memory::{Cell, Memory, Write};
use super::sites::Sites;
use crate::run::{Event, FailureKind};
use crate::source::graph::Dependence;
use crate::source::{FunctionId, Key, Place, Program, Root, StatementId};
use crate::span::Point;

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

    /// Reads of what another thread may have written, with the index of the access.
    pub shared_reads: Vec<(Node, u32, Cell)>,
    /// The latest execution of test code, and the latest such that product code followed.
    pub test_step: usize,
    pub last_action: usize,
    globals: FxHashMap<Key, Cell>,
    other_threads: FxHashMap<u32, (Frame, Vec<Frame>)>,
    thread: u32,
    /// Those that ran a statement, which the test harness's own does not.
    busy_threads: FxHashSet<u32>,
}

/// `events` end with the failure. `panicked` says that it was a panic, which they do not include.
pub fn replay(
    tables: &Tables,
    sites: &Sites,
    events: &[Event],
    kind: FailureKind,
    panicked: bool,
) -> Replayed {
    let mut turns_left = turns(events);
    let mut replay = Replay::new(tables);
    let mut panics = FxHashMap::default();
    for &event in events.iter().chain(panicked.then_some(&Event::Panic)) {
        match event {
            Event::Call(site) => replay.call(sites.function_from(site)),
            Event::CallClosure(site) => replay.call_closure(sites.function_around(site)),
            Event::At(site) => {
                replay.busy_threads.extend(sites.statement(site).map(|_| replay.thread));
                replay.reach(sites.statement(site), sites.point(site));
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
    let panics = panics.into_values().flatten().filter(|_| panicked).collect();
    replay.finish(panics, kind)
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

            shared_reads: Vec::new(),
            test_step: 0,
            last_action: 0,
            globals: FxHashMap::default(),
            other_threads: FxHashMap::default(),
            thread: 0,
            busy_threads: FxHashSet::default(),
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
        let named = self.tables.constants.get(&key).map_or(&[][..], Vec::as_slice);
        let file = self.frame.function.map(|reader| self.program.functions[reader].file);
        for id in self.program.meant_from(file, named) {
            let node = self.executions.add(id);
            for input in self.read_places(id, node) {
                self.executions.depend(node, input.from, input.dependence);
            }
            self.memory.write(&mut self.executions, cell, node, Write::Part);
        }
        cell
    }

    /// The execution that panicked.
    fn panic(&mut self) -> Option<Node> {
        let node = self.interrupt(Some(self.frame.at));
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

    fn finish(mut self, mut failure: Vec<Node>, kind: FailureKind) -> Replayed {
        let frames = std::iter::once(&mut self.frame).chain(self.callers.iter_mut().rev());
        let mut stack: Vec<_> =
            frames.filter_map(|frame| Some(frame.current()?.statement)).collect();
        if failure.is_empty() {
            failure.extend(self.end_without_panic(kind));
            if kind == FailureKind::Failed {
                stack = failure.iter().filter_map(|&end| self.executions.statement(end)).collect();
            }
        }
        self.share_between_threads();
        failure.sort_unstable();
        let Replay { executions, counts, last_action, .. } = self;
        Replayed { executions, counts, failure, stack, last_action }
    }

    /// The test hung or died where it is, or ran to its end and returned an error or missed a panic.
    /// What is wrong may be anything that its last action did or left undone.
    fn end_without_panic(&mut self, kind: FailureKind) -> Option<Node> {
        let stopped = self.interrupt(None);
        self.end_thread();
        let recent =
            self.executions.all().rev().take_while(|(node, _)| node.index() >= self.last_action);
        let recent: Vec<(Node, StatementId)> = recent.collect();
        let last_of_test = recent.iter().find(|&&(node, id)| {
            node.index() == self.test_step && self.program.statements[id].is_test
        });
        let returned = last_of_test.map(|&(node, _)| node).filter(|_| kind == FailureKind::Failed);
        let end = returned.or(stopped).or(recent.first().map(|&(node, _)| node))?;
        for (earlier, _) in recent {
            self.executions.depend(end, earlier, Dependence::Before);
        }
        Some(end)
    }

    /// Blocks of different threads overlap in time, so their order in the trace proves nothing, and
    /// a read of shared state may have seen any write.
    fn share_between_threads(&mut self) {
        if self.busy_threads.len() < 2 {
            return;
        }
        for &(reader, access, cell) in &self.shared_reads {
            for cell in self.memory.targets(cell).into_iter().chain([cell]) {
                self.memory.read(cell, &mut |writer| {
                    self.executions.depend(reader, writer, Dependence::Data(access))
                });
            }
        }
    }
}
