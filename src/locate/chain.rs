//! Puts a way through the slice into words (paper, 2.4.4).

use super::slice::Slice;
use crate::diagnosis::{ChainStep, Link, Location, Via};
use crate::run::SourceFile;
use crate::source::graph::Dependence;
use crate::source::{FunctionKind, Place, Program, Statement, StatementId, StatementKind};

/// A person takes in about this many steps at a glance.
const MOST_SHOWN: usize = 6;
/// Longer code is not quoted in a step's text.
const LONGEST_QUOTE: usize = 40;

/// From `cause` to the failure. Empty if the slice knows no way.
pub fn chain(
    program: &Program,
    sources: &[SourceFile],
    slice: &Slice,
    cause: StatementId,
) -> Vec<ChainStep> {
    let way = without_detours(slice.way_from(cause));
    let mut steps: Vec<ChainStep> = Vec::new();
    for (index, &(id, dependence)) in way.iter().enumerate() {
        let statement = &program.statements[id];
        let link =
            dependence.map(|dependence| link(program, sources, way[index - 1].0, id, dependence));
        steps.push(ChainStep {
            location: Location {
                file: statement.file as usize,
                span: statement.span,
            },
            function: program.function_of(id).name.clone(),
            dull: dependence.is_some_and(|dependence| only_hands_on(statement, dependence)),
            link,
        });
    }
    fold(&mut steps);
    steps
}

/// A way that leaves a statement and comes back to it, round a loop or through a recursion, says
/// no more than one that goes straight on. What is left still has only links that happened.
fn without_detours(
    way: Vec<(StatementId, Option<Dependence>)>,
) -> Vec<(StatementId, Option<Dependence>)> {
    let mut straight: Vec<(StatementId, Option<Dependence>)> = Vec::new();
    for (id, dependence) in way {
        match straight.iter().position(|&(earlier, _)| earlier == id) {
            Some(earlier) => straight.truncate(earlier + 1),
            None => straight.push((id, dependence)),
        }
    }
    straight
}

fn link(
    program: &Program,
    sources: &[SourceFile],
    from: StatementId,
    to: StatementId,
    dependence: Dependence,
) -> Link {
    let (cause, effect) = (&program.statements[from], &program.statements[to]);
    let read = |access: u32| &effect.effects.accesses[access as usize].place;
    let (via, text) = match dependence {
        Dependence::Data(access) if is_argument(program, cause, effect, read(access)) => {
            (Via::Data, format!("gets it as `{}`", read(access).text))
        }
        Dependence::Data(access) => (Via::Data, format!("reads `{}`", read(access).text)),
        Dependence::Value if program.function_of(from).kind == FunctionKind::Macro => (
            Via::Data,
            format!("goes on from `{}`", program.function_of(from).name),
        ),
        Dependence::Value => (Via::Data, "takes that value".to_owned()),
        Dependence::Potential(access) => (
            Via::Control,
            format!(
                "reads `{}`, which that could have changed",
                read(access).text
            ),
        ),
        Dependence::Control | Dependence::Guard => (Via::Control, decision(sources, cause, to)),
        Dependence::Call if effect.in_closure => {
            (Via::Call, "runs in a closure called there".to_owned())
        }
        Dependence::Call => (
            Via::Call,
            format!("runs in that call of `{}`", program.function_of(to).name),
        ),
        Dependence::Return if cause.in_closure && cause.function == effect.function => {
            (Via::Return, "gets the closure's result".to_owned())
        }
        Dependence::Return => (
            Via::Return,
            format!("gets the result of `{}`", program.function_of(from).name),
        ),
        Dependence::Before => (
            Via::Control,
            "is where the test ended, after that".to_owned(),
        ),
    };
    Link { via, text }
}

fn is_argument(program: &Program, cause: &Statement, effect: &Statement, read: &Place) -> bool {
    let mut parameters = program.functions[effect.function]
        .parameters
        .iter()
        .flat_map(|it| &it.variables);
    cause.function != effect.function
        && read.fields.is_empty()
        && parameters.any(|it| it.root == read.root)
}

fn decision(sources: &[SourceFile], branch: &Statement, decided: StatementId) -> String {
    let tested = branch.code.text(&sources[branch.file as usize].text);
    let quoted = (tested.len() <= LONGEST_QUOTE && !tested.contains(['\n', '`']))
        .then(|| format!("`{tested}`"));
    let what = quoted.filter(|_| branch.is_branch() && branch.kind != StatementKind::Arm);
    match (branch.kind, what) {
        (_, Some(what)) if !branch.nested.contains(&decided) => {
            format!("is reached because of how {what} came out")
        }
        (_, None) if !branch.nested.contains(&decided) => {
            "is reached because of how that came out".to_owned()
        }
        (StatementKind::For | StatementKind::While, Some(what)) => {
            format!("runs in the loop on {what}")
        }
        (StatementKind::Arm, _) => "runs in that arm".to_owned(),
        (_, what) => format!("is chosen by {}", what.as_deref().unwrap_or("that branch")),
    }
}

/// It computes nothing and decides nothing.
fn only_hands_on(statement: &Statement, dependence: Dependence) -> bool {
    dependence == Dependence::Value
        || !statement.computes() && (!statement.is_branch() || statement.kind == StatementKind::Arm)
}

/// Always shows the cause, its first effect and the failure, and of the rest those nearest the ends.
fn fold(steps: &mut [ChainStep]) {
    let line = |step: &ChainStep| (step.location.file, step.location.span.start.line);
    let Some(last) = steps.len().checked_sub(1) else {
        return;
    };
    let first_effect = steps
        .iter()
        .position(|step| line(step) != line(&steps[0]))
        .unwrap_or(last);
    for index in 1..last {
        let repeats_line = line(&steps[index]) == line(&steps[index - 1])
            || line(&steps[index]) == line(&steps[last]);
        steps[index].dull = repeats_line || steps[index].dull && index != first_effect && last > 3;
    }
    steps[last].dull = false;
    let shown: Vec<usize> = (0..steps.len())
        .filter(|&index| !steps[index].dull)
        .collect();
    for &index in shown.iter().skip(MOST_SHOWN - 2).rev().skip(2) {
        steps[index].dull = true;
    }
}
