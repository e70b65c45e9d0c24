//! What calls were given and gave back. This runs in a process of its own, in a case's folder.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use camino::Utf8PathBuf;
use cargo_fpafl::internals::{
    Analysis, CallId, CallValues, Execution, Lookup, Method, Reader, StatementId, TargetKind,
    TestId, Value, conclude, lookups_at_call, printed, save_run, with_failing, with_passing,
};
use clap::Args;
use serde::{Deserialize, Serialize};

use crate::case::Lines;
use crate::ranking::options;

/// Of one function, the last so many calls are read.
const MOST_CALLS: usize = 1500;

#[derive(Args, Debug)]
pub struct Request {
    /// For the faulty program: where to save the run
    #[arg(long)]
    save: Option<Utf8PathBuf>,
    /// As JSON: for the faulty program its faulty lines, and for the mended one the names of functions
    #[arg(long)]
    wanted: String,
    /// For the mended program: the seed that gives its hash maps the order of the faulty one's
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[arg(allow_hyphen_values = true, last = true)]
    arguments: Vec<String>,
}

#[derive(Deserialize, Serialize)]
pub struct Outcomes {
    pub test: String,
    /// Cargo's flags that select the test's executable.
    pub target: Vec<String>,
    pub seed: u64,
    /// Whether any step is on a faulty line. None is if the fault lies in a constant or a type.
    pub runs_the_fault: bool,
    /// The calls during which a faulty line ran.
    pub touched: BTreeSet<u32>,
    pub calls: Vec<Outcome>,
}

#[derive(Deserialize, Serialize)]
pub struct Outcome {
    pub id: u32,
    pub function: String,
    pub arguments: String,
    /// Its result, what it changed and printed, and how it ended.
    pub outcome: String,
}

impl Outcome {
    /// Whether its outcome is cut, or it has a value of which only the type is known.
    pub fn may_hide_a_difference(&self) -> bool {
        let has_only_a_type = |text: &str| {
            let mut parts = text.split([' ', '(', '[']).filter_map(|it| it.strip_prefix('<'));
            parts.any(|it| it.starts_with(|it: char| it.is_uppercase() || "&{*".contains(it)))
        };
        [" ..", "(..", "[..", "\".."].iter().any(|mark| self.outcome.contains(mark))
            || has_only_a_type(&self.outcome)
            || has_only_a_type(&self.arguments)
    }
}

pub fn print(request: &Request) -> Result<()> {
    let outcomes = match &request.save {
        Some(path) => {
            let fault: Vec<Lines> = serde_json::from_str(&request.wanted)?;
            let (run, (test, mut outcomes), seeds) =
                with_failing(&request.arguments, |it, reader| of_the_faulty(it, &fault, reader))?;
            outcomes.seed = seeds.get(&test).copied().unwrap_or_default();
            save_run(&run, path)?;
            serde_json::to_string(&outcomes)?
        }
        None => {
            let names: BTreeSet<String> = serde_json::from_str(&request.wanted)?;
            let read = |execution: &Execution, reader: &mut dyn Reader| {
                read(
                    execution,
                    |id| name(execution, id).is_some_and(|it| names.contains(it)),
                    reader,
                )
            };
            serde_json::to_string(&with_passing(&request.arguments, request.seed, read)?)?
        }
    };
    println!("{outcomes}");
    Ok(())
}

/// Of the test that the questions are about by default.
fn of_the_faulty(
    analysis: &Analysis,
    fault: &[Lines],
    reader: &mut dyn Reader,
) -> Result<(TestId, Outcomes)> {
    let diagnosis = conclude(analysis, &options(Method::Fpafl));
    let row = diagnosis.leads().next().and_then(|test| analysis.row_of(test));
    let execution = row
        .and_then(|row| analysis.failing[row].execution.as_ref())
        .context("its first test has no trace")?;
    let is_faulty = |id: StatementId| {
        let statement = &analysis.program.statements[id];
        let path = &analysis.run.sources[statement.file as usize].path;
        // The text of a `let` can hold whole blocks, whose lines are their own statements'.
        let is_own = |line: &u32| {
            let is_nested = |it: StatementId| {
                analysis.program.statements[it].span.start.line > statement.span.start.line
                    && analysis.program.statements[it].span.lines().contains(line)
            };
            statement.span.lines().contains(line) && !statement.nested.clone().any(is_nested)
        };
        fault.iter().any(|it| it.file == *path && it.lines.iter().any(is_own))
    };
    let steps =
        execution.statements().filter(|&id| is_faulty(id)).flat_map(|id| execution.steps_of(id));
    let mut touched = BTreeSet::new();
    for call in steps.filter_map(|&step| execution.call(step)) {
        execution.calls.stack(call).take_while(|it| touched.insert(it.raw())).count();
    }
    let calls = read(execution, |id| touched.is_empty() || touched.contains(&id.raw()), reader)?;
    let (test, target) = (execution.test.name.clone(), target_of(execution.test));
    let runs_the_fault = !touched.is_empty();
    Ok((execution.test.clone(), Outcomes { test, target, seed: 0, runs_the_fault, touched, calls }))
}

fn read(
    execution: &Execution,
    is_wanted: impl Fn(CallId) -> bool,
    reader: &mut dyn Reader,
) -> Result<Vec<Outcome>> {
    let mut calls = Vec::from_iter(
        execution
            .calls
            .all
            .indices()
            .filter(|&id| is_wanted(id))
            .filter_map(|id| Some((name(execution, id)?, id))),
    );
    calls.sort_unstable();
    let last = calls
        .chunk_by(|a, b| a.0 == b.0)
        .flat_map(|own| &own[own.len().saturating_sub(MOST_CALLS)..]);
    let wanted = Vec::from_iter(last.map(|&(name, id)| (name, id, lookups_at_call(execution, id))));
    // Both programs are to cut a long value in the same way.
    let plain = |lookup: &Lookup| Lookup { fields: Vec::new(), ..lookup.clone() };
    let values = reader
        .read(execution, &Vec::from_iter(wanted.iter().flat_map(|it| it.2.all()).map(plain)))?;
    let text = |lookups: &[Lookup]| {
        let known = lookups.iter().filter_map(|lookup| Value::of(lookup, &values));
        Vec::from_iter(known.map(|value| value.full)).join(", ")
    };
    let outcome = |&(name, id, CallValues { ref arguments, ref changed, ref result }): &(
        &str,
        CallId,
        CallValues<Lookup>,
    )| {
        Outcome {
            id: id.raw(),
            function: name.to_owned(),
            arguments: text(arguments),
            outcome: format!(
                "{:?} {}; {}; {}",
                execution.calls[id].ending,
                text(result.as_slice()),
                text(changed),
                printed(execution, id)
            ),
        }
    };
    Ok(wanted.iter().map(outcome).collect())
}

/// Closures are never asked about.
fn name<'a>(execution: &Execution<'a>, id: CallId) -> Option<&'a str> {
    let call = &execution.calls[id];
    let function = &execution.program.functions[call.function?];
    let is_async = execution.program.has_async_body(function);
    (!function.is_test && call.is_closure == is_async).then_some(&function.name)
}

fn target_of(test: &TestId) -> Vec<String> {
    let flag = match test.kind {
        TargetKind::Lib | TargetKind::Doc => return vec!["--lib".to_owned()],
        TargetKind::Bin => "--bin",
        TargetKind::Test => "--test",
        TargetKind::Example => "--example",
        TargetKind::Bench => "--bench",
    };
    vec![flag.to_owned(), test.target.clone()]
}
