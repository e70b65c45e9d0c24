//! The accuracy benchmark, run as `cargo accuracy`.

mod cache;
mod case;
mod checkout;
mod collect;
mod condition;
mod confirm;
mod estimate;
mod fit;
mod jsonl;
mod measure;
mod mine;
mod oracle;
mod plan;
mod process;
mod questions;
mod ranking;
mod release;
mod report;
mod rival;
mod slips;
mod speed;
mod study;
mod table;
mod truth;
mod untraced;
mod values;
mod workshop;

use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use camino::Utf8PathBuf;
use clap::Parser;

use crate::cache::Cache;
use crate::case::Selection;
use crate::checkout::Base;
use crate::collect::Collector;

/// Measures how well cargo-fpafl ranks known faults in published crates
#[derive(Parser)]
#[command(bin_name = "cargo accuracy")]
enum Command {
    /// Collect what the cache lacks, and report
    Run {
        #[command(flatten)]
        selection: Selection,
        #[command(flatten)]
        cache: Cache,
        #[command(flatten)]
        collecting: collect::Options,
        #[command(flatten)]
        reporting: report::Options,
    },
    /// Run the tool on the cases that the cache lacks
    Collect {
        #[command(flatten)]
        selection: Selection,
        #[command(flatten)]
        cache: Cache,
        #[command(flatten)]
        options: collect::Options,
    },
    /// Rank the cached runs, and print the results as Markdown
    Report {
        #[command(flatten)]
        selection: Selection,
        #[command(flatten)]
        cache: Cache,
        #[command(flatten)]
        options: report::Options,
    },
    /// Time the tool; `cargo speed` is short for this
    Speed(speed::Options),
    /// Check the values that the tool reads against what the programs' own `Debug` prints
    Values {
        #[command(flatten)]
        cache: Cache,
        #[command(flatten)]
        options: oracle::Options,
    },
    /// Measure `--confirm` on regressions, beside ddmin and `git bisect`
    Confirm {
        #[command(flatten)]
        cache: Cache,
        #[command(flatten)]
        options: confirm::Options,
    },
    /// Measure how soon judging calls reaches the faulty function, with answers from the mended program
    Questions {
        #[command(flatten)]
        selection: Selection,
        #[command(flatten)]
        cache: Cache,
        #[command(flatten)]
        options: questions::Options,
    },
    /// Print what some calls of a test in the current folder were given and gave back, as JSON
    #[command(hide = true)]
    Outcomes(questions::outcomes::Request),
    /// Print the values that the tool reads in the current folder, as JSON
    #[command(hide = true)]
    Survey {
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Refit the default method's weights on the runs that are not sealed, and write them into the sources
    Fit {
        #[command(flatten)]
        selection: Selection,
        #[command(flatten)]
        cache: Cache,
    },
    /// Find new cases in the histories of bench/projects.jsonl, and collect them
    Mine {
        #[command(flatten)]
        selection: Selection,
        #[command(flatten)]
        cache: Cache,
        #[command(flatten)]
        collecting: collect::Options,
        #[command(flatten)]
        options: mine::Options,
    },
    /// Find the commit that introduced each real bug
    Blame {
        #[command(flatten)]
        selection: Selection,
        #[command(flatten)]
        clones: mine::Clones,
    },
    /// Lay cases out as crates, each in a folder named for it
    Checkout {
        #[command(flatten)]
        selection: Selection,
        /// Where to make the folders
        #[arg(long, value_name = "DIR")]
        into: Utf8PathBuf,
        /// In a git repository, as an uncommitted change to this
        #[arg(long)]
        base: Option<Base>,
    },
}

fn main() -> Result<ExitCode> {
    match cargo_fpafl::internals::run_shim() {
        Some(code) => Ok(code),
        None => execute(Command::parse()).map(|()| ExitCode::SUCCESS),
    }
}

fn execute(command: Command) -> Result<()> {
    match command {
        Command::Run { selection, cache, collecting, reporting } => {
            let cases = selection.load()?;
            collect::collect(&cases, &cache, &collecting)?;
            report::report(&cases, &cache, &reporting)
        }
        Command::Collect { selection, cache, options } => {
            collect::collect(&selection.load()?, &cache, &options)
        }
        Command::Report { selection, cache, options } => {
            report::report(&selection.load()?, &cache, &options)
        }
        Command::Fit { selection, cache } => {
            fit::write_shipped(fit::Examples::load(&selection.load()?, &cache)?.fit(None, &[]))
        }
        Command::Speed(options) => speed::run(&options),
        Command::Values { cache, options } => oracle::run(&cache.folder.join("values"), &options),
        Command::Confirm { cache, options } => {
            confirm::run(&cache.folder.join("confirm"), &options)
        }
        Command::Survey { arguments } => {
            println!("{}", serde_json::to_string(&oracle::claims(&arguments)?)?);
            Ok(())
        }
        Command::Questions { selection, cache, options } => {
            questions::run(&selection.load()?, &cache.folder, &options)
        }
        Command::Outcomes(request) => questions::outcomes::print(&request),
        Command::Mine { selection, cache, collecting, options } => {
            mine::mine(&selection, &mut Collector::new(&cache, &collecting)?, &options)
        }
        Command::Blame { selection, clones } => {
            mine::introduction::add_to_cases(&selection, &clones)
        }
        Command::Checkout { selection, into, base } => {
            selection.load()?.iter().try_for_each(|case| {
                let folder = into.join(&case.id);
                ensure!(!folder.exists(), "`{folder}` exists already");
                let Some(base) = base else { return checkout::plain(case, &folder) };
                let files = base.files(case)?;
                let files = files.with_context(|| format!("`{}` has no such base", case.id))?;
                checkout::as_change(case, &files, &folder)
            })
        }
    }
}
