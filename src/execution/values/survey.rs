//! Asks about far more steps and calls than a report shows, so that the benchmark can check the answers.

use std::collections::BTreeSet;

use anyhow::Result;
use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};

use super::extent::Extent;
use super::step::Frame;
use super::visits::Visits;
use super::{Reader, Shown, Value, lookups_at_call, variables};
use crate::base::span::Point;
use crate::execution::{Execution, StepId};
use crate::run::{Lookup, SourceFile};
use crate::source::{AccessKind, Mention, StatementKind};

/// Of one test. The runtime has room for a few thousand breakpoints.
const MOST_STEPS: usize = 800;
/// Each event of a longer test would also have to be logged.
const MOST_EVENTS: usize = 200_000;

/// What a report would say of one variable.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Claim {
    pub test: String,
    pub file: Utf8PathBuf,
    /// Where the statement starts.
    pub start: Point,
    /// It is the head of an `if`, a `match` or a loop. Another statement may start at the same point.
    pub is_head: bool,
    /// Which of the test's executions of the statement this is, from 0, and how many there were.
    pub execution: (usize, usize),
    /// A `for` head is executed once, and binds its variables in each round.
    pub round: usize,
    pub role: Role,
    pub name: String,
    /// The event of the trace at which it was read.
    pub event: u32,
    pub value: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub enum Role {
    Read,
    Bound,
    Changed,
    Result,
    Argument,
    Frame,
    /// These three are what the call tree says of the statement's call.
    CallArgument,
    CallChange,
    CallResult,
}

/// Those for which there is a value to show.
pub fn survey(
    execution: &Execution,
    sources: &[SourceFile],
    reader: &mut dyn Reader,
) -> Result<Vec<Claim>> {
    if execution.trace.truncated || execution.trace.events.len() > MOST_EVENTS {
        return Ok(Vec::new());
    }
    let (mut claims, mut calls) = (Vec::new(), BTreeSet::new());
    for step in sample(execution) {
        let Some(call) = execution.call(step) else { continue };
        let frame = Frame { execution, visits: &Visits::new(execution, call) };
        let rounds = rounds(frame, step);
        let last = rounds.len() - 1;
        for round in BTreeSet::from([0, last.saturating_sub(1), last]) {
            claims.extend(at_step(frame, sources, rounds[round]).unwrap_or_default());
        }
        // The log knows a call by a statement in it.
        let is_own =
            execution.calls[call].function == Some(frame.extent(step).statement().function);
        if is_own && frame.visits.has(execution.event(step)) && calls.insert(call) {
            // It does not see the `Poll` that a turn of an `async` body returns.
            let is_async = frame.extent(step).statement().in_async;
            let wanted = lookups_at_call(execution, call);
            let roles = [
                (Role::CallArgument, wanted.arguments),
                (Role::CallChange, wanted.changed),
                (Role::CallResult, Vec::from_iter(wanted.result.filter(|_| !is_async))),
            ];
            for (role, lookups) in roles {
                claims.extend(
                    lookups
                        .into_iter()
                        .filter_map(|it| claim(frame, sources, frame.extent(step), role, it)),
                );
            }
        }
    }
    let values = reader.read(execution, &Vec::from_iter(claims.iter().map(|it| it.0.clone())))?;
    let answer =
        |(lookup, claim)| Some(Claim { value: Value::of(&lookup, &values)?.full, ..claim });
    Ok(claims.into_iter().filter_map(answer).collect())
}

/// The last step of each statement, and as there is room the first and one in the middle.
fn sample(execution: &Execution) -> BTreeSet<StepId> {
    let statements = BTreeSet::from_iter(execution.statements());
    let picks: [fn(usize) -> usize; 3] = [|count| count - 1, |_| 0, |count| count / 2];
    let mut chosen = BTreeSet::new();
    for pick in picks {
        for steps in statements.iter().map(|&id| execution.steps_of(id)) {
            if chosen.len() < MOST_STEPS {
                chosen.insert(steps[pick(steps.len())]);
            }
        }
    }
    chosen
}

/// A step, and for a `for` head those with which it goes on.
fn rounds(frame: Frame, first: StepId) -> Vec<StepId> {
    let (execution, extent) = (frame.execution, frame.extent(first));
    let is_for = extent.statement().kind == StatementKind::For;
    let later = execution.graph.steps.indices().skip(first.index() + 1).take_while(|_| is_for);
    let own = later.filter(|&it| {
        execution.statement(it) == extent.id && execution.call(it) == execution.call(first)
    });
    let going_on = own.take_while(|it| execution.steps_of(extent.id).binary_search(it).is_err());
    std::iter::once(first).chain(going_on).collect()
}

/// Asks as a report does, and finds the step that each value tells of.
fn at_step(frame: Frame, sources: &[SourceFile], step: StepId) -> Option<Vec<(Lookup, Claim)>> {
    let own = frame.extent(step);
    let span = own.statement().span;
    let wanted = frame.lookups(Shown { step, span })?;

    let readers = frame.shown_in(own, span).into_iter().map(|it| (it, span));
    let readers = readers.chain(frame.choice_of(own).map(|it| (it, it.statement().span)));
    let readers = Vec::from_iter(readers.map(|(it, span)| (it, variables::reads(it, span))));
    let writers = std::iter::once(own).chain(frame.taker_of(own));
    let writers = Vec::from_iter(writers.map(|it| (it, variables::writes(it))));
    let roles = [
        (Role::Read, wanted.read, &readers[..]),
        (Role::Changed, wanted.written, &writers),
        (Role::Result, Vec::from_iter(wanted.result), &[]),
        (Role::Argument, wanted.arguments, &[]),
        (Role::Frame, wanted.frame, &[]),
    ];
    let mut claims = Vec::new();
    for (role, lookups, owners) in roles {
        for lookup in lookups {
            let owner = owners.iter().find(|(_, asked)| asked.iter().any(|it| it.id == lookup.id));
            claims.push(claim(
                frame,
                sources,
                owner.map_or(own, |&(owner, _)| owner),
                role,
                lookup,
            )?);
        }
    }
    Some(claims)
}

/// Its value is still empty.
fn claim(
    frame: Frame,
    sources: &[SourceFile],
    owner: Extent,
    role: Role,
    lookup: Lookup,
) -> Option<(Lookup, Claim)> {
    let (execution, statement) = (frame.execution, owner.statement());
    let steps = execution.steps_of(owner.id);
    let number = steps
        .iter()
        .rposition(|&it| it <= owner.step && execution.call(it) == execution.call(owner.step))?;
    let binds = |it: &Mention| it.kind == AccessKind::Bind && it.text == lookup.id.name;
    let is_bound = role == Role::Changed && statement.effects.mentions.iter().any(binds);
    let claim = Claim {
        test: execution.test.name.clone(),
        file: sources[statement.file as usize].path.clone(),
        start: statement.span.start,
        is_head: statement.is_branch() && statement.kind != StatementKind::Arm,
        execution: (number, steps.len()),
        round: rounds(frame, steps[number]).partition_point(|&it| it < owner.step),
        role: if is_bound { Role::Bound } else { role },
        name: lookup.id.name.clone(),
        event: lookup.id.event.raw(),
        value: String::new(),
    };
    Some((lookup, claim))
}
