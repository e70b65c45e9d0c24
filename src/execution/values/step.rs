//! What one step read and wrote.

use anyhow::Result;

use super::extent::Extent;
use super::visits::Visits;
use super::{Reader, Value, variables};
use crate::base::span::Span;
use crate::execution::{Execution, StepId};
use crate::run::{Lookup, TestId, Values};
use crate::source::{StatementId, StatementKind};

/// A step, and the text that stands for it.
#[derive(Clone, Copy, Debug)]
pub struct Shown {
    pub step: StepId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct StepValues<V = Value> {
    pub test: TestId,
    /// Which one it was, if the statement ran several times.
    pub round: Option<Round>,
    /// As it began.
    pub read: Vec<V>,
    /// As it ended. If its value goes to a statement around it, what that one wrote.
    pub written: Vec<V>,
    /// What the call returned, if it did so with this statement.
    pub result: Option<V>,
    /// What its function was called with.
    pub arguments: Vec<V>,
    /// The variables in sight as it began.
    pub frame: Vec<V>,
}

#[derive(Clone, Copy, Debug)]
pub struct Round {
    /// From 1.
    pub number: u32,
    pub total: u32,
    pub in_loop: bool,
}

/// One for each step, if any of its values could be read.
pub fn at_steps(
    execution: &Execution,
    shown: &[Shown],
    reader: &mut dyn Reader,
) -> Result<Vec<Option<StepValues>>> {
    let wanted = lookups_at_steps(execution, shown);
    let lookups = Vec::from_iter(wanted.iter().flatten().flat_map(StepValues::all).cloned());
    let values = reader.read(execution, &lookups)?;
    Ok(wanted.iter().map(|it| it.as_ref()?.resolve(&values)).collect())
}

/// One for each step, if the trace shows when it began.
pub fn lookups_at_steps(execution: &Execution, shown: &[Shown]) -> Vec<Option<StepValues<Lookup>>> {
    // A call can have millions of visits, so each call's are gathered once and not kept.
    let mut order: Vec<usize> = (0..shown.len()).collect();
    let call = |&index: &usize| execution.call(shown[index].step);
    order.sort_by_key(call);
    let mut lookups = vec![None; shown.len()];
    for indices in order.chunk_by(|a, b| call(a) == call(b)) {
        let Some(call) = call(&indices[0]) else { continue };
        let frame = Frame { execution, visits: &Visits::new(execution, call) };
        indices.iter().for_each(|&index| lookups[index] = frame.lookups(shown[index]));
    }
    lookups
}

impl<V> StepValues<V> {
    pub fn all(&self) -> impl Iterator<Item = &V> {
        let own = self.read.iter().chain(&self.written).chain(&self.result);
        own.chain(&self.arguments).chain(&self.frame)
    }
}

impl StepValues {
    /// The variables in sight that it does not read as they are.
    pub fn others(&self) -> Vec<Value> {
        self.frame.iter().filter(|value| !self.read.contains(value)).cloned().collect()
    }

    /// The arguments that have changed since the call, or are out of sight.
    pub fn other_arguments(&self) -> Vec<Value> {
        let is_unseen = |value: &&Value| !self.frame.contains(value) && !self.read.contains(value);
        self.arguments.iter().filter(is_unseen).cloned().collect()
    }
}

impl StepValues<Lookup> {
    fn resolve(&self, values: &Values) -> Option<StepValues> {
        let resolved = StepValues {
            test: self.test.clone(),
            round: self.round,
            read: Value::all_of(&self.read, values),
            written: Value::all_of(&self.written, values),
            result: self.result.as_ref().and_then(|it| Value::of(it, values)),
            arguments: Value::all_of(&self.arguments, values),
            frame: Value::all_of(&self.frame, values),
        };
        let has_any = resolved.all().next().is_some();
        has_any.then_some(resolved)
    }
}

/// The call that some steps are in.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub execution: &'a Execution<'a>,
    pub visits: &'a Visits,
}

impl<'a> Frame<'a> {
    pub fn lookups(self, Shown { step, span }: Shown) -> Option<StepValues<Lookup>> {
        let event = self.execution.event(step);
        if !self.visits.has(event) && self.visits.returns_at != Some(event) {
            return None;
        }
        let extent = self.extent(step);
        let mut read = Vec::new();
        for extent in self.shown_in(extent, span) {
            let new = variables::reads(extent, span).into_iter();
            let is_known = |new: &Lookup| {
                read.iter()
                    .any(|it: &Lookup| (&it.id.name, it.id.line) == (&new.id.name, new.id.line))
            };
            read.extend(Vec::from_iter(new.filter(|new| !is_known(new))));
        }
        let frame = variables::frame(extent, &read);
        if let Some(choice) = self.choice_of(extent).filter(|_| read.is_empty()) {
            read = variables::reads(choice, choice.statement().span);
        }
        let taker = self.taker_of(extent);
        let mut written = variables::writes(extent);
        written.extend(taker.into_iter().flat_map(variables::writes));
        Some(StepValues {
            test: self.execution.test.clone(),
            round: self.round(extent),
            read,
            written,
            result: variables::result(extent).filter(|_| taker.is_none()),
            arguments: variables::arguments(extent),
            frame,
        })
    }

    pub fn extent(self, step: StepId) -> Extent<'a> {
        Extent::new(self.execution, self.visits, step)
    }

    /// The step of a statement that was under way when another began.
    pub fn around(self, inner: Extent<'a>, id: StatementId) -> Option<Extent<'a>> {
        let (execution, event) = (self.execution, self.visits.visits.get(inner.start)?.event);
        let steps = execution.steps_of(id);
        let earlier = &steps[..steps.partition_point(|&it| execution.event(it) <= event)];
        Some(self.extent(*earlier.iter().rfind(|&&it| self.visits.has(execution.event(it)))?))
    }

    /// The steps whose statements have their text in `span`: the one given, and those that it is in
    /// or that are in it. A loop reads its collection in its first round.
    pub fn shown_in(self, extent: Extent<'a>, span: Span) -> Vec<Extent<'a>> {
        let (execution, statement, visits) = (self.execution, extent.statement(), self.visits);
        let is_shown = |&id: &StatementId| span.overlaps(execution.program.statements[id].span);
        let own = match statement.kind {
            StatementKind::For => self.around(extent, extent.id),
            _ => Some(extent),
        };
        let outer = execution.program.ancestors(extent.id).take_while(is_shown);
        let outer = outer.filter_map(|id| self.around(extent, id));
        let inner = statement.nested.clone().filter(is_shown).filter_map(|id| {
            let (first, steps) = (visits.visits.get(extent.start)?.event, execution.steps_of(id));
            let step = *steps.get(steps.partition_point(|&it| execution.event(it) < first))?;
            let event = execution.event(step);
            let mut within =
                visits.statements_from(extent.start).take_while(|it| extent.holds(it.1));
            let is_within = within.any(|(visit, _)| visits.visits[visit].event >= event);
            (visits.has(event) && is_within).then(|| self.extent(step))
        });
        own.into_iter().chain(outer).chain(inner).collect()
    }

    /// For an arm, the `match` that chose it.
    pub fn choice_of(self, extent: Extent<'a>) -> Option<Extent<'a>> {
        let arm = Some(extent.statement()).filter(|it| it.kind == StatementKind::Arm)?;
        self.around(extent, arm.parent?)
    }

    /// The statement around this one that its value goes to, through any branches.
    pub fn taker_of(self, extent: Extent<'a>) -> Option<Extent<'a>> {
        let statements = &self.execution.program.statements;
        let mut id = extent.id;
        loop {
            let (yields, parent) = (statements[id].yields, statements[id].parent?);
            // A closure's value goes to its caller.
            if !yields || statements[id].dominator.is_none() {
                return None;
            }
            if !statements[parent].is_branch() {
                return self.around(extent, parent);
            }
            id = parent;
        }
    }

    fn round(self, extent: Extent) -> Option<Round> {
        let (execution, statement) = (self.execution, extent.statement());
        let steps = execution.steps_of(extent.id);
        let number = steps.binary_search(&extent.step).ok()? as u32 + 1;
        let is_known = execution.has_all_steps(extent.id)
            && !execution.trace.truncated
            && statement.kind != StatementKind::For;
        let round = Round { number, total: steps.len() as u32, in_loop: statement.in_loop };
        (is_known && steps.len() > 1).then_some(round)
    }
}
