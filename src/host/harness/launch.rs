//! Starting a test binary: to list its tests, to run them together, or to run one alone.

use std::process::Command;
use std::time::Duration;

use anyhow::Result;
use camino::Utf8Path;

use super::arguments::TestArgs;
use super::transcript;
use crate::host::cargo::Binary;
use crate::host::process;
use crate::run::TargetKind;

/// Keeps a command line within what Windows allows.
const MAX_NAME_BYTES: usize = 24_000;

/// A test binary, with the user's arguments for it.
#[derive(Clone, Copy)]
pub struct Harness<'a> {
    pub binary: &'a Binary,
    pub args: &'a TestArgs,
}

/// Which of a binary's tests to run.
#[derive(Clone, Copy)]
pub enum Selection<'a> {
    /// With the user's arguments and no others, since a test may read them.
    AsGiven,
    /// The same tests as that.
    Again,
    Named(&'a [String]),
    /// One test, with its output not captured: what libtest captures is lost in a crash, and piles
    /// up in a test that floods it.
    Alone(&'a str),
}

impl Harness<'_> {
    pub fn command(&self, selection: Selection) -> Command {
        let mut command = self.binary.command();
        match selection {
            Selection::AsGiven => command.args(self.args.as_given()),
            Selection::Again => command.args(self.args.to_repeat()),
            Selection::Named(names) => command.args(self.args.modes()).arg("--exact").args(names),
            Selection::Alone(name) => {
                command.args(self.args.modes()).args(["--exact", "--nocapture", name])
            }
        };
        if let (Selection::Again | Selection::Named(_), Some(threads)) =
            (selection, self.args.threads)
        {
            command.env("RUST_TEST_THREADS", threads.to_string());
        }
        protect_snapshots(&mut command);
        command
    }

    /// The names of the selected tests, or `None` if the harness does not list them.
    pub fn list(&self, limit: Duration) -> Result<Option<Vec<String>>> {
        let mut command = self.binary.command();
        protect_snapshots(command.arg("--list").args(self.args.selection()));
        let finished = process::run(command, limit)?;
        Ok(transcript::listing(&finished.output).filter(|_| finished.succeeded()))
    }

    /// How many of its tests run at once.
    pub fn threads(&self) -> usize {
        let configured = || self.binary.invocation.variable("RUST_TEST_THREADS")?.parse().ok();
        let chosen = self.args.threads.or_else(configured);
        chosen.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }
}

/// Snapshot tests would write beside the sources, and could pass by rewriting what they expect.
pub fn protect_snapshots(command: &mut Command) {
    command.env("INSTA_UPDATE", "no");
}

/// Gives one test's process the variables that nextest would, as far as they can be known:
/// <https://nexte.st/docs/configuration/env-vars/>.
pub fn in_nextests_manner(command: &mut Command, binary: &Binary, name: &str, root: &Utf8Path) {
    let (package, target) = (&binary.target.package, &binary.target.name);
    let id = match binary.target.kind {
        TargetKind::Lib | TargetKind::Doc => package.clone(),
        TargetKind::Test => format!("{package}::{target}"),
        TargetKind::Bin => format!("{package}::bin/{target}"),
        TargetKind::Example => format!("{package}::example/{target}"),
        TargetKind::Bench => format!("{package}::bench/{target}"),
    };
    command.envs([
        ("NEXTEST", "1"),
        ("NEXTEST_EXECUTION_MODE", "process-per-test"),
        ("NEXTEST_RUN_ID", "00000000-0000-4000-8000-000000000000"),
        ("NEXTEST_PROFILE", binary.invocation.variable("NEXTEST_PROFILE").unwrap_or("default")),
        ("NEXTEST_ATTEMPT", "1"),
        ("NEXTEST_BINARY_ID", &id),
        ("NEXTEST_TEST_NAME", name),
        ("NEXTEST_WORKSPACE_ROOT", root.as_str()),
    ]);
    for (variable, path) in &binary.invocation.environment {
        if let Some(program) = variable.to_str().and_then(|it| it.strip_prefix("CARGO_BIN_EXE_")) {
            command.env(format!("NEXTEST_BIN_EXE_{program}"), path);
            command.env(format!("NEXTEST_BIN_EXE_{}", program.replace('-', "_")), path);
        }
    }
}

/// Splits names into lists that each fit on a command line.
pub fn batches(names: impl IntoIterator<Item = String>) -> Vec<Vec<String>> {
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
