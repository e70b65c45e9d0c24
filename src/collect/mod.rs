//! From a workspace to a [`Run`]: build, run and measure. Nothing here ranks or reports.
//!
//! The tests run up to three times. Each binary first runs whole, and a green run ends there. Then
//! the tests that matter run one to a process, for their counts. Last, a sample of the failing
//! ones runs in a second build that traces them.

mod build;
mod case;
mod coverage;
mod doctest;
mod failure;
mod first_pass;
mod harness;
mod libtest;
mod meter;
mod partition;
mod platform;
mod process;
mod scratch;
mod second_pass;
mod session;
mod shim;
mod sources;
mod strays;
mod suite;
mod test_args;
mod third_pass;
mod trace;

use std::time::Duration;

use anyhow::{Context, Result};
use rayon::prelude::*;

use self::build::Build;
pub use self::build::Toolchain;
use self::case::Case;
use self::coverage::{Coverage, Map};
use self::first_pass::FirstPass;
use self::meter::Meter;
pub use self::partition::Partition;
pub use self::process::exit_on_interrupt;
use self::session::Session;
pub use self::shim::play_shim;
use self::sources::Sources;
pub use self::test_args::TestArgs;
use crate::console::Console;
use crate::exit::{Exit, OrExit};
use crate::git;
use crate::run::{Counts, RegionCounts, Repository, Run};
use crate::workspace::Workspace;

#[derive(Debug)]
pub struct Options {
    /// Cargo's flags, but for those that choose targets.
    pub build_arguments: Vec<String>,
    /// What chooses targets. A test name does, since cargo then leaves out doctests.
    pub target_arguments: Vec<String>,
    pub test_args: TestArgs,
    pub timeout: Option<Duration>,
    pub partition: Option<Partition>,
    pub since: Option<String>,
    /// Measure even the tests that have nothing to do with a failure of this run.
    pub measure_all: bool,
    pub trace: bool,
}

pub fn collect(
    workspace: &Workspace,
    toolchain: Toolchain,
    options: &Options,
    console: Console,
) -> Result<Run> {
    let session = &Session::open(workspace, toolchain, options, console)?;
    let build = &Build::make(session)?;
    let sources = Sources::read(session, &build.artifacts);
    // A bad revision should not cost a test run, nor pass unnoticed in a green one.
    let repository = options.since.as_ref().map(|_| inspect(session, &sources));
    let repository = repository.transpose()?;

    let profiles_before = strays::list(build);
    let first = FirstPass::run(session, build)?;
    let mut run = if first.succeeded() && !options.measure_all {
        let cases = first.suites.iter().flat_map(Case::all_of);
        let tests = cases.map(|case| case.test).chain(first.doctests(&sources, None));
        Run { tests: tests.collect(), ..Run::default() }
    } else {
        investigate(session, build, &first, &sources, repository)?
    };
    strays::remove(session, build, &profiles_before);

    // A macro can give several doctests one name. A failing one then speaks for them all.
    run.tests.sort_by_cached_key(|test| (test.id.clone(), test.failure().is_none()));
    run.tests.dedup_by(|a, b| a.id == b.id);
    Ok(Run { sources: sources.files, shard: first.shard, warnings: session.take_warnings(), ..run })
}

/// The second and third passes. The tracing build and git do their work meanwhile.
fn investigate(
    session: &Session,
    build: &Build,
    first: &FirstPass,
    sources: &Sources,
    repository: Option<Repository>,
) -> Result<Run> {
    first.restore_counters(session);
    let to_trace = first.binaries_to_trace(session.options);
    std::thread::scope(|scope| {
        let traced = scope.spawn(|| third_pass::build(session, &to_trace, sources));
        let repository = scope.spawn(|| repository.map_or_else(|| inspect(session, sources), Ok));

        let maps = read_maps(build, first)?;
        sources.warn_of_missing(session, maps.iter().flat_map(|map| &map.files));
        let coverage = Coverage::new(maps, sources);
        let doctests = first.doctests(sources, Some(&coverage));
        let meter = Meter::new(session, sources, &coverage);
        let mut cases = second_pass::run(&meter, &first.suites, &doctests)?;
        if !to_trace.is_empty() {
            session.console.status("Tracing", "what the failing tests run");
            third_pass::run(session, &mut cases, &doctests, &joined(traced), sources)?;
        }
        Ok(Run {
            tests: cases.into_iter().map(|case| case.test).chain(doctests).collect(),
            regions: coverage.regions,
            repository: joined(repository)?,
            ..Run::default()
        })
    })
}

fn inspect(session: &Session, sources: &Sources) -> Result<Repository> {
    let (root, since) = (session.workspace.root(), session.options.since.as_deref());
    let mut warnings = Vec::new();
    let repository = git::inspect(root, &sources.files, since, &mut warnings);
    for warning in warnings {
        session.warn(warning);
    }
    repository.or_exit(Exit::Usage)
}

fn read_maps(build: &Build, first: &FirstPass) -> Result<Vec<Map>> {
    let maps = build.programs().into_par_iter().map(|program| {
        Map::read(program.as_std_path()).with_context(|| format!("cannot read `{program}`"))
    });
    let mut maps: Vec<Map> = maps.collect::<Result<_>>()?;
    for library in &first.documentation {
        maps.extend(library.maps()?);
    }
    Ok(maps)
}

fn measured(counts: Option<RegionCounts>) -> Counts {
    counts.map_or(Counts::Lost, Counts::Known)
}

fn joined<T>(thread: std::thread::ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
