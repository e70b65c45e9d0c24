//! What `cargo fpafl` does up to reading values, but for a [`Survey`] in place of a report.

use anyhow::{Context, Result};
use clap::Parser;

use super::observe::{Observed, observe};
use crate::cargo::Workspace;
use crate::cli::Cli;
use crate::config::Config;
use crate::console::Console;
use crate::locate::analysis::Analysis;
use crate::locate::{Claim, Survey};
use crate::run::Run;
use crate::session::Session;
use crate::source::Program;
use crate::{settings, verdict};

/// `arguments` are the command's. The run's warnings go to stderr.
pub fn survey(arguments: &[String]) -> Result<Vec<Claim>> {
    let cli = Cli::try_parse_from(std::iter::once("").chain(arguments.iter().map(String::as_str)))?;
    let (args, config, console) = (&cli.run, Config::default(), Console::new(cli.color, cli.quiet));
    let mut workspace = Workspace::load(&args.cargo.manifest.arguments(), None)?;
    workspace.prepare_folder()?;
    let (request, judging) = (settings::request(args, &config)?, settings::judging(args, &config)?);
    let ranking = settings::ranking(&args.ranking, &config, 1)?;
    let measuring = settings::measuring(args, &ranking)?;

    let session = Session::open(&workspace, &request, console)?;
    let build = verdict::build(&session, &judging)?;
    let Observed { mut run, repeats, .. } = observe(&session, &build, &judging, &measuring, None)?;
    let (repeats, snapshot) = repeats.context("no test was traced")?;
    let program = Program::read(&run.sources, &run.regions);
    let plan = |run: &Run| Survey::new(&Analysis::new(run, &program, &ranking.exclude));
    let mut survey = plan(&run);
    let changes = repeats.read_values(&session, &snapshot, &survey.wanted, &mut run)?;
    if changes.affect_the_ranking() {
        survey = plan(&run);
    }
    changes.add_values(&session, &survey.wanted, &mut run);
    session.warnings.all().iter().for_each(|warning| console.warning(format_args!("{warning}")));
    Ok(survey.finish(&run))
}
