//! A trace, taken apart into the positions that each call went through.

use rustc_hash::FxHashMap;

use crate::run::{Event, Trace};
use crate::source::{Program, StatementId};
use crate::span::Point;

const NONE: u32 = u32::MAX;

pub struct Calls<'a> {
    program: &'a Program,
    trace: &'a Trace,
    /// That of each site.
    statements: Vec<Option<StatementId>>,
    /// For each event, its call and that call's next event.
    links: Vec<(u32, u32)>,
    bounds: Vec<Bounds>,
}

struct Bounds {
    first: u32,
    last: u32,
    /// What follows a panic may be unwinding, which is no execution of a statement.
    has_panicked: bool,
}

/// One call, up to its return or its first panic.
#[derive(Debug, Default)]
pub struct Call {
    /// It is that of a closure, or one turn of an `async` body.
    pub is_closure: bool,
    /// The trace still has its start.
    pub is_whole: bool,
    pub visits: Vec<Visit>,
    pub returns_at: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Visit {
    pub event: u32,
    pub statement: Option<StatementId>,
    pub point: Point,
    /// It only has the position of a statement, which begins at the next visit to that position.
    pub is_early: bool,
}

impl<'a> Calls<'a> {
    pub fn new(program: &'a Program, trace: &'a Trace) -> Self {
        let mut links = vec![(NONE, NONE); trace.events.len()];
        let mut bounds: Vec<Bounds> = Vec::new();
        let mut paused: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
        let (mut thread, mut stack) = (0, Vec::new());
        for (index, &event) in (0..).zip(&trace.events) {
            let call = match event {
                Event::Call(_) | Event::CallClosure(_) => {
                    stack.push(bounds.len());
                    bounds.push(Bounds { first: index, last: index, has_panicked: false });
                    None
                }
                Event::At(_) => stack.last().copied(),
                Event::Return => stack.pop(),
                Event::Panic => {
                    stack.iter().for_each(|&call| bounds[call].has_panicked = true);
                    None
                }
                Event::Thread(next) => {
                    paused.insert(std::mem::replace(&mut thread, next), stack);
                    stack = paused.remove(&next).unwrap_or_default();
                    None
                }
                _ => None,
            };
            if let Some(call) = call.filter(|&call| !bounds[call].has_panicked) {
                let last = std::mem::replace(&mut bounds[call].last, index);
                (links[last as usize].1, links[index as usize].0) = (index, call as u32);
            }
        }
        let statements = trace.sites.iter().map(|&site| program.statement_at(site)).collect();
        Calls { program, trace, statements, links, bounds }
    }

    /// The call that a position or a return belongs to.
    pub fn around(&self, event: u32) -> Option<Call> {
        let first = self.bounds.get(self.links.get(event as usize)?.0 as usize)?.first;
        let next = |&event: &u32| Some(self.links[event as usize].1).filter(|&next| next != NONE);
        // A trace that has lost its start announces a call when it first sees it.
        let mut call = Call { is_whole: !self.trace.truncated, ..Call::default() };
        for event in std::iter::successors(Some(first), next) {
            match self.trace.events[event as usize] {
                Event::CallClosure(_) => call.is_closure = true,
                Event::At(site) => call.visits.push(Visit {
                    event,
                    statement: self.statements[site as usize],
                    point: self.trace.sites[site as usize].point,
                    is_early: false,
                }),
                Event::Return => call.returns_at = Some(event),
                _ => {}
            }
        }
        for index in 0..call.visits.len() {
            if self.is_early(&call.visits[index..]) {
                call.visits[index] =
                    Visit { statement: None, is_early: true, ..call.visits[index] };
            }
        }
        Some(call)
    }

    /// Whether variables that the first visit's statement finds in scope are only stored after it.
    /// In `for byte in bytes { add(byte) }`, the load of the byte has the position of the call.
    fn is_early(&self, visits: &[Visit]) -> bool {
        let Some(id) = visits[0].statement else { return false };
        let (start, variables) =
            (self.program.statements[id].code.start, &self.program.function_of(id).variables);
        let is_store = |it: &&Visit| it.point < start && variables.contains_key(&it.point);
        let stores = visits[1..].iter().take_while(is_store).count();
        let is_same = |again: &Visit| {
            again.point == visits[0].point && again.event == visits[0].event + stores as u32 + 1
        };
        stores > 0 && visits.get(stores + 1).is_some_and(is_same)
    }
}

impl Call {
    /// Whether an event of the trace is one of its visits.
    pub fn has(&self, event: u32) -> bool {
        self.visits.binary_search_by_key(&event, |visit| visit.event).is_ok()
    }

    pub fn ends_before(&self, event: u32) -> bool {
        self.visits.last().is_none_or(|visit| visit.event < event)
    }

    /// The visits to statements from the one numbered `start` on, each with its number.
    pub fn statements_from(&self, start: usize) -> impl Iterator<Item = (usize, StatementId)> {
        (start..self.visits.len()).filter_map(|index| Some((index, self.visits[index].statement?)))
    }

    /// Likewise for those before it, the latest first.
    pub fn statements_before(&self, end: usize) -> impl Iterator<Item = (usize, StatementId)> {
        (0..end).rev().filter_map(|index| Some((index, self.visits[index].statement?)))
    }
}
