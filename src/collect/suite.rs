//! Tests of one binary run in one process, as under `cargo test`, and what became of each.

use std::collections::BTreeMap;
use std::process::Command;
use std::time::Duration;

use anyhow::Result;
use camino::Utf8Path;

use super::Session;
use super::build::Binary;
use super::harness::{self, Selection};
use super::libtest::{self, Transcript, Verdict};
use super::process::{Ending, Limits};
use super::scratch::Slot;
use crate::exit::Exit;

/// Keeps a command line within what Windows allows.
const MAX_NAME_BYTES: usize = 24_000;

/// Some tests of one binary, run in one process.
pub struct Suite<'a> {
    pub binary: &'a Binary,
    /// The names that it was started with, if this is a shard's part of the binary.
    names: Option<Vec<String>>,
    /// False for a harness of its own kind, which counts as one test named after its target.
    pub separable: bool,
    pub tests: Vec<(String, Seen)>,
    pub ending: Ending,
    pub elapsed: Duration,
    /// Empty if it succeeded.
    pub output: String,
    /// Holds the profile of the whole process.
    pub slot: Slot,
}

/// What became of a test in the shared process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seen {
    Passed,
    Ignored,
    Failed,
    /// It ran for the whole time limit.
    Hung,
    /// The process ended before the test did.
    Unfinished,
}

impl<'a> Suite<'a> {
    /// Runs the tests that the user's arguments select, or only those of them in `names`.
    pub fn run(
        session: &Session,
        binary: &'a Binary,
        names: Option<Vec<String>>,
        limits: Limits,
    ) -> Result<Suite<'a>> {
        let slot = session.scratch.slot()?;
        let selection = names.as_deref().map_or(Selection::AsGiven, Selection::Named);
        let command = binary.command(session, selection, slot.path());
        let finished = harness::run_together(session, command, limits)?;
        if let Some(complaint) = libtest::complaint(&finished.output)
            && !session.options.test_args.all.is_empty()
        {
            return Err(Exit::Usage.because(format!(
                "bad arguments for the tests of {}: {complaint}",
                binary.target
            )));
        }
        let ending = finished.ending.clone();
        let transcript = Transcript::parse(&finished.output);
        let listed = match (&names, transcript.announced) {
            (Some(names), _) => Some(names.clone()),
            (None, None) => None,
            // Listing takes another process, which a clean run does not need.
            (None, Some(count)) if finished.succeeded() && transcript.results.len() == count => {
                let names = transcript.results.iter().map(|line| line.name.to_owned());
                Some(names.collect())
            }
            (None, Some(_)) => binary.list(session)?,
        };
        let separable = listed.is_some();
        let mut tests = match listed {
            Some(listed) => read_verdicts(&listed, &transcript, &ending),
            None if finished.succeeded() => vec![(binary.target.name.clone(), Seen::Passed)],
            None if !ending.is_forced() => vec![(binary.target.name.clone(), Seen::Failed)],
            None => vec![(binary.target.name.clone(), Seen::Unfinished)],
        };
        if ending == Ending::Timeout(session.limit()) {
            // Tests start in the order of the listing, so the first unfinished ones were running.
            let unfinished = tests.iter_mut().filter(|(_, seen)| *seen == Seen::Unfinished);
            unfinished.take(binary.threads(session)).for_each(|(_, seen)| *seen = Seen::Hung);
        }
        Ok(Suite {
            binary,
            names,
            separable,
            tests,
            ending,
            elapsed: finished.elapsed,
            output: if finished.succeeded() { String::new() } else { finished.output },
            slot,
        })
    }

    pub fn run_again(&self, session: &Session) -> Result<Suite<'a>> {
        Suite::run(session, self.binary, self.names.clone(), Limits::time(session.limit()))
    }

    pub fn succeeded(&self) -> bool {
        self.ending == Ending::Exit(0)
    }

    pub fn seen(&self, name: &str) -> Option<Seen> {
        self.tests.iter().find(|(known, _)| known == name).map(|&(_, seen)| seen)
    }

    /// Runs one test in a process of its own, from this suite's `binary` or another build of it.
    pub fn command_for(
        &self,
        session: &Session,
        binary: &Binary,
        name: &str,
        folder: &Utf8Path,
    ) -> Command {
        let mut command;
        if self.separable {
            command = binary.command(session, Selection::Named(&[name.to_owned()]), folder);
            // What libtest captures is lost in a crash, and piles up in a test that floods it.
            command.arg("--nocapture");
        } else {
            command = binary.command(session, Selection::AsGiven, folder);
        }
        // Each process of a snapshot test would otherwise ask cargo for this.
        let variable = |name| binary.invocation.variable(name);
        if variable("INSTA_WORKSPACE_ROOT").is_none() {
            command.env("INSTA_WORKSPACE_ROOT", session.workspace.root());
        }
        // A panic's backtrace is slow to print. Those that the test captures stay as they were.
        if let Some(style) = variable("RUST_BACKTRACE") {
            command.env("RUST_LIB_BACKTRACE", variable("RUST_LIB_BACKTRACE").unwrap_or(style));
            command.env("RUST_BACKTRACE", "0");
        }
        command
    }
}

fn read_verdicts(
    listed: &[String],
    transcript: &Transcript,
    ending: &Ending,
) -> Vec<(String, Seen)> {
    let printed: BTreeMap<_, _> =
        transcript.results.iter().map(|line| (line.name, line.verdict)).collect();
    let succeeded = *ending == Ending::Exit(0);
    let seen = |name: &str| match (printed.get(name).copied().flatten(), &transcript.failures) {
        (Some(Verdict::Ignored), _) => Seen::Ignored,
        _ if succeeded => Seen::Passed,
        (_, Some(failures)) if failures.contains(name) => Seen::Failed,
        (Some(Verdict::Failed), _) => Seen::Failed,
        (Some(Verdict::Passed), _) => Seen::Passed,
        (None, Some(_)) if matches!(ending, Ending::Exit(_)) => Seen::Passed,
        (None, _) => Seen::Unfinished,
    };
    listed.iter().map(|name| (name.clone(), seen(name))).collect()
}

/// Splits names into lists that each fit on a command line.
pub fn batches(names: Vec<String>) -> Vec<Vec<String>> {
    let mut batches: Vec<Vec<String>> = Vec::new();
    let mut room = 0;
    for name in names {
        if name.len() >= room {
            batches.push(Vec::new());
            room = MAX_NAME_BYTES;
        }
        room = room.saturating_sub(name.len() + 1);
        batches.last_mut().expect("one was pushed").push(name);
    }
    batches
}
