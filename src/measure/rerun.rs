//! Running one instrumented test in a process of its own, and checking how it ended.

use std::process::Command;
use std::time::Duration;

use anyhow::Result;
use camino::Utf8Path;

use super::build::Instrumented;
use super::observation::Loss;
use super::plan::Plan;
use super::trace::file::direct_profiles;
use crate::host::harness::failure::agreement::{are_alike, contrast};
use crate::host::harness::transcript::{Transcript, without_colors};
use crate::host::harness::{Harness, Selection, failure, in_nextests_manner};
use crate::host::process::{self, Finished, Slot};
use crate::host::session::BRIEF;
use crate::host::snapshot::Snapshot;
use crate::run::{Failure, FailureKind};
use crate::verdict::{RunMode, Subject, Suite};

/// An instrumented test may take this many times as long as its whole suite did, and [`GRACE`] more.
const SLOWDOWN: u32 = 50;
const GRACE: Duration = Duration::from_secs(20);
/// The user's limit cuts that short, but to no less than this many times as long.
const LEAST_SLOWDOWN: u32 = 15;
/// What Rust gives a thread unless `RUST_MIN_STACK` says otherwise.
const DEFAULT_STACK_BYTES: usize = 2 << 20;

/// One suite in an instrumented build.
#[derive(Clone, Copy)]
pub struct Rerun<'a> {
    pub plan: &'a Plan<'a>,
    pub suite: &'a Suite,
    pub harness: Harness<'a>,
}

/// One run of one test, ready to start.
pub struct Launch {
    /// Where its profiles go.
    pub slot: Slot,
    pub command: Command,
    pub limit: Duration,
}

impl Launch {
    pub fn new(rerun: Rerun, test: &Subject) -> Result<Launch> {
        let slot = rerun.plan.session.scratch.slot()?;
        let command = rerun.command_for(test, slot.path());
        Ok(Launch { slot, command, limit: rerun.limit_for(test) })
    }
}

impl<'a> Rerun<'a> {
    pub fn new(plan: &'a Plan<'a>, build: &'a Instrumented, suite: &'a Suite) -> Result<Self> {
        Ok(Rerun {
            plan,
            suite,
            harness: plan.session.harness(build.binary(plan.users_build, suite)?),
        })
    }

    /// A command whose profiles go to `folder`.
    pub fn command(&self, selection: Selection, folder: &Utf8Path) -> Command {
        let mut command = self.harness.command(selection);
        direct_profiles(folder, &mut command);
        command.env_remove("RUST_TEST_NOCAPTURE");
        let variable = |name| self.harness.binary.invocation.variable(name);
        // Each process of a snapshot test would otherwise ask cargo for this.
        if variable("INSTA_WORKSPACE_ROOT").is_none() {
            command.env("INSTA_WORKSPACE_ROOT", self.plan.session.workspace.root());
        }
        // A panic's backtrace is slow to print. Those that the test captures stay as they were.
        if let Some(style) = variable("RUST_BACKTRACE") {
            command.env("RUST_LIB_BACKTRACE", variable("RUST_LIB_BACKTRACE").unwrap_or(style));
            command.env("RUST_BACKTRACE", "0");
        }
        command
    }

    fn command_for(&self, test: &Subject, folder: &Utf8Path) -> Command {
        let mut command = self.command(selection(test), folder);
        if self.suite.mode == RunMode::Nextest {
            let root = self.plan.session.workspace.root();
            in_nextests_manner(&mut command, self.harness.binary, &test.name, root);
        }
        // Our frames can be smaller than the user's, and would then fit where theirs did not.
        if test.failure().is_some_and(failure::is_stack_overflow) {
            let given = self.harness.binary.invocation.variable("RUST_MIN_STACK");
            let bytes = given.and_then(|bytes| bytes.parse().ok()).unwrap_or(DEFAULT_STACK_BYTES);
            command.env("RUST_MIN_STACK", (bytes / 2).to_string());
        }
        command
    }

    /// How long one of its tests that does not hang may take.
    pub fn limit(&self) -> Duration {
        let elapsed = self.suite.elapsed;
        let most = self.plan.session.limit().max(elapsed * LEAST_SLOWDOWN);
        most.min(elapsed * SLOWDOWN + GRACE)
    }

    /// A test that has already used up the limit runs only for as long as its counts need.
    fn limit_for(&self, test: &Subject) -> Duration {
        if test.may_hang() { BRIEF.min(self.plan.session.limit()) } else { self.limit() }
    }

    /// How a test fails, if it does, when the user's own executable runs it alone.
    pub fn uninstrumented(&self, test: &Subject) -> Result<Option<Failure>> {
        let Plan { session, users_build, snapshot, .. } = self.plan;
        let harness = session.harness(&users_build.binaries[self.suite.origin]);
        let mut command = harness.command(selection(test));
        if self.suite.mode == RunMode::Nextest {
            in_nextests_manner(&mut command, harness.binary, &test.name, session.workspace.root());
        }
        let finished = run(command, self.limit_for(test))?;
        Ok(failure_of(test, &finished, snapshot).ok().flatten())
    }

    pub fn check(&self, test: &Subject, finished: &Finished) -> Result<Option<Failure>, Loss> {
        check(test, finished, self.plan.snapshot)
    }
}

fn selection(test: &Subject) -> Selection<'_> {
    if test.is_whole_process { Selection::Again } else { Selection::Alone(&test.name) }
}

pub fn run(command: Command, limit: Duration) -> Result<Finished> {
    let finished = process::run(command, limit)?;
    Ok(Finished { output: without_colors(finished.output), ..finished })
}

/// Checks a test's own process against the verdict, and gives its failure if it has one.
pub fn check(
    test: &Subject,
    finished: &Finished,
    snapshot: &Snapshot,
) -> Result<Option<Failure>, Loss> {
    compare(test, failure_of(test, finished, snapshot)?, snapshot)
}

fn failure_of(
    test: &Subject,
    finished: &Finished,
    snapshot: &Snapshot,
) -> Result<Option<Failure>, Loss> {
    if test.is_whole_process && finished.succeeded() {
        return Ok(None);
    }
    let (failure, transcript) =
        (failure::of_process(finished, snapshot), Transcript::parse(&finished.output));
    let has_run = transcript.summary.is_some_and(|it| it.ended > it.ignored);
    if failure.is_none() && !has_run && transcript.announcement.is_some() {
        return Err(Loss::DidNotRun);
    }
    Ok(failure)
}

/// Checks how a rerun failed, if it did, against the verdict.
pub fn compare(
    test: &Subject,
    again: Option<Failure>,
    snapshot: &Snapshot,
) -> Result<Option<Failure>, Loss> {
    match (test.failure(), again) {
        (None, None) => Ok(None),
        (Some(first), Some(again)) if are_alike(first, &again) => Ok(Some(again)),
        (_, Some(again)) if again.kind == FailureKind::Timeout => Err(Loss::TooSlow),
        (Some(first), Some(again)) => Err(Loss::FailedOtherwise(contrast(&again, first, snapshot))),
        (Some(_), None) => Err(Loss::Passed),
        (None, Some(_)) => Err(Loss::Failed),
    }
}
