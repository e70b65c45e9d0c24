//! Why a line never ran: the last step at which the test turned away from it.

use anyhow::Result;

use super::place::Line;
use super::subject::Subject;
use crate::diagnosis::answers::{Obstacle, Turn};
use crate::execution::values::Reader;
use crate::execution::{Reach, StepId};
use crate::source::{FunctionKind, StatementId, StatementKind};

/// How many functions that were never called are followed to their callers.
const MOST_CALLERS: usize = 4;

pub fn find(subject: Subject, line: Line, reader: &mut dyn Reader) -> Result<Obstacle> {
    let (uncalled, turn) = match subject.count(line.statement) {
        0 => search(subject, line.statement, MOST_CALLERS),
        // The statement began, and did not get as far as this line of it.
        _ => {
            let turn = if is_open(subject, line.statement) { Turn::End } else { Turn::Branch };
            (Vec::new(), last_step(subject, line.statement).map(|step| (turn, step)))
        }
    };
    let program = subject.execution.program;
    let uncalled = uncalled.into_iter().map(|(id, caller)| {
        (program.function_of(id).name.clone(), caller.map(|caller| subject.location(caller)))
    });
    let shown = Vec::from_iter(turn.map(|(_, step)| subject.whole(step)));
    let step = subject.describe(&shown, reader)?.pop();
    Ok(Obstacle { uncalled: uncalled.collect(), turn: turn.map(|(turn, _)| turn).zip(step) })
}

/// A statement of a function that was never called, and one that would have called that.
type Uncalled = (StatementId, Option<StatementId>);

/// `id` never ran.
fn search(
    subject: Subject,
    id: StatementId,
    depth: usize,
) -> (Vec<Uncalled>, Option<(Turn, StepId)>) {
    if is_in_a_function_that_ran(subject, id) {
        return (Vec::new(), turn_within_the_function(subject, id));
    }
    let callers = callers(subject, id).into_iter().filter(|_| depth > 0);
    let found = callers.map(|caller| (caller, search(subject, caller, depth - 1)));
    let best = found.max_by_key(|(_, (uncalled, turn))| {
        (turn.is_some(), std::cmp::Reverse(uncalled.len()), turn.map(|(_, step)| step))
    });
    match best.filter(|(_, (_, turn))| turn.is_some()) {
        Some((caller, (outer, turn))) => ([vec![(id, Some(caller))], outer].concat(), turn),
        None => (vec![(id, None)], None),
    }
}

/// The statements that never ran and spell a call of this one's function. Calls are matched by
/// name, so a function that shares its name has none.
fn callers(subject: Subject, id: StatementId) -> Vec<StatementId> {
    /// Bounds a search that goes several callers deep.
    const MOST: usize = 6;
    let program = subject.execution.program;
    let function = program.function_of(id);
    let name = function.short_name();
    let namesakes = program.functions.iter().filter(|it| it.short_name() == name).count();
    if function.kind != FunctionKind::Function || namesakes > 1 {
        return Vec::new();
    }
    let spells_it = |&caller: &StatementId| {
        let mut calls = program.statements[caller].effects.calls.iter();
        program.whole(caller) == caller
            && program.statements[caller].function != program.statements[id].function
            && calls.any(|it| it.name == name && it.arguments.len() == function.parameters.len())
    };
    let mut callers = Vec::from_iter(program.statements.indices().filter(spells_it));
    callers.retain(|&caller| subject.count(caller) == 0);
    callers.sort_by_cached_key(|&caller| !is_in_a_function_that_ran(subject, caller));
    callers.truncate(MOST);
    callers
}

fn turn_within_the_function(subject: Subject, id: StatementId) -> Option<(Turn, StepId)> {
    let (execution, program) = (subject.execution, subject.execution.program);
    // The first statement of a closure has no dominator, and follows from the one that makes it.
    let before =
        |&it: &StatementId| program.statements[it].dominator.or(program.statements[it].parent);
    let mut on_the_way = std::iter::successors(Some(id), before);
    let unreached = on_the_way.clone().take_while(|&it| subject.count(it) == 0).last()?;
    let reached = on_the_way.find(|&it| subject.count(it) > 0)?;
    let statement = &program.statements[reached];

    if statement.nested.contains(&unreached) {
        let turn = match () {
            () if program.statements[unreached].dominator.is_none() => Turn::Deferral,
            () if execution.stack.contains(&reached) && subject.count(reached) == 1 => Turn::End,
            // Also for the right side of `&&`, and the `else` of a `let`.
            () => Turn::Branch,
        };
        // An arm without a guard decides nothing.
        let is_plain_arm = statement.kind == StatementKind::Arm && !statement.shape.has_guard;
        return last_step(subject, reached).filter(|_| !is_plain_arm).map(|step| (turn, step));
    }

    // What comes before it in its block ran, and never went on to it.
    let within = std::iter::once(reached).chain(statement.nested.clone());
    if let Some(open) =
        within.clone().rfind(|&it| is_open(subject, it)).filter(|_| subject.count(reached) == 1)
    {
        return Some((Turn::End, *execution.steps_of(open).last()?));
    }
    let outer = last_step(subject, reached)?;
    let next = execution
        .steps_of(reached)
        .iter()
        .find(|&&it| it > outer && execution.call(it) == execution.call(outer));
    let is_within = |&step: &StepId| {
        step >= outer
            && execution.call(step) == execution.call(outer)
            && next.is_none_or(|&next| step < next)
    };
    let may_jump = within.filter(|&it| {
        let statement = &program.statements[it];
        let decides = statement.is_branch() && statement.kind != StatementKind::Arm
            || statement.shape.tries > 0
            || it == reached;
        decides && statement.may_skip.contains(&unreached)
    });
    let last =
        may_jump.filter_map(|it| execution.steps_of(it).iter().copied().rfind(is_within)).max();
    last.map(|step| (Turn::Jump, step))
}

fn is_in_a_function_that_ran(subject: Subject, id: StatementId) -> bool {
    subject.execution.program.function_of(id).statements.clone().any(|it| subject.count(it) > 0)
}

fn is_open(subject: Subject, id: StatementId) -> bool {
    subject.execution.stack.contains(&id) || subject.execution.test_stack.contains(&id)
}

/// The last step of a statement that bears on the failure, or else its last.
fn last_step(subject: Subject, id: StatementId) -> Option<StepId> {
    let steps = subject.execution.steps_of(id);
    steps.iter().rfind(|&&step| subject.reach(step) != Reach::Outside).or(steps.last()).copied()
}
