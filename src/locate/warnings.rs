//! Warns of each weaker fallback that the ranking had to take. The run has its own warnings.

use super::analysis::{Analysis, Failing};
use crate::diagnosis::method::Method;
use crate::run::TargetKind;
use crate::source::StatementId;

pub fn warnings(analysis: &Analysis, method: Method) -> Vec<String> {
    if analysis.failing.is_empty() {
        return Vec::new();
    }
    let mut warnings = analysis.program.warnings.clone();
    warnings.extend(left_out(analysis));
    let blind_spot = unmeasured_program(analysis);
    let is_explained = blind_spot.is_some();
    warnings.extend(blind_spot);
    if analysis.candidates.is_empty() && !is_explained {
        let warning = match analysis.unmeasured.failed {
            0 => "the failing tests were not seen to run any code that can be ranked",
            _ => "the failing tests that could be measured ran only code that cannot be ranked",
        };
        warnings.push(warning.to_owned());
    } else if method.slices() {
        warnings.extend(truncated_traces(analysis));
        if analysis
            .failing
            .iter()
            .any(|it| it.slice.is_some() && it.test.id.kind == TargetKind::Doc)
        {
            warnings
                .push("doctests are not traced, so their slices rest on coverage alone".to_owned());
        }
    }
    warnings
}

fn left_out(analysis: &Analysis) -> Option<String> {
    let (left_out, all) = (analysis.run.left_out(), analysis.run.passed().count());
    let tests = match left_out {
        0 => return None,
        1 if all == 1 => "the passing test was".to_owned(),
        1 => format!("1 of the {all} passing tests was"),
        _ => format!("{left_out} of the {all} passing tests were"),
    };
    Some(format!("{tests} left out of the ranking to save time; `--all-tests` measures all"))
}

/// A test that starts a process, and yet ran no `main` of ours, may have started a copy of the
/// program that was not built for measuring.
fn unmeasured_program(analysis: &Analysis) -> Option<String> {
    let program = analysis.program;
    let mains = program.functions.iter().filter(|it| it.name == "main" && !it.is_test);
    let mains: Vec<_> = mains.map(|main| main.statements.clone()).collect();
    let starts_one = |&id: &StatementId| {
        let (statement, function) = (&program.statements[id], program.function_of(id));
        let mut calls = statement.effects.calls.iter();
        statement.is_test
            && calls.any(|call| ["output", "status", "spawn", "assert"].contains(&&*call.name))
            && analysis.run.sources[function.file as usize].text.contains("Command")
    };
    let is_blind = |failing: &&Failing| {
        let ran_main = mains.iter().any(|main| failing.counts.range(main.range()).next().is_some());
        !mains.is_empty() && !ran_main && failing.counts.keys().any(starts_one)
    };
    let blind: Vec<&Failing> = analysis.failing.iter().filter(is_blind).collect();
    Some(format!(
        "{} started a program that was not measured. A binary of this workspace is measured if the \
         test finds it by `CARGO_BIN_EXE_<name>` or beside itself, and not through `cargo run` or a fixed path",
        named(&blind)?
    ))
}

/// "`first` and 2 more"
fn named(tests: &[&Failing]) -> Option<String> {
    let first = &tests.first()?.test.id.name;
    Some(match tests.len() - 1 {
        0 => format!("`{first}`"),
        count => format!("`{first}` and {count} more"),
    })
}

fn truncated_traces(analysis: &Analysis) -> Option<String> {
    let is_truncated =
        |it: &&Failing| it.execution.as_ref().is_some_and(|execution| execution.trace.truncated);
    let tests = named(&analysis.failing.iter().filter(is_truncated).collect::<Vec<_>>())?;
    Some(format!(
        "only the end of the trace was kept for {tests}; all that ran before it stays in the slice"
    ))
}
