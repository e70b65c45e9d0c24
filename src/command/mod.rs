//! The subcommands: each strings the stages together and picks the exit code.

mod ask;
mod clean;
mod cli;
mod completions;
mod observe;
mod progress;
mod question;
mod report;
mod run;
mod settings;
#[cfg(feature = "__bench")]
pub mod survey;
mod train;

use anyhow::Result;

use self::cli::{Cli, Command};
use crate::base::exit::Exit;
use crate::console::Console;
use crate::diagnosis::Diagnosis;
use crate::host::process;
use crate::report::Format;
use crate::run::{Outcome, Run};
use crate::source::{Program, Syntax};

/// Does what this process's arguments ask for.
pub fn execute() -> Exit {
    let cli = Cli::from_process();
    let console = Console::new(cli.color, cli.quiet);
    let console = if in_git_hook() { console.quietly() } else { console };
    dispatch(cli, console).unwrap_or_else(|error| {
        console.error(format_args!("{error:#}"));
        Exit::of(&error)
    })
}

fn dispatch(cli: Cli, console: Console) -> Result<Exit> {
    process::handle_signals()?;
    match cli.command {
        None => run::execute(&cli.run, console),
        Some(Command::Report(args)) => report::execute(&args, console),
        Some(Command::Train(args)) => train::execute(&args, console),
        Some(Command::Completions { shell }) => {
            completions::print(shell);
            Ok(Exit::Passed)
        }
    }
}

fn in_git_hook() -> bool {
    ["PRE_COMMIT", "GIT_INDEX_FILE"].iter().any(|name| std::env::var_os(name).is_some())
}

/// `syntax` is that of the run's sources, if they have been parsed.
fn read_program(run: &Run, syntax: Option<Syntax>, report: &crate::report::Options) -> Program {
    // Of a green run only JSON says how many statements there are, so a hook need not parse them.
    if all_passed(run) && report.format != Format::Json {
        return Program::default();
    }
    let syntax = syntax.unwrap_or_else(|| Syntax::parse(&run.sources));
    Program::new(syntax, &run.sources, &run.regions)
}

/// Reports on a run, and picks the exit code.
fn conclude(run: &Run, mut diagnosis: Diagnosis, report: &crate::report::Options) -> Result<Exit> {
    let ignored = run.tests.iter().filter(|test| test.outcome == Outcome::Ignored).count();
    // One shard of many may well be empty.
    if ignored == run.tests.len() && run.shard.is_none() {
        return Err(Exit::NoTests.because(match ignored {
            0 => "no test ran: there is none, or the filters match none",
            _ => "no test ran: every selected test is ignored; `-- --ignored` runs those",
        }));
    }
    diagnosis.warnings.splice(..0, run.warnings.iter().cloned());
    crate::report::emit(&diagnosis, report)?;
    Ok(if all_passed(run) { Exit::Passed } else { Exit::TestsFailed })
}

fn all_passed(run: &Run) -> bool {
    !run.tests.iter().any(|test| matches!(test.outcome, Outcome::Failed(_) | Outcome::Flaky(_)))
}
