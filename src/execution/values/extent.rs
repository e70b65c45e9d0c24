//! Finds two moments in a call: just before a step begins, and just after it ends.
//!
//! A moment is an index into the positions that the call visited. If the trace does not show it for
//! certain, none is given.

use super::visits::{Visit, Visits};
use crate::base::span::Point;
use crate::execution::{Execution, StepId};
use crate::run::EventId;
use crate::source::{FunctionKind, Program, Statement, StatementId, StatementKind};

/// The stretch of its call that one step takes up.
#[derive(Clone, Copy)]
pub struct Extent<'a> {
    pub program: &'a Program,
    pub call: &'a Visits,
    pub step: StepId,
    pub id: StatementId,
    /// The first visit from the step's beginning on.
    pub start: usize,
    /// The event at which the statement next begins in this call.
    next_start: Option<EventId>,
    /// The trace may show several of its executions as one.
    may_be_several: bool,
}

impl<'a> Extent<'a> {
    pub fn new(execution: &'a Execution, call: &'a Visits, step: StepId) -> Self {
        let (program, id, event) =
            (execution.program, execution.statement(step), execution.event(step));
        let steps = execution.steps_of(id);
        let later = &steps[steps.partition_point(|&it| execution.event(it) <= event)..];
        let later = later.iter().map(|&step| execution.event(step));
        let next_start =
            later.clone().take_while(|&it| !call.ends_before(it)).find(|&it| call.has(it));
        let mut start = call.visits.partition_point(|visit| visit.event < event);
        if let [early @ Visit { is_early: true, .. }, rest @ ..] = &call.visits[start..] {
            start += 1 + rest.iter().take_while(|visit| visit.point != early.point).count();
        }
        // It may only show at a call that the next has begun, which is no moment.
        let is_next_seen = later.take(1).all(|next| call.has(next) || call.ends_before(next));
        let may_be_several =
            program.statements[id].is_whole_loop && !(execution.has_all_steps(id) && is_next_seen);
        Extent { program, call, step, id, start, next_start, may_be_several }
    }

    pub fn statement(self) -> &'a Statement {
        &self.program.statements[self.id]
    }

    /// When nothing of it has run yet.
    pub fn before(self) -> Option<usize> {
        let statement = self.statement();
        let previous = self.call.statements_before(self.start).next().map(|(_, id)| id);
        if previous.is_some_and(|it| self.may_expand_to(it)) {
            return self.start_of_expansion();
        }
        let first = self.call.visits.get(self.start)?;
        let reached = first
            .statement
            .filter(|&it| self.holds(it) && !self.call.resumes(self.program, self.start))?;
        let is_start = if reached == self.id {
            // Every execution begins with the same instruction.
            let own = self.call.statements_from(0).filter(|&(_, id)| id == self.id);
            let earliest = own
                .map(|(visit, _)| visit)
                .find(|&visit| !self.call.resumes(self.program, visit))?;
            self.call.visits[earliest].point == first.point
        } else {
            statement.is_branch() && statement.in_loop || !previous.is_some_and(|it| self.holds(it))
        };
        is_start.then_some(self.start)
    }

    /// Whether it is a head that is first seen in a branch. By then a pattern may have moved from
    /// what it tested.
    pub fn starts_in_branch(self) -> bool {
        let statement = self.statement();
        let first = self.call.visits.get(self.start).and_then(|visit| visit.statement);
        let is_in_branch =
            |id| self.holds(id) && self.program.statements[id].span.start >= statement.code.end;
        first.is_some_and(is_in_branch)
    }

    /// For a `match` on a plain place, when it is about to choose an arm. That is all the code that it
    /// has, and has the position of its keyword.
    pub fn at_keyword(self) -> Option<usize> {
        /// Bounds the stores of an arm's variables, which lie between.
        const MOST_BETWEEN: usize = 16;
        let statement = Some(self.statement()).filter(|it| it.kind == StatementKind::Match)?;
        let is_around = |id: StatementId| self.program.statements[id].nested.contains(&self.id);
        let earlier = (0..self.start).rev().take(MOST_BETWEEN).filter(|_| self.starts_in_branch());
        let mut between =
            earlier.take_while(|&it| self.call.visits[it].statement.is_none_or(is_around));
        between.find(|&it| self.call.visits[it].point == statement.span.start)
    }

    /// The statements that ran just before it without any code, and those nested in them.
    pub fn silent_before(self) -> impl Iterator<Item = &'a Statement> {
        let previous = self.call.statements_before(self.start).next().map(|(_, id)| id);
        let earlier = self.program.dominators(self.id).skip(1);
        earlier.take_while(move |&id| Some(id) > previous).flat_map(move |id| {
            let end = self.program.statements[id].nested.end;
            &self.program.statements[id..if end > self.id { id + 1 } else { end }]
        })
    }

    /// The code of a macro has the positions of its body, and can come before any of the
    /// statement's own. It is known to be this one's if no statement that ran since calls a macro.
    fn start_of_expansion(self) -> Option<usize> {
        let earlier = || self.call.statements_before(self.start);
        let (first, _) = earlier().take_while(|&(_, id)| self.may_expand_to(id)).last()?;
        let ran_before = self.call.statements_before(first).next().map(|(_, id)| id);
        // The statements in between may have no code but that of their macros.
        let all = self.program.function_of(self.id).statements.clone();
        let between = match ran_before {
            Some(id) if id >= self.id => all,
            _ => ran_before.unwrap_or(all.start).until(self.id),
        };
        let is_own = between.into_iter().all(|id| !self.calls_macro(id));
        let may_resume = ran_before.is_none() && (self.statement().in_async || !self.call.is_whole);
        (is_own && !may_resume).then_some(first)
    }

    /// For a statement that has no machine code, the first moment at which it is past.
    pub fn passed(self) -> Option<usize> {
        let statement = self.statement();
        let has_code = statement.computes()
            || statement.makes_calls()
            || statement.shape.macros > 0
            || statement.kind == StatementKind::Assign;
        let is_next =
            self.start < self.call.visits.len() && !self.call.resumes(self.program, self.start);
        (!has_code && is_next && self.end() == self.start).then_some(self.start)
    }

    /// When it has made its writes, and nothing else has run. A branch's body counts as else.
    pub fn after(self) -> Option<usize> {
        let end = self.end_of_own_code();
        let next = self.call.statements_from(end).next();
        let may_go_on = next.is_some_and(|(_, id)| self.may_expand_to(id));
        let is_certain = !may_go_on && !self.may_be_several;
        (self.start < end && end < self.call.visits.len() && is_certain).then_some(end)
    }

    /// When a variable of its pattern has its value, if that matched.
    pub fn bound(self, declared: Point) -> Option<usize> {
        let end = self.end_of_own_code();
        let (visit, next) = self.call.statements_from(end).next()?;
        let is_in_scope = if self.is_in_other_macro(next) {
            self.statement().kind == StatementKind::Let && !self.may_expand_to(next)
        } else {
            let mut variables =
                self.program.function_of(next).in_scope(&self.program.statements[next]);
            variables.any(|(_, at)| at == declared)
        };
        let has_run = self.start < end || self.passed().is_some();
        (is_in_scope && has_run && !self.may_be_several).then_some(visit)
    }

    /// The event at which the call returns, if nothing ran between this statement and that.
    pub fn returns_at(self) -> Option<EventId> {
        let is_around = |id: StatementId| {
            let other = &self.program.statements[id];
            !other.is_branch() && other.nested.contains(&self.id)
        };
        let is_last = self.call.statements_from(self.end()).all(|(_, id)| is_around(id));
        self.call
            .returns_at
            .filter(|_| is_last && !self.statement().in_async && !self.may_be_several)
    }

    /// Whether a visit comes before the statement's next execution.
    pub fn may_include(self, visit: usize) -> bool {
        self.next_start.is_none_or(|next| self.call.visits[visit].event < next)
    }

    /// Whether a statement is this one, or is nested in it.
    pub fn holds(self, id: StatementId) -> bool {
        id == self.id || self.statement().nested.contains(&id)
    }

    /// Whether a statement is in the body of a macro, which this one or a nested one may have called.
    fn may_expand_to(self, id: StatementId) -> bool {
        let mut own = std::iter::once(self.id).chain(self.statement().nested.clone());
        self.is_in_other_macro(id) && own.any(|id| self.calls_macro(id))
    }

    fn calls_macro(self, id: StatementId) -> bool {
        self.program.statements[id].shape.macros > 0
    }

    fn is_in_other_macro(self, id: StatementId) -> bool {
        self.program.function_of(id).kind == FunctionKind::Macro
            && self.program.statements[id].function != self.statement().function
    }

    fn end(self) -> usize {
        self.end_of(|id| self.holds(id))
    }

    fn end_of_own_code(self) -> usize {
        if self.statement().is_branch() { self.end_of(|id| id == self.id) } else { self.end() }
    }

    /// The visit after the last of those that are `inside`, and follow each other from the start.
    fn end_of(self, inside: impl Fn(StatementId) -> bool) -> usize {
        let visits = self.call.statements_from(self.start).take_while(|&(visit, id)| {
            self.may_include(visit) && (inside(id) || self.may_expand_to(id))
        });
        visits.filter(|&(_, id)| inside(id)).last().map_or(self.start, |(visit, _)| visit + 1)
    }
}
