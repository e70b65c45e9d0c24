//! The subcommands: each strings the stages together and picks the exit code.

mod report;
mod run;

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;

use crate::cli::{Cli, Command};
use crate::console::Console;
use crate::exit::Exit;
use crate::locate;
use crate::run::{Outcome, Run};

pub fn execute(mut cli: Cli) -> Exit {
    let (color, quiet) = (cli.color, cli.quiet || in_git_hook());
    let console = Console::new(color, quiet);
    let style = |report: &mut crate::report::Options| (report.color, report.quiet) = (color, quiet);
    let result = match cli.command {
        None => {
            style(&mut cli.run.report);
            run::execute(&cli.run, console)
        }
        Some(Command::Report(mut args)) => {
            style(&mut args.report);
            report::execute(&args, console)
        }
        Some(Command::Completions { shell }) => Ok(print_completions(shell)),
    };
    result.unwrap_or_else(|error| {
        console.error(format_args!("{error:#}"));
        Exit::of(&error)
    })
}

fn in_git_hook() -> bool {
    ["PRE_COMMIT", "GIT_INDEX_FILE"]
        .iter()
        .any(|name| std::env::var_os(name).is_some())
}

/// Ranks a run and reports on it.
fn conclude(run: &Run, ranking: &locate::Options, report: &crate::report::Options) -> Result<Exit> {
    let ignored = run
        .tests
        .iter()
        .filter(|test| test.outcome == Outcome::Ignored)
        .count();
    // One shard of many may well be empty.
    if ignored == run.tests.len() && run.shard.is_none() {
        return Err(Exit::NoTests.because(match ignored {
            0 => "no test ran: there is none, or the filters match none",
            _ => "no test ran: every selected test is ignored; `-- --ignored` runs those",
        }));
    }
    crate::report::emit(&locate::diagnose(run, ranking), report)?;
    let passed = |outcome: &Outcome| matches!(outcome, Outcome::Passed | Outcome::Ignored);
    let all_passed = run.tests.iter().all(|test| passed(&test.outcome));
    Ok(if all_passed {
        Exit::Passed
    } else {
        Exit::TestsFailed
    })
}

fn print_completions(shell: clap_complete::Shell) -> Exit {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "cargo-fpafl", &mut script);
    // A reader that has closed the pipe has seen enough.
    let _ = std::io::stdout().write_all(&script);
    Exit::Passed
}
