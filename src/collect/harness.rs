//! Starting a test binary: to list its tests, to run them together, or to run one alone.

use std::ffi::OsString;
use std::process::Command;

use anyhow::Result;
use camino::Utf8Path;

use super::build::Binary;
use super::process::{self, Finished, Group, Limits};
use super::{Session, coverage, libtest};

/// Which of a binary's tests to run.
#[derive(Clone, Copy)]
pub enum Selection<'a> {
    /// What the user's arguments select. A harness of its own kind is always run so.
    AsGiven,
    Named(&'a [String]),
}

impl Binary {
    /// Runs the binary with its profiles going to `folder`.
    pub fn command(&self, session: &Session, selection: Selection, folder: &Utf8Path) -> Command {
        let mut program = self.platform.runner.clone();
        program.push(OsString::from(&self.executable));
        let mut command = self.invocation.command(&program);
        let args = &session.options.test_args;
        match selection {
            Selection::AsGiven => command.args(&args.all),
            Selection::Named(names) => {
                command.args(&args.without_filters).arg("--exact").args(names)
            }
        };
        prepare(&mut command, folder);
        command
    }

    /// The names of the selected tests, or `None` if the harness does not list them.
    pub fn list(&self, session: &Session) -> Result<Option<Vec<String>>> {
        let slot = session.scratch.slot()?;
        let mut command = self.command(session, Selection::AsGiven, slot.path());
        command.arg("--list");
        let finished = process::run(command, session.limit())?;
        Ok(libtest::listing(&finished.output).filter(|_| finished.succeeded()))
    }

    /// How many of its tests run at once.
    pub fn threads(&self, session: &Session) -> usize {
        let configured = || self.invocation.variable("RUST_TEST_THREADS")?.parse().ok();
        let chosen = session.options.test_args.threads.or_else(configured);
        chosen.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }
}

/// Sets what the process of any test needs, with its profiles going to `folder`.
pub fn prepare(command: &mut Command, folder: &Utf8Path) {
    command.env(coverage::VARIABLE, coverage::destination(folder));
    // An instrumented parent sets this, and the runtime then leaves the profile unprepared.
    command.env_remove("__LLVM_PROFILE_RT_INIT_ONCE");
    command.env_remove("RUST_TEST_NOCAPTURE");
    // Snapshot tests would write beside the sources, and could pass by rewriting what they expect.
    command.env("INSTA_UPDATE", "no");
}

/// Runs several tests in one process. A test starts only when another ends, so after the limit
/// without a result, every test that is running has had that long.
pub fn run_together(session: &Session, command: Command, limits: Limits) -> Result<Finished> {
    let note = format!("for a test to end; `--timeout` gives it {:?}", limits.time);
    let reminder = session.console.remind("Waiting", note);
    let mut expected = None;
    process::watch(command, Group::Own, limits, |line| match &mut expected {
        None => {
            expected = libtest::announcement(line);
            expected.is_some()
        }
        // A test that prints such lines itself cannot keep the clock from running for ever.
        Some(remaining @ 1..) if libtest::result_line(line).is_some() => {
            *remaining -= 1;
            reminder.postpone();
            true
        }
        Some(_) => false,
    })
}
