//! The third pass: a sample of the failing tests runs once more, for a trace or else a backtrace.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;

use super::build::{Binary, Target, cargo};
use super::case::{Case, in_parallel};
use super::session::BRIEF;
use super::shim::Instrumentation;
use super::sources::Sources;
use super::trace::{self, Tracer};
use super::{Session, failure, process};
use crate::run::{FailureKind, Outcome, Test, Trace, sample};

const TARGET_FOLDER: &str = "trace";
/// Which tests the merged shards will sample cannot be known in one, so it traces up to this many.
const SHARD_LIMIT: usize = 10 * sample::LIMIT;
/// A traced test may take this many times as long as it did, and at least [`MIN_LIMIT`].
const SLOWDOWN: u32 = 50;
const MIN_LIMIT: Duration = Duration::from_secs(20);

/// A test binary built for tracing.
pub struct Traced {
    binary: Binary,
    tracer: Tracer,
}

/// Builds `binaries` again for tracing. Warns, and gives none, where that cannot be done.
pub fn build(session: &Session, binaries: &[&Binary], sources: &Sources) -> Vec<Traced> {
    try_build(session, binaries, sources).unwrap_or_else(|error| {
        session.warn(format!("no test was traced, so slices rest on coverage alone: {error:#}"));
        Vec::new()
    })
}

fn try_build(session: &Session, binaries: &[&Binary], sources: &Sources) -> Result<Vec<Traced>> {
    let Some(triple) = binaries.first().map(|binary| &binary.platform.triple) else {
        return Ok(Vec::new());
    };
    ensure!(trace::build::supports(triple), "tracing is not available for {triple}");
    let workspace = session.workspace;
    let runtime =
        trace::build::runtime_object(session.toolchain.rustc(), triple, &workspace.folder())?;

    // The packages stay as the user chose them, since others would change the features.
    let mut command =
        cargo::test_command(session, TARGET_FOLDER, Instrumentation::Trace { runtime })?;
    let targets: BTreeSet<_> = binaries.iter().map(|binary| binary.target.flag()).collect();
    command.args(["--no-run", "--color=never"]).args(targets);
    let output = cargo::run(session, command, None)?;
    if !output.succeeded {
        let error = output.unshown.lines().find(|line| line.starts_with("error"));
        bail!("the tracing build ended with {}", error.unwrap_or("no message"));
    }

    let traced = binaries.par_iter().map(|&binary| {
        let executable = (output.artifacts.iter())
            .filter(|artifact| artifact.profile.test || !artifact.target.is_bin())
            .filter(|artifact| Target::of(artifact, &workspace.metadata) == binary.target)
            .find_map(|artifact| artifact.executable.as_deref())
            .with_context(|| format!("cargo did not build {}", binary.target))?;
        let executable = cargo::beside_binaries(session, TARGET_FOLDER, executable)?;
        let tracer = Tracer::new(&executable, sources)?;
        let binary = Binary { executable, ..binary.clone() };
        Ok(Traced { binary, tracer })
    });
    traced.collect()
}

/// `doctests` are not traced, but have their place in the sample.
pub fn run(
    session: &Session,
    cases: &mut [Case],
    doctests: &[Test],
    traced: &[Traced],
    sources: &Sources,
) -> Result<()> {
    let tests = cases.iter().map(|case| &case.test).chain(doctests);
    let mut failing: Vec<Test> = tests.filter(|test| test.failure().is_some()).cloned().collect();
    failing.sort_by(|a, b| a.id.cmp(&b.id));
    let chosen: BTreeSet<_> =
        choose(session, &failing).into_iter().map(|index| &failing[index].id).collect();
    let cases = cases.iter_mut().filter(|case| chosen.contains(&case.test.id));
    in_parallel(session, "Tracing", cases, |case| examine(session, case, traced, sources))
}

fn choose(session: &Session, failing: &[Test]) -> Vec<usize> {
    let mut chosen = sample::representatives(failing);
    if session.options.partition.is_some() {
        let others: Vec<_> = (0..failing.len()).filter(|index| !chosen.contains(index)).collect();
        chosen.extend(others);
        if chosen.len() > SHARD_LIMIT {
            chosen.truncate(SHARD_LIMIT);
            session.warn(format!(
                "a shard traced only {SHARD_LIMIT} of its failing tests, so the ranking may differ \
                 from an unsharded one"
            ));
        }
    }
    chosen
}

fn examine(session: &Session, case: &mut Case, traced: &[Traced], sources: &Sources) -> Result<()> {
    let (suite, Some(elapsed)) = (case.suite, case.fails_alone_in) else {
        return Ok(());
    };
    let traced = traced.iter().find(|traced| traced.binary.target == suite.binary.target);
    let trace = traced.map(|traced| take_trace(session, case, traced, elapsed)).transpose();
    let (name, Outcome::Failed(failure)) = (&case.test.id.name, &mut case.test.outcome) else {
        return Ok(());
    };
    let trouble = trace.map(|trace| failure.trace = trace).err();

    if failure.trace.is_none() && failure.kind != FailureKind::Timeout {
        let slot = session.scratch.slot()?;
        let mut command = suite.command_for(session, suite.binary, name, slot.path());
        command.env("RUST_BACKTRACE", "1");
        let finished = process::run(command, session.limit())?;
        if finished.succeeded() {
            case.doubt();
            return Ok(());
        }
        let folder = &suite.binary.invocation.folder;
        failure.backtrace = failure::backtrace(&finished.output, folder, failure.site, sources);
    }
    if let Some(error) = trouble {
        session.warn(format!(
            "`{name}` has no trace, so its slice rests on coverage alone: {error:#}"
        ));
    }
    Ok(())
}

/// `elapsed` is how long the test took without tracing.
fn take_trace(session: &Session, case: &Case, traced: &Traced, elapsed: Duration) -> Result<Trace> {
    let hangs = case.test.failure().is_some_and(|failure| failure.kind == FailureKind::Timeout);
    let limit = if hangs { BRIEF } else { MIN_LIMIT.max(elapsed * SLOWDOWN) };
    let limit = limit.min(session.limit());

    let slot = session.scratch.slot()?;
    let file = slot.path().join("trace");
    traced.tracer.prepare(&file)?;
    let mut command = case.suite.command_for(session, &traced.binary, case.name(), slot.path());
    command.env(trace::VARIABLE, &file);
    let finished = process::run(command, limit)?;
    ensure!(!finished.succeeded(), "it passed when traced");
    ensure!(hangs || !finished.ending.is_forced(), "it took more than {limit:.0?} when traced");
    traced.tracer.read(&file)
}
