//! The positions that one call went through.

use crate::base::span::Point;
use crate::execution::{CallId, Ending, Execution};
use crate::run::{Event, EventId};
use crate::source::{Program, StatementId};

/// Up to the call's return or its first panic.
pub struct Visits {
    pub is_closure: bool,
    pub is_whole: bool,
    pub visits: Vec<Visit>,
    pub returns_at: Option<EventId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Visit {
    pub event: EventId,
    pub statement: Option<StatementId>,
    pub point: Point,
    /// It only has the position of a statement, which begins at the next visit to that position.
    pub is_early: bool,
}

impl Visits {
    pub fn new(execution: &Execution, id: CallId) -> Visits {
        let visit = |event: EventId| {
            let Event::At(site) = execution.trace.events[event.index()] else { return None };
            let (statement, point) = (execution.sites.statement(site), execution.sites.point(site));
            Some(Visit { event, statement, point, is_early: false })
        };
        let mut visits: Vec<Visit> = execution.calls.visits(id).filter_map(visit).collect();
        for index in 0..visits.len() {
            if is_early(execution.program, &visits[index..]) {
                visits[index] = Visit { statement: None, is_early: true, ..visits[index] };
            }
        }
        let call = &execution.calls[id];
        let returns_at = (call.ending == Ending::Returned).then_some(call.end);
        Visits { is_closure: call.is_closure, is_whole: call.is_whole, visits, returns_at }
    }

    /// Whether an event of the trace is one of its visits.
    pub fn has(&self, event: EventId) -> bool {
        self.visits.binary_search_by_key(&event, |visit| visit.event).is_ok()
    }

    pub fn ends_before(&self, event: EventId) -> bool {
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

    /// Whether a visit is where an `async` body goes on, or a trace that lost its start begins.
    pub fn resumes(&self, program: &Program, visit: usize) -> bool {
        let Some((first, id)) = self.statements_from(0).next() else {
            return false;
        };
        let waits_at = program.statements[id].effects.waits_at;
        let is_midway = waits_at.is_some_and(|point| self.visits[first].point >= point);
        (is_midway || !self.is_whole && program.statements[id].dominator.is_some())
            && self.statements_from(first).take_while(|it| it.0 <= visit).all(|it| it.1 == id)
    }
}

/// Whether variables that the first visit's statement finds in scope are only stored after it.
/// In `for byte in bytes { add(byte) }`, the load of the byte has the position of the call.
fn is_early(program: &Program, visits: &[Visit]) -> bool {
    let Some(id) = visits[0].statement else { return false };
    let (start, variables) =
        (program.statements[id].code.start, &program.function_of(id).variables);
    let is_store = |it: &&Visit| it.point < start && variables.contains_key(&it.point);
    let stores = visits[1..].iter().take_while(is_store).count();
    let is_same = |again: &Visit| {
        again.point == visits[0].point && again.event == visits[0].event + stores + 1
    };
    stores > 0 && visits.get(stores + 1).is_some_and(is_same)
}
