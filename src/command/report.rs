//! `cargo fpafl report`: rank saved runs again.

use anyhow::{Result, ensure};
use camino::Utf8PathBuf;

use super::cli::ReportArgs;
use super::question::{self, Questioning};
use super::settings;
use super::settings::Config;
use crate::base::exit::{Exit, OrExit};
use crate::change::Tested;
use crate::console::Console;
use crate::console::warnings::Warnings;
use crate::execution::values::Stored;
use crate::host::cargo::Workspace;
use crate::host::snapshot;
use crate::locate::{Analysis, explain, rank};
use crate::measure::replay;
use crate::run::Run;
use crate::{secrets, store};

pub fn execute(args: &ReportArgs, console: Console) -> Result<Exit> {
    // A run file carries its sources, so it can be ranked where there is no workspace.
    let workspace =
        match Workspace::load(&args.manifest.arguments(), args.manifest.target_dir.as_deref()) {
            Ok(workspace) => Some(workspace),
            Err(error) if args.files.is_empty() => return Err(error),
            Err(error) => {
                console.status("Ranking", format_args!("without configuration: {error}"));
                None
            }
        };
    let config = workspace.as_ref().map(|workspace| Config::load(&workspace.metadata, &[]));
    let config = config.transpose().or_exit(Exit::Usage)?.unwrap_or_default();
    let with_values = settings::with_values(args.no_values, &args.report, &config);
    let ranking = settings::ranking(&args.ranking, &config, with_values).or_exit(Exit::Usage)?;
    let mut report = settings::reporting(&args.report, &config, workspace.as_ref(), console)
        .or_exit(Exit::Usage)?;

    let asking =
        settings::asking(&args.questions, &args.report, &mut report).or_exit(Exit::Usage)?;
    report.answers_only = true;

    let mut run = match &workspace {
        Some(workspace) if args.files.is_empty() => last_run(workspace),
        _ => merged(&args.files),
    }
    .or_exit(Exit::Usage)?;
    if let Some(workspace) = &workspace {
        run.warnings.extend(edits_since(&run, workspace));
    }
    if let Some(since) = args.ranking.since.as_deref() {
        let why =
            || Exit::Usage.because(format!("cannot use `--since {since}` outside a workspace"));
        let tested =
            Tested { workspace: workspace.as_ref().ok_or_else(why)?, sources: &run.sources };
        let inspection = tested.inspect(Some(since), Vec::new(), &mut run.warnings);
        run.repository = inspection.or_exit(Exit::Usage)?.0;
    }
    // An earlier version may have saved it, or one that ran without these variables.
    secrets::hide_in_run(&mut run);
    let program = super::read_program(&run, None, &report);
    let analysis = Analysis::new(&run, &program, &ranking.exclude);
    let scores = rank(&analysis, &ranking);
    let mut diagnosis = explain(&analysis, &scores, &ranking, &mut Stored)?;
    if !asking.is_empty() {
        let (tests, warnings) = (question::tests(&diagnosis, &asking)?, Warnings::default());
        let open = |workspace| replay::open(workspace, &run, &tests, console, &warnings);
        let opened = workspace.as_ref().filter(|_| with_values > 0).map_or(Ok(None), open);
        let mut replays = opened.unwrap_or_else(|error| {
            warnings.add(format!("no test can be replayed: {error:#}"));
            None
        });
        let (options, report, asking) = (&ranking, &report, &asking);
        Questioning { analysis: &analysis, ranking: &scores, options, report, asking, console }
            .answer(&mut diagnosis, replays.as_mut())?;
        diagnosis.warnings.extend(warnings.all().iter().map(|warning| secrets::hide(warning)));
    }
    super::conclude(&run, diagnosis, &report)
}

fn last_run(workspace: &Workspace) -> Result<Run> {
    let path = workspace.newest_run();
    ensure!(path.exists(), "there is no saved run at `{path}`; run `cargo fpafl` first");
    store::load(&path)
}

fn merged(files: &[Utf8PathBuf]) -> Result<Run> {
    let parts = files.iter().map(|path| Ok((path.clone(), store::load(path)?)));
    store::merge(parts.collect::<Result<_>>()?)
}

/// A warning, if the report's lines may no longer be those in the editor.
fn edits_since(run: &Run, workspace: &Workspace) -> Option<String> {
    let mut edited = run.sources.iter().filter(|it| !snapshot::is_current(it, workspace.root()));
    let first = &edited.next()?.path;
    let files = match edited.count() {
        0 => format!("`{first}` has"),
        others => format!("`{first}` and {others} more have"),
    };
    Some(format!("{files} changed since this run; the report shows the sources as they were"))
}
