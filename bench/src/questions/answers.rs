//! Judges the faulty program's calls by the mended one's.
//!
//! | A call | Is |
//! |---|---|
//! | During which no faulty line ran | Right, since the mended program runs the same code |
//! | That the mended program makes with the same arguments | Wrong if it has another outcome there. Right if it has the same, and all of that could be read |
//! | Any other | Not known |

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use anyhow::Result;
use camino::{Utf8Path, absolute_utf8};
use cargo_fpafl::internals::{CallId, Judgement};
use serde::{Deserialize, Serialize};

use super::outcomes::{Outcome, Outcomes};
use crate::case::Case;
use crate::process;
use crate::workshop::Workshop;

/// The flags that select targets, and whether each takes a name.
const SELECTORS: [(&str, bool); 7] = [
    ("--lib", false),
    ("--bins", false),
    ("--tests", false),
    ("--doc", false),
    ("--bin", true),
    ("--test", true),
    ("--example", true),
];

#[derive(Deserialize, Serialize)]
pub struct Answers {
    faulty: Outcomes,
    mended: Vec<Outcome>,
}

impl Answers {
    /// Runs both programs, and saves the faulty one's run.
    pub fn find(case: &Case, workshop: &mut Workshop, run: &Utf8Path) -> Result<Answers> {
        let tool = |wanted: String| -> Result<Command> {
            let mut command = Command::new(std::env::current_exe()?);
            command.args(["outcomes", "--wanted", &wanted]);
            Ok(command)
        };
        workshop.lay_out(case)?;
        let mut command = workshop.within(tool(serde_json::to_string(&case.fault)?)?);
        command
            .args(["--save", absolute_utf8(run)?.as_str(), "--", "--quiet"])
            .args(case.test_arguments());
        let faulty: Outcomes = serde_json::from_slice(&process::run(&mut command, &[0])?)?;

        workshop.lay_out(&Case { edits: Vec::new(), ..case.clone() })?;
        let functions = BTreeSet::from_iter(faulty.calls.iter().map(|call| &call.function));
        let mut command = workshop.within(tool(serde_json::to_string(&functions)?)?);
        command.arg(format!("--seed={}", faulty.seed));
        command.args(["--", "--quiet"]).args(without_selectors(&case.args)).args(&faulty.target);
        let mended = process::run(command.args(["--", "--exact", &faulty.test]), &[0])?;
        Ok(Answers { faulty, mended: serde_json::from_slice(&mended)? })
    }

    pub fn test(&self) -> &str {
        &self.faulty.test
    }

    /// `takes_a_writer` says that of its function.
    pub fn judge(&self, id: CallId, takes_a_writer: bool) -> Judgement {
        let Outcomes { runs_the_fault, touched, calls, .. } = &self.faulty;
        if *runs_the_fault && !touched.contains(&id.raw()) {
            return Judgement::Right;
        }
        let Some(call) = calls.iter().find(|call| call.id == id.raw()) else {
            return Judgement::Unsure;
        };
        let is_alike = |other: &&Outcome| {
            (&other.function, &other.arguments) == (&call.function, &call.arguments)
        };
        let mut outcomes: BTreeMap<&str, usize> = BTreeMap::new();
        self.mended
            .iter()
            .filter(is_alike)
            .for_each(|it| *outcomes.entry(&it.outcome).or_default() += 1);
        match outcomes.contains_key(&*call.outcome) {
            _ if outcomes.is_empty() => Judgement::Unsure,
            false => Judgement::Wrong,
            true if takes_a_writer || call.may_hide_a_difference() => Judgement::Unsure,
            true if outcomes.len() == 1 => Judgement::Right,
            // The arguments, as far as they are shown, do not decide the outcome.
            true => Judgement::Unsure,
        }
    }
}

fn without_selectors(arguments: &[String]) -> Vec<&String> {
    let (mut kept, mut arguments) = (Vec::new(), arguments.iter());
    while let Some(argument) = arguments.next() {
        match SELECTORS.iter().find(|(flag, _)| argument.split('=').next() == Some(flag)) {
            Some(&(flag, has_name)) => _ = (has_name && argument == flag).then(|| arguments.next()),
            None => kept.push(argument),
        }
    }
    kept
}
