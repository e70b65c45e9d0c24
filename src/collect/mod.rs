//! From a workspace to a [`Run`]: build, run and measure. Nothing here ranks or reports.
//!
//! The tests run up to three times. Each binary first runs whole, and a green run ends there. Then
//! the tests that matter run one to a process, for their counts. Last, a sample of the failing
//! ones runs in a second build that traces them.

mod build;
mod cargo;
mod coverage;
mod doctest;
mod evidence;
mod failure;
mod first_pass;
mod harness;
mod libtest;
mod measure;
mod partition;
mod platform;
mod process;
mod scratch;
mod session;
mod shim;
mod sources;
mod suite;
mod test_args;
mod toolchain;
pub mod trace;

use std::time::Duration;

use anyhow::{Context, Result};
use rayon::prelude::*;

use self::build::Build;
use self::coverage::{Coverage, Map};
use self::first_pass::FirstPass;
use self::measure::{Case, Meter};
pub use self::partition::Partition;
use self::session::Session;
pub use self::shim::play_shim;
use self::sources::Sources;
pub use self::sources::read_source;
pub use self::test_args::TestArgs;
use crate::console::Console;
use crate::exit::{Exit, OrExit};
use crate::git::{self, Repository};
use crate::run::{Run, Test};
use crate::workspace::Workspace;

#[derive(Debug)]
pub struct Options {
    /// Cargo's flags, but for those that choose targets.
    pub build_arguments: Vec<String>,
    /// What chooses targets. A test name does, since cargo then leaves out doctests.
    pub target_arguments: Vec<String>,
    pub triple: Option<String>,
    pub test_args: TestArgs,
    pub timeout: Option<Duration>,
    pub partition: Option<Partition>,
    pub since: Option<String>,
    /// Measure even the tests that have nothing to do with a failure of this run.
    pub measure_all: bool,
    pub trace: bool,
}

pub fn collect(workspace: &Workspace, options: &Options, console: Console) -> Result<Run> {
    let session = Session::open(workspace, options, console)?;
    let build = build::build(&session)?;
    let sources = Sources::read(&session, &build.artifacts);
    // A bad revision should not cost a test run, nor pass unnoticed in a green one.
    let repository = options
        .since
        .is_some()
        .then(|| inspect(&session, &sources))
        .transpose()?;
    let first = FirstPass::run(&session, &build)?;

    let mut run = Run {
        shard: first.shard,
        ..Run::default()
    };
    if first.succeeded() && !options.measure_all {
        run.tests = measure::cases(&first.suites)
            .into_iter()
            .map(|case| case.test)
            .collect();
        run.tests.extend(
            first
                .documentation
                .iter()
                .flat_map(|doctests| doctests.tests(&sources, None)),
        );
    } else {
        std::thread::scope(|scope| -> Result<()> {
            let repository =
                scope.spawn(|| repository.map_or_else(|| inspect(&session, &sources), Ok));
            let traced = scope
                .spawn(|| evidence::build(&session, &first.binaries_to_trace(options), &sources));
            let coverage = read_maps(&build, &first, &sources)?;
            let (mut cases, doctests) = measure(&session, &first, &sources, &coverage)?;
            if options.trace {
                evidence::gather(
                    &session,
                    evidence::choose(&session, &mut cases, &doctests),
                    &joined(traced),
                    &sources,
                )?;
            }
            run.tests = cases
                .into_iter()
                .map(|case| case.test)
                .chain(doctests)
                .collect();
            run.regions = coverage.regions;
            run.repository = joined(repository)?;
            Ok(())
        })?;
    }
    run.tests.sort_by(|a, b| a.id.cmp(&b.id));
    run.sources = sources.files;
    run.warnings = session.take_warnings();
    Ok(run)
}

fn inspect(session: &Session, sources: &Sources) -> Result<Repository> {
    let mut warnings = Vec::new();
    let since = session.options.since.as_deref();
    let repository = git::inspect(
        session.workspace.root(),
        &sources.files,
        since,
        &mut warnings,
    );
    warnings
        .into_iter()
        .for_each(|warning| session.warn(warning));
    repository.or_exit(Exit::Usage)
}

fn read_maps(build: &Build, first: &FirstPass, sources: &Sources) -> Result<Coverage> {
    let read = |program: &camino::Utf8Path| {
        Map::read(program.as_std_path()).with_context(|| format!("cannot read `{program}`"))
    };
    let mut maps: Vec<Map> = build
        .programs()
        .into_par_iter()
        .map(read)
        .collect::<Result<_>>()?;
    for doctests in &first.documentation {
        maps.extend(doctests.maps()?);
    }
    Ok(Coverage::new(maps, sources))
}

/// The second pass. Doctests were measured in the first, and come apart from the other tests.
fn measure<'a>(
    session: &Session,
    first: &'a FirstPass,
    sources: &Sources,
    coverage: &Coverage,
) -> Result<(Vec<Case<'a>>, Vec<Test>)> {
    session.console.status("Measuring", "what each test runs");
    let doctests = first
        .documentation
        .iter()
        .flat_map(|doctests| doctests.tests(sources, Some(coverage)));
    let doctests: Vec<Test> = doctests.collect();
    let meter = Meter::new(session, sources, coverage);
    let mut cases = measure::cases(&first.suites);
    meter.measure_suspects(&first.suites, &mut cases)?;

    let mut relevant = vec![false; coverage.regions.len()];
    let failing = cases
        .iter()
        .map(|case| &case.test)
        .chain(&doctests)
        .filter(|test| test.failure().is_some());
    for &(region, _) in failing.flat_map(|test| test.counts.iter().flatten()) {
        relevant[region as usize] = true;
    }
    meter.measure_passing(
        &first.suites,
        &mut cases,
        (!session.options.measure_all).then_some(&relevant),
    )?;
    Ok((cases, doctests))
}

fn joined<T>(thread: std::thread::ScopedJoinHandle<T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Property tests that try the same inputs every time.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
