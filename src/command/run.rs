//! `cargo fpafl`: build, run, rank, report.

use anyhow::Result;

use crate::cli::RunArgs;
use crate::collect::Toolchain;
use crate::config::Config;
use crate::console::Console;
use crate::exit::{Exit, OrExit};
use crate::workspace::Workspace;
use crate::{collect, settings, store};

pub fn execute(args: &RunArgs, console: Console) -> Result<Exit> {
    // Each asks cargo a question, and in a hook that wait is a fair part of the whole.
    let (workspace, toolchain) = rayon::join(
        || Workspace::load(&args.cargo.manifest),
        || Toolchain::load(args.cargo.compilation.target.as_deref()),
    );
    let (workspace, toolchain) = (workspace?, toolchain.or_exit(Exit::Usage)?);
    let config =
        Config::load(&workspace.metadata, &args.cargo.packages.package).or_exit(Exit::Usage)?;
    let ranking = settings::ranking(&args.ranking, &config).or_exit(Exit::Usage)?;
    let collecting = settings::collecting(args, &config, ranking.method).or_exit(Exit::Usage)?;
    let report = settings::reporting(&args.report, &config, Some(&workspace), console)
        .or_exit(Exit::Usage)?;

    let run = collect::collect(&workspace, toolchain, &collecting, console)?;

    // The report does not depend on the files, so it is written even if they cannot be.
    if let Err(error) = store::save(&run, &workspace.last_run()) {
        console.warning(format_args!("`cargo fpafl report` will not see this run: {error:#}"));
    }
    let saved = args.save.as_ref().map(|path| store::save(&run, path));
    let exit = super::conclude(run, &ranking, &report)?;
    saved.transpose()?;
    Ok(exit)
}
