//! Puts one dependence into words.

use crate::base::text::Text;
use crate::diagnosis::{Link, Via};
use crate::run::SourceFile;
use crate::source::graph::{Channel, Dependence};
use crate::source::{FunctionKind, Place, Program, Statement, StatementId, StatementKind};

/// Longer code is not quoted.
const LONGEST_QUOTE: usize = 40;

/// A phrase about `to`, which depends on `from`.
pub fn link(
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
        Dependence::Data(access) | Dependence::SomeData(access)
            if is_argument(program, cause, effect, read(access)) =>
        {
            (Via::Data, format!("is passed `{}`", read(access).text))
        }
        Dependence::Data(access) | Dependence::SomeData(access) if read(access).is_channels() => {
            (Via::Data, "receives from the channel".to_owned())
        }
        Dependence::Data(access) | Dependence::SomeData(access) => {
            (Via::Data, format!("reads `{}`", read(access).text))
        }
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
        Dependence::Control | Dependence::Guard | Dependence::Try => {
            (Via::Control, decision(sources, cause, to))
        }
        Dependence::Call if effect.in_closure => {
            (Via::Call, "runs in a closure that is called".to_owned())
        }
        Dependence::Call => {
            (Via::Call, format!("runs in the call of `{}`", program.function_of(to).name))
        }
        Dependence::Return if cause.in_closure && cause.function == effect.function => {
            (Via::Return, "gets the closure's result".to_owned())
        }
        Dependence::Return if program.function_of(from).name.is_empty() => {
            (Via::Return, "gets the result of a call".to_owned())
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
