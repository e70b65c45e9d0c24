//! Says which values would explain a shown statement, and fills them in once the run has them.
//!
//! Values depend on the ranking, so they are asked for here and read by `measure` afterwards.

mod calls;
mod moments;
mod questions;
#[cfg(feature = "__bench")]
pub mod survey;
pub mod twin;
mod validity;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use self::calls::{Call, Calls};
use self::moments::Moments;
use super::analysis::{Analysis, Failing};
use super::counts::Counts;
use super::slice::Timeline;
use crate::diagnosis::{Execution, Round, Value};
use crate::run::{Lookup, Run, TestId, WantedValues};
use crate::source::{Program, StatementId, StatementKind};
use crate::span::Span;

/// Each costs one more run of a test.
const MOST_TESTS: usize = 8;

/// An execution whose values are yet to be read.
pub type Question = Execution<Lookup>;

pub struct Asker<'a> {
    analysis: &'a Analysis<'a>,
    /// For each failing row.
    calls: Vec<OnceCell<Calls<'a>>>,
    pub wanted: BTreeMap<TestId, WantedValues>,
}

/// One traced test.
#[derive(Clone, Copy)]
struct Traced<'a> {
    program: &'a Program,
    timeline: &'a Timeline,
    counts: &'a Counts,
}

impl<'a> Asker<'a> {
    pub fn new(analysis: &'a Analysis<'a>) -> Self {
        let calls = analysis.failing.iter().map(|_| OnceCell::new()).collect();
        Asker { analysis, calls, wanted: BTreeMap::new() }
    }

    /// For the execution of a statement that began at `event` in the test of a failing row. `span`
    /// is the text that is shown.
    pub fn ask(
        &mut self,
        row: usize,
        (id, event): (StatementId, u32),
        span: Span,
    ) -> Option<Question> {
        let (program, failing) = (self.analysis.program, &self.analysis.failing[row]);
        let test = &failing.test.id;
        if self.wanted.len() >= MOST_TESTS && !self.wanted.contains_key(test) {
            return None;
        }
        let call = self.call_around(row, event)?;
        let traced = Traced::new(program, failing)?;
        let id = program.whole(id);
        let moments = traced.moments(&call, id, event);

        let mut read = Vec::new();
        for moments in traced.shown_in(moments, span) {
            let new = questions::reads(moments, span).into_iter();
            let is_known = |new: &Lookup| read.iter().any(|it: &Lookup| it.id.name == new.id.name);
            read.extend(Vec::from_iter(new.filter(|new| !is_known(new))));
        }
        let frame = questions::frame(moments, &read);
        if let Some(choice) = traced.choice_of(moments).filter(|_| read.is_empty()) {
            read = questions::reads(choice, choice.statement().span);
        }
        let taker = traced.taker_of(moments);
        let mut written = questions::writes(moments);
        written.extend(taker.into_iter().flat_map(questions::writes));
        let question = Question {
            test: test.clone(),
            round: traced.round(id, event),
            read,
            written,
            result: questions::result(moments).filter(|_| taker.is_none()),
            arguments: questions::arguments(moments),
            frame,
        };

        let wanted = self.wanted.entry(test.clone()).or_default();
        wanted.lookups.extend(question.all().cloned());
        wanted.false_tuples.extend(program.false_tuples.iter().cloned());
        Some(question)
    }

    fn call_around(&self, row: usize, event: u32) -> Option<Call> {
        let trace = self.analysis.failing[row].test.failure()?.trace.as_ref()?;
        self.calls[row].get_or_init(|| Calls::new(self.analysis.program, trace)).around(event)
    }
}

impl<'a> Traced<'a> {
    fn new(program: &'a Program, failing: &'a Failing) -> Option<Self> {
        Some(Traced { program, timeline: failing.timeline.as_ref()?, counts: &failing.counts })
    }

    fn starts(self, id: StatementId) -> &'a [u32] {
        self.timeline.starts.get(&id).map_or(&[], Vec::as_slice)
    }

    fn moments(self, call: &'a Call, id: StatementId, event: u32) -> Moments<'a> {
        Moments::new(self.program, call, (id, event), (self.starts(id), self.count(id).is_some()))
    }

    /// How often a statement ran, if the trace and the counters agree on that.
    fn count(self, id: StatementId) -> Option<u32> {
        self.counts.get(&id).copied().filter(|&count| count as usize == self.starts(id).len())
    }

    /// The execution of a statement that was under way when another began.
    fn around(self, inner: Moments<'a>, id: StatementId) -> Option<Moments<'a>> {
        let event = inner.call.visits.get(inner.start)?.event;
        let starts = self.starts(id);
        let earlier = &starts[..starts.partition_point(|&it| it <= event)];
        let start = earlier.iter().copied().rfind(|&it| inner.call.has(it))?;
        Some(self.moments(inner.call, id, start))
    }

    /// The executions whose statements have their text in `span`: the one given, and those that
    /// it is in or that are in it. A loop reads its collection in its first round.
    fn shown_in(self, moments: Moments<'a>, span: Span) -> Vec<Moments<'a>> {
        let (statements, statement) = (&self.program.statements, moments.statement());
        let is_shown = |&id: &StatementId| span.overlaps(statements[id].span);
        let own = match statement.kind {
            StatementKind::For => self.around(moments, moments.id),
            _ => Some(moments),
        };
        let outer = self.program.ancestors(moments.id).take_while(is_shown);
        let outer = outer.filter_map(|id| self.around(moments, id));
        let visits = moments.call.statements_from(moments.start);
        let within = visits.take_while(|&(_, id)| moments.holds(id));
        let last = within.last().map_or(0, |(visit, _)| moments.call.visits[visit].event);
        let first = moments.call.visits.get(moments.start).map_or(u32::MAX, |visit| visit.event);
        let inner = statement.nested.clone().filter(is_shown).filter_map(|id| {
            let starts = self.starts(id);
            let start = *starts.get(starts.partition_point(|&start| start < first))?;
            let is_own = moments.call.has(start);
            (is_own && start <= last).then(|| self.moments(moments.call, id, start))
        });
        own.into_iter().chain(outer).chain(inner).collect()
    }

    /// For an arm, the `match` that chose it.
    fn choice_of(self, moments: Moments<'a>) -> Option<Moments<'a>> {
        let arm = Some(moments.statement()).filter(|it| it.kind == StatementKind::Arm)?;
        self.around(moments, arm.parent?)
    }

    /// The statement around this one that its value goes to, through any branches.
    fn taker_of(self, moments: Moments<'a>) -> Option<Moments<'a>> {
        let statements = &self.program.statements;
        let mut id = moments.id;
        loop {
            let (yields, parent) = (statements[id].yields, statements[id].parent?);
            // A closure's value goes to its caller.
            if !yields || statements[id].dominator.is_none() {
                return None;
            }
            if !statements[parent].is_branch() {
                return self.around(moments, parent);
            }
            id = parent;
        }
    }

    fn round(self, id: StatementId, event: u32) -> Option<Round> {
        let (statement, starts) = (&self.program.statements[id], self.starts(id));
        let total = self.count(id).filter(|&total| total > 1)?;
        let number = starts.binary_search(&event).ok()? as u32 + 1;
        let is_known = !self.timeline.truncated && statement.kind != StatementKind::For;
        is_known.then_some(Round { number, total, in_loop: statement.in_loop })
    }
}

/// With the values that the run has. Without any, there is nothing to show.
pub fn answer(question: &Question, run: &Run) -> Option<Execution> {
    let value = |lookup: &Lookup| value_of(lookup, &question.test, run);
    let values = |lookups: &[Lookup]| lookups.iter().filter_map(value).collect();
    let execution = Execution {
        test: question.test.clone(),
        round: question.round,
        read: values(&question.read),
        written: values(&question.written),
        result: question.result.as_ref().and_then(value),
        arguments: values(&question.arguments),
        frame: values(&question.frame),
    };
    let has_any = execution.all().next().is_some();
    has_any.then_some(execution)
}

fn value_of(lookup: &Lookup, test: &TestId, run: &Run) -> Option<Value> {
    let known = &run.trace_of(test)?.values;
    let text = known.get(&lookup.id)?;
    // What a statement could have changed is only of interest if it did.
    let before = lookup.id_before().and_then(|id| known.get(&id));
    let is_same = before.is_some_and(|before| before.full == text.full);
    let (full, brief) = (text.full.clone(), text.brief.clone());
    (!is_same).then(|| Value { name: lookup.id.name.clone(), full, brief })
}
