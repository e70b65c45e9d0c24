//! Runs tests as `cargo fpafl` does, and hands their executions to the benchmark in place of a report.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use clap::Parser;

use super::cli::{Cli, RunArgs};
use super::observe::{Observed, observe};
use super::run::with_values;
use super::settings;
use super::settings::Config;
use crate::console::Console;
use crate::execution::Execution;
use crate::execution::values::Reader;
use crate::host::cargo::{Build, Workspace};
use crate::host::session::Session;
use crate::locate::Analysis;
use crate::measure::Twin;
use crate::run::{Outcome, Run, TestId};
use crate::source::Program;
use crate::verdict;

/// `arguments` are the command's. `work` is done again if reading values changes the run. Also gives
/// the seed of each test's hash maps.
pub fn with_failing<T>(
    arguments: &[String],
    work: impl Fn(&Analysis, &mut dyn Reader) -> Result<T>,
) -> Result<(Run, T, BTreeMap<TestId, u64>)> {
    with_build(arguments, |args, session, build, judging| {
        let ranking = settings::ranking(&args.ranking, &Config::default(), 1)?;
        let asking = settings::asking(&args.questions, &args.report, &mut Default::default())?;
        let measuring = settings::measuring(args, &ranking, &asking)?;
        let Observed { mut run, mut reader, .. } =
            observe(session, build, judging, &measuring, None, None)?;
        ensure!(reader.is_some(), "no test was traced");
        let program = Program::read(&run.sources, &run.regions);
        let done = with_values(&mut run, &program, &ranking, reader.as_mut(), work)?;
        let seed = |id: &TestId| Some((id.clone(), reader.as_ref()?.seed_for_a_twin(id, &run)?));
        let seeds = run.tests.iter().filter_map(|test| seed(&test.id)).collect();
        Ok((run, done, seeds))
    })
}

/// `arguments` select one test, which passes.
pub fn with_passing<T>(
    arguments: &[String],
    seed: u64,
    work: impl FnOnce(&Execution, &mut dyn Reader) -> Result<T>,
) -> Result<T> {
    with_build(arguments, |_, session, build, judging| {
        let snapshot = crate::host::snapshot::Snapshot::take(
            session.workspace,
            &build.artifacts,
            &session.warnings,
        );
        let suites = verdict::reach(session, build, &snapshot, judging, &mut |_| ())?.suites;
        let passes = |suite: &verdict::Suite| matches!(&suite.tests[..], [only] if only.outcome == Outcome::Passed);
        let suite = suites.into_iter().find(passes).context("the test does not pass")?;
        let test = suite.target.test(&suite.tests[0].name);
        let (traced, mut twin) = Twin::trace(session, build, suite, seed, &[])?;
        let run = traced.into_run(&test);
        let program = Program::read(&run.sources, &run.regions);
        let analysis = Analysis::new(&run, &program, &Default::default());
        work(analysis.failing[0].execution.as_ref().context("it has no trace")?, &mut twin)
    })
}

/// The warnings go to stderr.
fn with_build<T>(
    arguments: &[String],
    work: impl FnOnce(&RunArgs, &Session, &Build, &verdict::Options) -> Result<T>,
) -> Result<T> {
    let cli = Cli::try_parse_from(std::iter::once("").chain(arguments.iter().map(String::as_str)))?;
    let (args, config, console) = (&cli.run, Config::default(), Console::new(cli.color, cli.quiet));
    let mut workspace = Workspace::load(&args.cargo.manifest.arguments(), None)?;
    workspace.prepare_folder()?;
    let (request, judging) = (settings::request(args, &config)?, settings::judging(args, &config)?);
    let session = Session::open(&workspace, &request, console)?;
    let done = work(args, &session, &verdict::build(&session, &judging)?, &judging);
    session.warnings.all().iter().for_each(|warning| console.warning(format_args!("{warning}")));
    done
}
