//! Checks the values that the tool reads against what a program's own `Debug` prints.
//!
//! The tool reads the program as it is, and makes its claims. A copy of the program then logs each
//! variable where a claim puts it, and the two are joined by statement and execution.

mod compare;
mod generate;
mod join;
mod logged;
mod outcome;
mod probe;
mod rewrite;
mod subject;
mod tally;

use std::collections::BTreeSet;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use camino::{Utf8Path, absolute_utf8};
use cargo_fpafl::internals::{Claim, Role, survey, with_failing};
use clap::Args;

use self::join::Log;
use self::logged::Logged;
use self::outcome::Outcome;
use self::probe::Probes;
use self::subject::{CRATES, Subject};
use self::tally::Tally;
use crate::process;

#[derive(Args, Debug)]
pub struct Options {
    /// Only the crates of these names, and the generated programs if `generated` is among them
    names: Vec<String>,
    /// How many programs to generate
    #[arg(long, default_value_t = 4)]
    programs: u64,
    /// Decides which of a crate's tests run, and what is generated
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Also list the values that could not be compared
    #[arg(long)]
    verbose: bool,
}

/// Prints a table, and fails if any value is wrong.
pub fn run(folder: &Utf8Path, options: &Options) -> Result<()> {
    let is_wanted =
        |name: &str| options.names.is_empty() || options.names.iter().any(|it| it == name);
    let crates = CRATES.iter().filter(|it| is_wanted(it.name));
    let crates = crates.map(|it| Subject::published(it, options.seed));
    let seeds = (options.seed..).take(options.programs as usize).filter(|_| is_wanted("generated"));
    let groups: [(_, Vec<Subject>); 2] = [
        ("All crates", crates.collect::<Result<_>>()?),
        ("All generated", seeds.map(Subject::generated).collect()),
    ];
    ensure!(groups.iter().any(|(_, subjects)| !subjects.is_empty()), "no crate matches");

    println!("{}", Tally::header());
    let mut wrong = 0;
    for (title, subjects) in groups.iter().filter(|(_, subjects)| !subjects.is_empty()) {
        let (mut total, mut of_calls) = (Tally::default(), Tally::default());
        for subject in subjects {
            let judged = check(subject, &absolute_utf8(folder)?);
            let judged = judged.with_context(|| format!("cannot check `{}`", subject.name))?;
            list(subject, &judged, options.verbose);
            let tally = Tally::of(&judged);
            println!("{}", tally.row(&subject.name));
            total.add(&tally);
            let is_of_a_call =
                |role| matches!(role, Role::CallArgument | Role::CallChange | Role::CallResult);
            of_calls.add(&Tally::of(&Vec::from_iter(
                judged.into_iter().filter(|it| is_of_a_call(it.0.role)),
            )));
        }
        println!("{}", total.row(title));
        println!("{}", of_calls.row("Of those, in call trees"));
        wrong += total.wrong();
    }
    ensure!(wrong == 0, "{wrong} values are wrong");
    Ok(())
}

/// What the tool says of the tests in the current folder. `arguments` are its own.
pub fn claims(arguments: &[String]) -> Result<Vec<Claim>> {
    let (_, claims, _) = with_failing(arguments, |analysis, reader| {
        let executions = analysis.failing.iter().filter_map(|it| it.execution.as_ref());
        executions.map(|it| survey(it, &analysis.run.sources, reader)).collect::<Result<Vec<_>>>()
    })?;
    Ok(claims.concat())
}

fn check(subject: &Subject, folder: &Utf8Path) -> Result<Vec<(Claim, Outcome)>> {
    let mut tool = Command::new(std::env::current_exe()?);
    tool.args(["survey", "--quiet"]).args(&subject.target).arg("--").args(&subject.tests);
    let place = subject.lay_out(folder, "plain", &subject.files)?;
    let claims = process::run(place.enter(&mut tool).stderr(std::io::stderr()), &[0])?;
    let claims: Vec<Claim> = serde_json::from_slice(&claims)?;
    ensure!(!claims.is_empty(), "the tool read no value");

    let probes = Probes::new(&claims, &subject.files)?;
    let logged = Logged::build(subject, folder, &probes)?;
    let mut judged = Vec::new();
    for test in BTreeSet::from_iter(claims.iter().map(|claim| &claim.test)) {
        let (text, again) = (logged.run(test)?, logged.run(test)?);
        let log =
            Log::parse(&text, &again).with_context(|| format!("`{test}` takes different paths"))?;
        for (claim, &probe) in claims.iter().zip(&probes.of_claims).filter(|it| it.0.test == *test)
        {
            let refusal = logged.refusals.get(&probe).cloned();
            let outcome = refusal.unwrap_or_else(|| log.judge(claim, probe, &probes.all[probe]));
            judged.push((claim.clone(), outcome));
        }
    }
    Ok(judged)
}

/// Lists the wrong values, one for each variable of a statement.
fn list(subject: &Subject, judged: &[(Claim, Outcome)], with_gaps: bool) {
    let mut listed = BTreeSet::new();
    for (Claim { test, file, start, execution, role, name, value, .. }, outcome) in judged {
        let verdict = match outcome {
            Outcome::Wrong(why) => format!("is wrong: {why}"),
            Outcome::NotComparable(gap) if with_gaps => format!("is not comparable: {gap:?}"),
            _ => continue,
        };
        if listed.insert((file, start, role, name, matches!(outcome, Outcome::Wrong(_)))) {
            let place = format!("{}/{file}:{}:{}", subject.name, start.line, start.column);
            let when = format!("{} of {} in `{test}`", execution.0 + 1, execution.1);
            eprintln!("{place} ({when}) {role:?} `{name} = {value}` {verdict}");
        }
    }
}
