//! Each time that a line ran.

use anyhow::Result;

use super::obstacle;
use super::place::Line;
use super::subject::Subject;
use crate::base::exit::Exit;
use crate::diagnosis::answers::LineRuns;
use crate::execution::StepId;
use crate::execution::values::{Reader, Shown};
use crate::run::Event;
use crate::source::FunctionKind;

/// With a `number`, only that execution. Otherwise all of them, or the first and the last if there
/// are more than `limit`.
pub fn runs(
    subject: Subject,
    line: Line,
    number: Option<u32>,
    limit: usize,
    reader: &mut dyn Reader,
    notes: &mut Vec<String>,
) -> Result<LineRuns> {
    let steps = match number {
        Some(_) => Vec::from_iter(chosen(subject, line, number)?),
        None => ends(steps_of(subject, line), limit),
    };
    let shown =
        Vec::from_iter(steps.into_iter().map(|step| Shown { step, span: line.location.span }));
    let (count, gap) = (count(subject, line), gap(subject, line));
    let is_unreached = count == 0 && gap.is_none();
    notes.extend(gap);
    Ok(LineRuns {
        location: line.location,
        function: subject.execution.program.function_of(line.statement).name.clone(),
        count: Some(count),
        steps: subject.describe(&shown, reader)?,
        obstacle: is_unreached.then(|| obstacle::find(subject, line, reader)).transpose()?,
    })
}

/// The execution with this number, or else the last. `None` if the trace does not have it.
pub fn chosen(subject: Subject, line: Line, number: Option<u32>) -> Result<Option<StepId>> {
    let (steps, count) = (steps_of(subject, line), count(subject, line));
    let Some(number) = number else { return Ok(steps.last().copied()) };
    if number > count {
        return Err(
            Exit::Usage.because(format!("there is no execution #{number}: the line has {count}"))
        );
    }
    let index = subject.missed(line.statement).and_then(|missed| (number - 1).checked_sub(missed));
    Ok(index.and_then(|index| steps.get(index as usize)).copied())
}

/// Says which executions of a line the trace lacks, if any.
pub fn gap(subject: Subject, line: Line) -> Option<String> {
    let (execution, id) = (subject.execution, line.statement);
    let (count, traced) = (count(subject, line), steps_of(subject, line).len() as u32);
    let runs_later = || {
        let is_own = |site: u32| {
            execution.program.statement_at(execution.trace.sites[site as usize]) == Some(id)
        };
        let later = &execution.trace.events[execution.end.index()..];
        later.iter().any(|event| matches!(*event, Event::At(site) if is_own(site)))
    };
    let note = match traced {
        0 if count == 0 && runs_later() => {
            "the line ran only after the test's last panic, where its trace is not followed"
                .to_owned()
        }
        _ if traced == count => return None,
        0 if execution.program.function_of(id).kind == FunctionKind::Constant => {
            "the line is worked out by the compiler, so it has no executions to show".to_owned()
        }
        0 if !execution.trace.truncated => {
            "the line has no machine code of its own, so the trace does not show when it ran"
                .to_owned()
        }
        _ if subject.missed(id).is_some() => format!(
            "only the end of this long test is traced, which has the last {traced} of the line's {count} executions"
        ),
        _ => format!(
            "the trace tells only {traced} of the line's {count} executions apart, so they have no numbers"
        ),
    };
    Some(note)
}

/// The first and the last, if there are more than `limit`.
pub fn ends<T: Copy>(all: &[T], limit: usize) -> Vec<T> {
    match all.len().checked_sub(limit) {
        Some(1..) => [&all[..limit / 2], &all[all.len() - limit.div_ceil(2)..]].concat(),
        _ => all.to_vec(),
    }
}

fn steps_of<'a>(subject: Subject<'a>, line: Line) -> &'a [StepId] {
    if count(subject, line) == 0 { &[] } else { subject.execution.steps_of(line.statement) }
}

/// A later line of a long statement may be passed over, as after `&&` or `?`.
fn count(subject: Subject, line: Line) -> u32 {
    let is_reached = line.part == line.statement || subject.failing.counts.contains_key(&line.part);
    if is_reached { subject.count(line.statement) } else { 0 }
}
