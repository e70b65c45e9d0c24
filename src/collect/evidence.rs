//! The third pass: a sample of the failing tests runs once more, for a trace or else a backtrace.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;

use super::build::{Binary, Target};
use super::measure::{BRIEF, Case};
use super::shim::Instrumentation;
use super::sources::Sources;
use super::trace::{self, Tracer};
use super::{Session, cargo, failure, process};
use crate::run::{FailureKind, Outcome, Test, Trace, sample};

/// Which tests the merged shards will sample cannot be known in one, so it traces up to this many.
const SHARD_LIMIT: usize = 4 * sample::LIMIT;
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
        session.warn(format!(
            "no test was traced, so slices rest on coverage alone: {error:#}"
        ));
        Vec::new()
    })
}

fn try_build(session: &Session, binaries: &[&Binary], sources: &Sources) -> Result<Vec<Traced>> {
    let Some(first) = binaries.first() else {
        return Ok(Vec::new());
    };
    let triple = &first.platform.triple;
    ensure!(
        trace::build::supports(triple),
        "tracing is not available for {triple}"
    );
    let folder = session.workspace.folder();
    let runtime = trace::build::runtime_object(session.toolchain.rustc(), triple, &folder)?;

    // The packages stay as the user chose them, since others would change the features.
    let mut command = cargo::test_command(session, "trace", Instrumentation::Trace { runtime })?;
    let targets: std::collections::BTreeSet<_> =
        binaries.iter().map(|binary| binary.target.flag()).collect();
    command.args(["--no-run", "--color=never"]).args(targets);
    let output = cargo::run(session, command, |_| {})?;
    if !output.succeeded {
        let error = output
            .transcript
            .lines()
            .find(|line| line.starts_with("error"));
        bail!(
            "the tracing build failed with `{}`",
            error.unwrap_or("no message")
        );
    }

    let traced = binaries.par_iter().map(|&binary| {
        let mut tests = output
            .artifacts
            .iter()
            .filter(|artifact| artifact.profile.test);
        let artifact = tests.find(|artifact| Target::of(session, artifact) == binary.target);
        let executable = artifact.and_then(|artifact| artifact.executable.as_deref());
        let executable =
            executable.with_context(|| format!("cargo did not build {}", binary.target))?;
        let executable = super::build::beside_binaries(session, "trace", executable)?;
        let tracer = Tracer::new(&executable, session.workspace.root(), &sources.files)?;
        Ok(Traced {
            binary: Binary {
                executable,
                ..binary.clone()
            },
            tracer,
        })
    });
    traced.collect()
}

/// The failing tests to look at again. Doctests are not traced, but have their place in the sample.
pub fn choose<'c, 'a>(
    session: &Session,
    cases: &'c mut [Case<'a>],
    doctests: &[Test],
) -> Vec<&'c mut Case<'a>> {
    let tests = cases.iter().map(|case| &case.test).chain(doctests);
    let mut failing: Vec<Test> = tests
        .filter(|test| test.failure().is_some())
        .cloned()
        .collect();
    failing.sort_by(|a, b| a.id.cmp(&b.id));
    let mut chosen = sample::representatives(&failing);
    if session.options.partition.is_some() {
        let others: Vec<usize> = (0..failing.len())
            .filter(|index| !chosen.contains(index))
            .collect();
        chosen.extend(others);
        if chosen.len() > SHARD_LIMIT {
            chosen.truncate(SHARD_LIMIT);
            session.warn(format!(
                "a shard traced only {SHARD_LIMIT} of its failing tests, so the ranking may differ from an unsharded one"
            ));
        }
    }
    cases
        .iter_mut()
        .filter(|case| {
            chosen
                .iter()
                .any(|&index| failing[index].id == case.test.id)
        })
        .collect()
}

pub fn gather(
    session: &Session,
    cases: Vec<&mut Case>,
    traced: &[Traced],
    sources: &Sources,
) -> Result<()> {
    let Some(threads) = cases
        .iter()
        .map(|case| case.suite.binary.threads(session))
        .min()
    else {
        return Ok(());
    };
    let progress = session.console.progress("Tracing", cases.len());
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.min(cases.len()))
        .build()?;
    pool.install(|| {
        cases.into_iter().par_bridge().try_for_each(|case| {
            examine(session, case, traced, sources)?;
            progress.inc(1);
            Ok(())
        })
    })
}

fn examine(session: &Session, case: &mut Case, traced: &[Traced], sources: &Sources) -> Result<()> {
    let (suite, name) = (case.suite, &case.test.id.name);
    let (Outcome::Failed(failure), Some(elapsed)) = (&mut case.test.outcome, case.fails_alone_in)
    else {
        return Ok(());
    };
    let mut trouble = None;
    if let Some(traced) = traced
        .iter()
        .find(|traced| traced.binary.target == suite.binary.target)
    {
        let hangs = failure.kind == FailureKind::Timeout;
        let limit = if hangs {
            BRIEF
        } else {
            MIN_LIMIT.max(elapsed * SLOWDOWN)
        }
        .min(session.limit());
        match take_trace(session, traced, limit, hangs, |binary, folder| {
            suite.command_for(session, binary, name, folder)
        }) {
            Ok(trace) => {
                failure.trace = Some(trace);
                return Ok(());
            }
            Err(error) => trouble = Some(error),
        }
    }
    if failure.kind != FailureKind::Timeout {
        let slot = session.scratch.slot()?;
        let mut command = suite.command_for(session, suite.binary, name, slot.path());
        command.env("RUST_BACKTRACE", "1");
        let finished = process::run(command, session.limit())?;
        if finished.succeeded() {
            case.test.outcome = Outcome::Flaky(failure.clone());
            return Ok(());
        }
        failure.backtrace = failure::backtrace(
            &finished.output,
            &suite.binary.invocation.folder,
            failure.site,
            sources,
        );
    }
    if let Some(error) = trouble {
        session.warn(format!(
            "`{name}` has no trace, so its slice rests on coverage alone: {error:#}"
        ));
    }
    Ok(())
}

fn take_trace(
    session: &Session,
    traced: &Traced,
    limit: Duration,
    hangs: bool,
    command: impl FnOnce(&Binary, &camino::Utf8Path) -> std::process::Command,
) -> Result<Trace> {
    let slot = session.scratch.slot()?;
    let file = slot.path().join("trace");
    traced.tracer.prepare(&file)?;
    let mut command = command(&traced.binary, slot.path());
    command.env(trace::VARIABLE, &file);
    let finished = process::run(command, limit)?;
    ensure!(!finished.succeeded(), "it passed when traced");
    ensure!(
        hangs || finished.status.is_some(),
        "it took more than {limit:.0?} when traced"
    );
    traced.tracer.read(&file)
}
