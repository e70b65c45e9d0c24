//! `cargo fpafl`: test, measure, rank, report.

use anyhow::{Context, Result};

use super::cli::RunArgs;
use super::observe::{Observed, observe};
use super::question::{self, Questioning};
use super::settings;
use super::settings::Config;
use crate::base::exit::{Exit, OrExit};
use crate::console::message_format::MessageFormat;
use crate::console::{Console, debug_log};
use crate::execution::values::{Reader, Stored};
use crate::host::cargo::Workspace;
use crate::host::session::Session;
use crate::locate::{self, Analysis, Guide, diagnose};
use crate::measure::{HeadStart, ReportReader, Strays, replay};
use crate::run::Run;
use crate::source::Program;
use crate::{confirm, secrets, store, verdict};

pub fn execute(args: &RunArgs, console: Console) -> Result<Exit> {
    let manifest = &args.cargo.manifest;
    let mut workspace = Workspace::load(&manifest.arguments(), manifest.target_dir.as_deref())?;
    if args.clean {
        return super::clean::execute(&workspace, console);
    }
    let config =
        Config::load(&workspace.metadata, &args.cargo.packages.package).or_exit(Exit::Usage)?;
    let request = settings::request(args, &config).or_exit(Exit::Usage)?;
    let judging = settings::judging(args, &config).or_exit(Exit::Usage)?;
    let shown = settings::with_values(args.no_values, &args.report, &config);
    let ranking = settings::ranking(&args.ranking, &config, shown).or_exit(Exit::Usage)?;
    let confirming = settings::confirming(args, &config).or_exit(Exit::Usage)?;
    let fallback = workspace.prepare_folder()?;
    let mut report = settings::reporting(&args.report, &config, Some(&workspace), console)
        .or_exit(Exit::Usage)?;
    let asking =
        settings::asking(&args.questions, &args.report, &mut report).or_exit(Exit::Usage)?;
    let measuring = settings::measuring(args, &ranking, &asking).or_exit(Exit::Usage)?;

    let session = Session::open(&workspace, &request, console)?;
    fallback.into_iter().for_each(|warning| session.warnings.add(warning));
    let compilation = &args.cargo.compilation;
    if compilation.unit_graph {
        return leave_to_cargo(&session, args);
    }
    let will_test = !compilation.no_run && !request.test_args.is_query();
    let head_start = will_test.then(|| HeadStart::begin(&session, measuring.flavor())).flatten();
    let build = verdict::build(&session, &judging)?;
    let _finished = BuildFinished(request.messages);
    if request.test_args.is_query() {
        return leave_to_cargo(&session, args);
    }
    if compilation.no_run {
        for binary in &build.binaries {
            console.status("Executable", format_args!("{} ({})", binary.target, binary.executable));
        }
        return Ok(Exit::Passed);
    }
    let Observed { mut run, syntax, mut reader, suites, past } =
        observe(&session, &build, &judging, &measuring, args.ranking.since.as_deref(), head_start)?;
    secrets::hide_in_run(&mut run);
    let program = super::read_program(&run, syntax, &report);
    let mut was_interrupted = false;
    if let Some(budget) = confirming.filter(|_| !super::all_passed(&run)) {
        let analysis = Analysis::new(&run, &program, &ranking.exclude);
        let case = confirm::Case {
            session: &session,
            users_build: &build,
            suites: &suites,
            run: &run,
            past: &past,
            guide: &Guide {
                analysis: &analysis,
                diagnosis: &diagnose(&analysis, &ranking, &mut Stored)?,
            },
            reader: reader.as_ref(),
        };
        let confirmation;
        (confirmation, was_interrupted) = confirm::confirm(case, budget);
        run.confirmation = Some(confirmation);
        secrets::hide_in_run(&mut run);
    }
    let replaying = reader.as_mut().filter(|_| !was_interrupted);
    let mut diagnosis =
        with_values(&mut run, &program, &ranking, replaying, |analysis, reader| {
            let scores = locate::rank(analysis, &ranking);
            let diagnosis = locate::explain(analysis, &scores, &ranking, reader)?;
            question::read_ahead(analysis, &scores, &diagnosis, &asking.questions, reader)?;
            Ok(diagnosis)
        })?;
    run.warnings = session.warnings.all();
    secrets::hide_in_run(&mut run);

    let mut replays = reader.map(|reader| reader.replays);
    let mut answered = Ok(());
    if !asking.is_empty() && !was_interrupted {
        let analysis = &Analysis::new(&run, &program, &ranking.exclude);
        let (options, report, asking) = (&ranking, &report, &asking);
        let questioning = Questioning {
            analysis,
            ranking: &locate::rank(analysis, options),
            options,
            report,
            asking,
            console,
        };
        let earlier = session.warnings.all();
        answered = questioning.answer(&mut diagnosis, replays.as_mut());
        let later = session.warnings.all().into_iter().filter(|it| !earlier.contains(it));
        diagnosis.warnings.extend(later.map(|warning| secrets::hide(&warning)));
    }

    // The report does not depend on the files, so it is written even if they cannot be.
    let (exit, (last, saved)) = rayon::join(
        || super::conclude(&run, diagnosis, &report),
        || {
            let last = store::save(&run, &workspace.last_run());
            let last = last.and(replay::keep(replays, &run, &workspace));
            let mut copies = args.save.iter().chain(&args.copy_run);
            (last, copies.try_for_each(|path| store::save(&run, path)))
        },
    );
    if let Err(error) = last {
        console
            .warning(format_args!("`cargo fpafl report` will not see all of this run: {error:#}"));
    }
    let exit = if was_interrupted { exit.and(Ok(Exit::Interrupted))? } else { exit? };
    saved?;
    // A question that is put wrongly does not cost the run or its report.
    answered?;
    debug_log::note(format_args!("done: {exit:?}"));
    Ok(exit)
}

/// Does some `work` that reads values, and gives those to the run. If the replays change the run, it
/// is done again.
pub fn with_values<T>(
    run: &mut Run,
    program: &Program,
    ranking: &locate::Options,
    reader: Option<&mut ReportReader>,
    work: impl Fn(&Analysis, &mut dyn Reader) -> Result<T>,
) -> Result<T> {
    let work = |run: &Run, reader: &mut dyn Reader| {
        work(&Analysis::new(run, program, &ranking.exclude), reader)
    };
    let Some(reader) = reader else { return work(run, &mut Stored) };
    let _strays = Strays::of_replays(&reader.replays);
    let mut done = work(run, reader)?;
    if reader.outdates(run) {
        reader.update(run)?;
        secrets::hide_in_run(run);
        done = work(run, reader)?;
    }
    reader.store(run);
    Ok(done)
}

/// Ends the JSON messages as cargo does, however the command ends after a good build.
struct BuildFinished(MessageFormat);

impl Drop for BuildFinished {
    fn drop(&mut self) {
        self.0.forward(r#"{"reason":"build-finished","success":true}"#);
    }
}

/// For what runs no test, such as `-- --list`.
fn leave_to_cargo(session: &Session, args: &RunArgs) -> Result<Exit> {
    let mut command = session.cargo_test();
    command.args(args.cargo.manifest.target_dir.iter().map(|it| format!("--target-dir={it}")));
    command.args(args.cargo.compilation.unit_graph.then_some("--unit-graph"));
    debug_log::command(command.arg("--").args(&args.test_args));
    let status = command.status().context("cannot start cargo")?;
    Ok(if status.success() { Exit::Passed } else { Exit::Usage })
}
