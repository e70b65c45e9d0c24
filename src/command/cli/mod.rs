//! The command line, as typed.

mod cargo;
mod help;
mod method;
mod questions;
mod report;

use std::ffi::OsString;

use anstyle::AnsiColor;
use camino::Utf8PathBuf;
use clap::builder::Styles;
use clap::{Args, ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand};

pub use self::cargo::{CargoFlags, ManifestFlags};
pub use self::questions::QuestionFlags;
pub use self::report::ReportFlags;
use crate::diagnosis::method::Method;
use crate::verdict::{Partition, TestTool};

const CARGO_STYLES: Styles = Styles::styled()
    .header(AnsiColor::BrightGreen.on_default().bold())
    .usage(AnsiColor::BrightGreen.on_default().bold())
    .literal(AnsiColor::BrightCyan.on_default().bold())
    .placeholder(AnsiColor::Cyan.on_default());

const EXIT_CODES: &str = "Exits with 0 if no test failed, 1 if some did, 2 on bad usage, \
    3 if the build fails, and 4 if no test ran.";

/// Run the tests, and rank the statements most likely to hold the bug
#[derive(Parser, Debug)]
#[command(name = "cargo-fpafl", bin_name = "cargo fpafl", version, styles = CARGO_STYLES)]
#[command(args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
#[command(after_help = EXIT_CODES, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// Print less (the default in a git hook)
    #[arg(short, long, global = true)]
    pub quiet: bool,

    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    #[arg(env = "CARGO_TERM_COLOR", hide_env = true)]
    pub color: ColorChoice,

    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Subcommand, Debug)]
pub enum Command {
    /// Show or question the last run, or merge saved runs
    Report(Box<ReportArgs>),
    /// Fit the fault-proneness model to this repository's history
    Train(TrainArgs),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Debug)]
pub struct RunArgs {
    /// Run only the tests whose names contain this
    #[arg(value_name = "TESTNAME")]
    pub test_name: Option<String>,

    /// Arguments for the test binaries, such as --exact, --skip, --ignored and --test-threads
    #[arg(last = true, value_name = "TEST-ARGS")]
    pub test_args: Vec<String>,

    /// Prove the cause: undo parts of the change in a private copy until the failing tests pass
    #[arg(long, help_heading = help::BLAME, overrides_with = "no_confirm")]
    pub confirm: bool,

    /// Don't, even if the configuration says so
    #[arg(long, help_heading = help::BLAME)]
    pub no_confirm: bool,

    /// End that search after this long, with the narrowest result so far [default: 300]
    #[arg(long, value_name = "SECS", help_heading = help::BLAME, allow_negative_numbers = true)]
    pub confirm_timeout: Option<f64>,

    #[command(flatten)]
    pub questions: QuestionFlags,

    #[command(flatten)]
    pub report: ReportFlags,

    /// Don't read, store or show the values of variables
    #[arg(long, help_heading = help::READ)]
    pub no_values: bool,

    /// Run one shard of the tests: slice:K/N or hash:K/N
    #[arg(long, value_name = "SHARD", help_heading = help::FEED)]
    pub partition: Option<Partition>,

    /// Also keep the run in FILE, with every test measured, for `cargo fpafl report` to merge
    #[arg(long, value_name = "FILE", help_heading = help::FEED)]
    pub save: Option<Utf8PathBuf>,

    /// Also keep the run in FILE, with no more measured than its own report needs
    #[arg(long, value_name = "FILE", help_heading = help::FEED)]
    pub copy_run: Option<Utf8PathBuf>,

    #[command(flatten)]
    pub ranking: RankingFlags,

    /// Count a test as hung after this long [default: 120]
    #[arg(long, value_name = "SECS", help_heading = help::RUN, allow_negative_numbers = true)]
    pub timeout: Option<f64>,

    /// What runs the tests: cargo (default) or nextest
    #[arg(long, value_name = "TOOL", help_heading = help::RUN)]
    pub test_tool: Option<TestTool>,

    /// Measure every passing test, also those that are not expected to change the ranking
    #[arg(long, help_heading = help::RUN)]
    pub all_tests: bool,

    /// Run no test, and remove all that this tool has put into the target folder
    #[arg(long, help_heading = help::RUN, conflicts_with_all = ["test_name", "package"])]
    pub clean: bool,

    #[command(flatten)]
    pub cargo: CargoFlags,
}

#[derive(Args, Debug)]
pub struct ReportArgs {
    /// Files written by --save [default: the last run]
    #[arg(value_name = "RUN-FILE")]
    pub files: Vec<Utf8PathBuf>,

    #[command(flatten)]
    pub questions: QuestionFlags,

    #[command(flatten)]
    pub report: ReportFlags,

    /// Don't show the values of variables
    #[arg(long, help_heading = help::READ)]
    pub no_values: bool,

    #[command(flatten)]
    pub ranking: RankingFlags,

    #[command(flatten)]
    pub manifest: ManifestFlags,
}

#[derive(Args, Debug)]
pub struct TrainArgs {
    /// The git repositories whose fixes to learn from
    #[arg(value_name = "REPOSITORY", default_value = ".")]
    pub repositories: Vec<Utf8PathBuf>,

    /// Where to write the model
    #[arg(short, long, value_name = "FILE", default_value = "fpafl-model.json")]
    pub output: Utf8PathBuf,
}

#[derive(Args, Debug)]
#[command(next_help_heading = help::RANK)]
pub struct RankingFlags {
    /// How to rank: fpafl (default), paper, ochiai, dstar, tarantula, o, op, h3b, h3c, baah2010
    /// or baah2011
    #[arg(long, value_name = "METHOD", hide_possible_values = true)]
    pub method: Option<Method>,

    /// Suspect the change since REV [default: what is uncommitted, else the branch; a pull
    /// request's diff]
    #[arg(long, value_name = "REV", help_heading = help::BLAME)]
    pub since: Option<String>,

    /// Never suspect files that match GLOB, which is relative to the workspace root
    #[arg(long, value_name = "GLOB")]
    pub exclude_path: Vec<String>,

    /// Use a fault-proneness model written by `cargo fpafl train`
    #[arg(long, value_name = "FILE")]
    pub model: Option<Utf8PathBuf>,
}

impl Cli {
    /// Reads this process's arguments. Cargo puts the subcommand's name first; a user need not.
    pub fn from_process() -> Cli {
        let mut words: Vec<OsString> = std::env::args_os().collect();
        if words.get(1).is_some_and(|word| word == "fpafl") {
            words.remove(1);
        }
        let wants_summary = words.iter().take_while(|word| *word != "--").any(|word| word == "-h");
        let command = if wants_summary { help::shortened(Cli::command()) } else { Cli::command() };
        Cli::from_arg_matches(&command.get_matches_from(words)).unwrap_or_else(|error| error.exit())
    }
}
