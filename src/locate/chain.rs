//! Puts a way through the slice into words (paper, 2.4.4).

use super::slice::Slice;
use crate::diagnosis::{ChainStep, Link, Location, Via};
use crate::run::SourceFile;
use crate::source::graph::{Channel, Dependence};
use crate::source::{FunctionKind, Place, Program, Statement, StatementId, StatementKind};
use crate::text::Text;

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
            location: Location { file: statement.file as usize, span: statement.span },
            function: program.function_of(id).name.clone(),
            dull: dependence.is_some_and(|dependence| only_hands_on(statement, dependence)),
            link,
            folded: 0,
        });
    }
    // Where the chain leaves a program, both ends of that link are worth seeing.
    let leaves = |index: &usize| {
        matches!(way[*index].1, Some(Dependence::Program(_) | Dependence::Withheld(_)))
    };
    let crossing = (1..way.len()).rfind(leaves).into_iter().flat_map(|index| [index - 1, index]);
    fold(&mut steps, &crossing.collect::<Vec<_>>());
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
    let to = program.whole(to);
    let (cause, effect) = (&program.statements[from], &program.statements[to]);
    let read = |access: u32| &effect.effects.accesses[access as usize].place;
    let (via, text) = match dependence {
        Dependence::Data(access) if is_argument(program, cause, effect, read(access)) => {
            (Via::Data, format!("is passed `{}`", read(access).text))
        }
        Dependence::Data(access) => (Via::Data, format!("reads `{}`", read(access).text)),
        Dependence::Value if program.function_of(from).kind == FunctionKind::Macro => {
            (Via::Data, format!("goes on from `{}`", program.function_of(from).name))
        }
        Dependence::Value => {
            (Via::Data, format!("takes the value of line {}", cause.span.start.line))
        }
        Dependence::Potential(access) => (
            Via::Control,
            format!(
                "reads `{}`, which {} left as it was",
                read(access).text,
                culprit(program, from)
            ),
        ),
        Dependence::Control | Dependence::Guard => (Via::Control, decision(sources, cause, to)),
        Dependence::Call if effect.in_closure => {
            (Via::Call, "runs in a closure that is called".to_owned())
        }
        Dependence::Call => {
            (Via::Call, format!("runs in the call of `{}`", program.function_of(to).name))
        }
        Dependence::Return if cause.in_closure && cause.function == effect.function => {
            (Via::Return, "gets the closure's result".to_owned())
        }
        Dependence::Return => {
            (Via::Return, format!("gets the result of `{}`", program.function_of(from).name))
        }
        Dependence::SideEffect => {
            (Via::Data, format!("sees what `{}` changed", program.function_of(from).name))
        }
        Dependence::Before => (Via::Control, "is where the test then ends".to_owned()),
        Dependence::Program(channel) => (Via::Data, seen_of_program(channel).to_owned()),
        Dependence::Withheld(channel) => (Via::Control, missed_of_program(channel).to_owned()),
    };
    Link { via, text }
}

fn seen_of_program(channel: Channel) -> &'static str {
    match channel {
        Channel::Stdout => "gets what the program wrote to stdout",
        Channel::Stderr => "gets what the program wrote to stderr",
        Channel::Files => "comes after the program wrote to a file",
        Channel::Exit => "gets the program's exit status",
        Channel::Panic => "finds that the program panicked",
    }
}

fn missed_of_program(channel: Channel) -> &'static str {
    match channel {
        Channel::Exit => "finds that the program got past that check, and succeeded",
        _ => "gets the program's output, to which that step could have added",
    }
}

fn is_argument(program: &Program, cause: &Statement, effect: &Statement, read: &Place) -> bool {
    let mut parameters =
        program.functions[effect.function].parameters.iter().flat_map(|it| &it.variables);
    cause.function != effect.function
        && read.fields.is_empty()
        && parameters.any(|it| it.root == read.root)
}

/// What could have written a place, but did not.
fn culprit(program: &Program, id: StatementId) -> String {
    match &program.statements[id] {
        branch if branch.is_branch() => format!("the branch on line {}", branch.span.start.line),
        _ => format!("`{}`", program.function_of(id).name),
    }
}

/// Names the branch, since the step that shows it may be folded away.
fn decision(sources: &[SourceFile], branch: &Statement, decided: StatementId) -> String {
    let tested = Text::new(&sources[branch.file as usize].text).of(branch.code);
    let is_quotable = branch.is_branch()
        && branch.kind != StatementKind::Arm
        && tested.len() <= LONGEST_QUOTE
        && !tested.contains(['\n', '`']);
    let what = if is_quotable {
        format!("`{tested}`")
    } else {
        format!("line {}", branch.span.start.line)
    };
    match branch.kind {
        _ if !branch.nested.contains(&decided) => format!("is reached past the check on {what}"),
        StatementKind::For | StatementKind::While => format!("runs in the loop on {what}"),
        StatementKind::Arm => format!("runs in the arm on {what}"),
        _ => format!("is chosen by {what}"),
    }
}

/// It computes nothing and decides nothing.
fn only_hands_on(statement: &Statement, dependence: Dependence) -> bool {
    dependence == Dependence::Value
        || !statement.computes() && (!statement.is_branch() || statement.kind == StatementKind::Arm)
}

/// Shows the cause, the failure and the `kept` steps. Between them come the steps that compute or decide, nearest
/// the ends first, and then, if there is room, the first step in each other function.
///
/// On entry, `dull` marks the steps that only hand the effect on. No format folds any further.
fn fold(steps: &mut [ChainStep], kept: &[usize]) {
    let line = |step: &ChainStep| (step.location.file, step.location.span.start.line);
    let Some(last) = steps.len().checked_sub(1) else {
        return;
    };
    let mut between: Vec<usize> = (1..last).collect();
    between.retain(|&index| {
        line(&steps[index]) != line(&steps[index - 1]) && line(&steps[index]) != line(&steps[last])
    });
    between.sort_by_key(|&index| (steps[index].dull, index.min(2 * (last - index))));

    let mut shown = [&[0, last], kept].concat();
    shown.sort_unstable();
    shown.dedup();
    between.retain(|index| !shown.contains(index));
    for index in between {
        let is_elsewhere =
            shown.iter().all(|&other| steps[other].function != steps[index].function);
        if shown.len() < MOST_SHOWN
            && (!steps[index].dull || is_elsewhere || steps.len() <= MOST_SHOWN)
        {
            shown.push(index);
        }
    }
    let mut folded = 0;
    for (index, step) in steps.iter_mut().enumerate() {
        step.dull = !shown.contains(&index);
        if step.dull {
            folded += 1;
        } else {
            step.folded = std::mem::take(&mut folded);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::span::{Point, Span};

    /// `steps` has `c` for one that computes, and `.` for one that only hands on. `expected` has
    /// the line of each that is shown, and how many are folded before it.
    #[track_caller]
    fn check(steps: &str, expected: &[(u32, usize)]) {
        let step = |(line, kind)| {
            let start = Point { line, column: 1 };
            let location = Location { file: 0, span: Span { start, end: start } };
            ChainStep {
                location,
                function: String::new(),
                link: None,
                dull: kind == '.',
                folded: 0,
            }
        };
        let mut steps: Vec<_> = (1..).zip(steps.chars()).map(step).collect();
        fold(&mut steps, &[]);
        let shown = steps.iter().filter(|step| !step.dull);
        let shown: Vec<_> =
            shown.map(|step| (step.location.span.start.line, step.folded)).collect();
        assert_eq!(shown, expected);
    }

    #[test]
    fn a_long_chain_loses_its_middle() {
        check(&"c".repeat(20), &[(1, 0), (2, 0), (3, 0), (4, 0), (19, 14), (20, 0)]);
    }

    #[test]
    fn steps_that_only_hand_on_are_folded_but_never_the_ends() {
        check("...c....", &[(1, 0), (4, 2), (8, 3)]);
        check("...", &[(1, 0), (2, 0), (3, 0)]);
    }
}
