//! The subcommands: each strings the stages together and picks the exit code.

mod completions;
mod observe;
mod report;
mod run;
#[cfg(feature = "__bench")]
pub mod survey;
mod train;

use anyhow::Result;

use crate::cli::{Cli, Command};
use crate::console::Console;
use crate::exit::Exit;
use crate::locate::Draft;
use crate::report::Format;
use crate::run::{Counts, Outcome, Run, Test};
use crate::source::Syntax;
use crate::{locate, process};

pub fn execute(cli: Cli) -> Exit {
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

/// Ranks a run. `syntax` is that of its sources, if they have been parsed.
fn draft(
    run: &Run,
    syntax: Option<Syntax>,
    ranking: &locate::Options,
    report: &crate::report::Options,
) -> Draft {
    // Of a green run only JSON says how many statements there are, so a hook need not parse them.
    let bare = (all_passed(run) && report.format != Format::Json).then(|| outcomes_only(run));
    let run = bare.as_ref().unwrap_or(run);
    let syntax = syntax.filter(|_| bare.is_none()).unwrap_or_else(|| Syntax::parse(&run.sources));
    locate::diagnose(run, syntax, ranking)
}

/// Reports on a run, and picks the exit code.
fn conclude(run: &Run, draft: Draft, report: &crate::report::Options) -> Result<Exit> {
    let ignored = run.tests.iter().filter(|test| test.outcome == Outcome::Ignored).count();
    // One shard of many may well be empty.
    if ignored == run.tests.len() && run.shard.is_none() {
        return Err(Exit::NoTests.because(match ignored {
            0 => "no test ran: there is none, or the filters match none",
            _ => "no test ran: every selected test is ignored; `-- --ignored` runs those",
        }));
    }
    crate::report::emit(&draft.finish(run), report)?;
    Ok(if all_passed(run) { Exit::Passed } else { Exit::TestsFailed })
}

fn all_passed(run: &Run) -> bool {
    !run.tests.iter().any(|test| matches!(test.outcome, Outcome::Failed(_) | Outcome::Flaky(_)))
}

fn outcomes_only(run: &Run) -> Run {
    let bare = |test: &Test| Test {
        id: test.id.clone(),
        outcome: test.outcome.clone(),
        counts: Counts::NotNeeded,
    };
    Run { tests: run.tests.iter().map(bare).collect(), ..Run::default() }
}
