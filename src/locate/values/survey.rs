//! Asks about far more executions than a report shows, so that the benchmark can check the answers.

use std::collections::{BTreeMap, BTreeSet};

use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};

use super::calls::Call;
use super::moments::Moments;
use super::{Asker, Traced, questions, value_of};
use crate::locate::analysis::Analysis;
use crate::run::{Lookup, Run, TestId, WantedValues};
use crate::source::{AccessKind, Mention, StatementId, StatementKind};
use crate::span::Point;

/// Of one test. The runtime has room for a few thousand breakpoints.
const MOST_EXECUTIONS: usize = 800;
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
}

pub struct Survey {
    pub wanted: BTreeMap<TestId, WantedValues>,
    /// Their values are still empty.
    claims: Vec<(TestId, Lookup, Claim)>,
}

impl Survey {
    pub fn new(analysis: &Analysis) -> Survey {
        let mut asker = Asker::new(analysis);
        let mut claims = Vec::new();
        for (row, failing) in analysis.failing.iter().enumerate() {
            let trace = failing.test.failure().and_then(|failure| failure.trace.as_ref());
            let trace = trace.filter(|it| !it.truncated && it.events.len() <= MOST_EVENTS);
            let Some(traced) = trace.and(Traced::new(analysis.program, failing)) else { continue };
            for (id, event) in sample(traced) {
                let Some(call) = asker.call_around(row, event) else { continue };
                let rounds = rounds(traced.moments(&call, id, event));
                let last = rounds.len() - 1;
                for round in BTreeSet::from([0, last.saturating_sub(1), last]) {
                    let asked = ask(&mut asker, row, traced, &call, (id, rounds[round]));
                    claims.extend(asked.unwrap_or_default());
                }
            }
        }
        Survey { wanted: asker.wanted, claims }
    }

    /// Those for which `run` now has a value to show.
    pub fn finish(self, run: &Run) -> Vec<Claim> {
        let answer = |(test, lookup, claim): (TestId, Lookup, Claim)| {
            Some(Claim { value: value_of(&lookup, &test, run)?.full, ..claim })
        };
        self.claims.into_iter().filter_map(answer).collect()
    }
}

/// The last execution of each statement, and as there is room the first and one in the middle.
fn sample(traced: Traced) -> BTreeSet<(StatementId, u32)> {
    let starts = BTreeMap::from_iter(&traced.timeline.starts);
    let picks: [fn(usize) -> usize; 3] = [|count| count - 1, |_| 0, |count| count / 2];
    let mut chosen = BTreeSet::new();
    for pick in picks {
        for (&&id, starts) in starts.iter().filter(|(_, starts)| !starts.is_empty()) {
            if chosen.len() < MOST_EXECUTIONS {
                chosen.insert((id, starts[pick(starts.len())]));
            }
        }
    }
    chosen
}

/// The event at which an execution begins, and for a `for` head those at which it goes on.
fn rounds(moments: Moments) -> Vec<u32> {
    let Moments { call, id, start, .. } = moments;
    let visits =
        call.statements_from(start).take_while(|_| moments.statement().kind == StatementKind::For);
    let visits = Vec::from_iter(visits.take_while(|it| moments.may_include(it.0)));
    let returns = visits.windows(2).filter(|pair| {
        let body = &moments.program.statements[pair[0].1];
        pair[1].1 == id
            && moments.holds(pair[0].1)
            && body.span.start >= moments.statement().span.end
    });
    std::iter::once(moments.began).chain(returns.map(|pair| call.visits[pair[1].0].event)).collect()
}

/// Asks as a report does, and finds the execution that each value tells of.
fn ask<'a>(
    asker: &mut Asker,
    row: usize,
    traced: Traced<'a>,
    call: &'a Call,
    (id, event): (StatementId, u32),
) -> Option<Vec<(TestId, Lookup, Claim)>> {
    let own = traced.moments(call, id, event);
    let span = own.statement().span;
    let question = asker.ask(row, (id, event), span)?;

    let readers = traced.shown_in(own, span).into_iter().map(|it| (it, span));
    let readers = readers.chain(traced.choice_of(own).map(|it| (it, it.statement().span)));
    let readers = Vec::from_iter(readers.map(|(it, span)| (it, questions::reads(it, span))));
    let writers = std::iter::once(own).chain(traced.taker_of(own));
    let writers = Vec::from_iter(writers.map(|it| (it, questions::writes(it))));
    let roles = [
        (Role::Read, &question.read[..], &readers[..]),
        (Role::Changed, &question.written, &writers),
        (Role::Result, question.result.as_slice(), &[]),
        (Role::Argument, &question.arguments, &[]),
        (Role::Frame, &question.frame, &[]),
    ];
    let mut claims = Vec::new();
    for (role, lookups, owners) in roles {
        for lookup in lookups {
            let owner = owners.iter().find(|(_, asked)| asked.iter().any(|it| it.id == lookup.id));
            let owner = owner.map_or(own, |&(owner, _)| owner);
            let (statement, starts) = (owner.statement(), traced.starts(owner.id));
            let number = starts
                .iter()
                .rposition(|&it| it == owner.began || it < owner.began && call.has(it))?;
            let rounds = rounds(traced.moments(call, owner.id, starts[number]));
            let binds = |it: &Mention| it.kind == AccessKind::Bind && it.text == lookup.id.name;
            let is_bound = role == Role::Changed && statement.effects.mentions.iter().any(binds);
            let claim = Claim {
                test: question.test.name.clone(),
                file: asker.analysis.run.sources[statement.file as usize].path.clone(),
                start: statement.span.start,
                is_head: statement.is_branch() && statement.kind != StatementKind::Arm,
                execution: (number, starts.len()),
                round: rounds.partition_point(|&it| it < owner.began),
                role: if is_bound { Role::Bound } else { role },
                name: lookup.id.name.clone(),
                event: lookup.id.event,
                value: String::new(),
            };
            claims.push((question.test.clone(), lookup.clone(), claim));
        }
    }
    Some(claims)
}
