//! What `cargo fpafl` does up to reading values, but for a survey of them in place of a report.

use anyhow::{Result, ensure};
use clap::Parser;

use super::observe::{Observed, observe};
use super::run::with_values;
use crate::cargo::Workspace;
use crate::cli::Cli;
use crate::config::Config;
use crate::console::Console;
use crate::execution::values::survey::{self, Claim};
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
    let asking = settings::asking(&args.questions, &args.report, &mut Default::default())?;
    let measuring = settings::measuring(args, &ranking, &asking)?;

    let session = Session::open(&workspace, &request, console)?;
    let build = verdict::build(&session, &judging)?;
    let Observed { mut run, mut reader, .. } =
        observe(&session, &build, &judging, &measuring, None)?;
    ensure!(reader.is_some(), "no test was traced");
    let program = Program::read(&run.sources, &run.regions);
    let claims = with_values(&mut run, &program, &ranking, reader.as_mut(), |analysis, reader| {
        let executions = analysis.failing.iter().filter_map(|it| it.execution.as_ref());
        let claims = executions.map(|it| survey::survey(it, &analysis.run.sources, reader));
        Ok(claims.collect::<Result<Vec<_>>>()?.concat())
    })?;
    session.warnings.all().iter().for_each(|warning| console.warning(format_args!("{warning}")));
    Ok(claims)
}
