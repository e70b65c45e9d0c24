//! The speed benchmark, run as `cargo speed`.

mod cost;
mod crates;
mod generate;
mod questions;
mod rounds;
mod scale;
mod size;
mod slow_suites;
mod workspace;

use anyhow::{Context, Result};
use camino::{Utf8PathBuf, absolute_utf8};
use clap::{Args, ValueEnum};

use crate::collect::build_tool;

#[derive(Args, Debug)]
pub struct Options {
    /// Only this part [default: all]
    part: Option<Part>,
    /// How many times each command is timed
    #[arg(long, value_name = "N", default_value = "5")]
    rounds: std::num::NonZeroUsize,
    /// The cargo-fpafl to run [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    bin: Option<Utf8PathBuf>,
    /// Where builds are kept between benchmarks
    #[arg(long, value_name = "DIR", default_value = "target/speed")]
    target_dir: Utf8PathBuf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Four published libraries and a program, beside `cargo test` and `cargo nextest run`
    Crates,
    /// Forty tests that sleep, and forty that compute
    SlowSuites,
    /// A real workspace of 150,000 lines, with time, memory and disk
    Workspace,
    /// A generated workspace of 100,000 lines, and one of a tenth of that
    Scale,
    /// The size of the target folder for those
    Size,
    /// Questions about a test of a million steps
    Questions,
}

struct Setup {
    tool: Utf8PathBuf,
    target_dir: Utf8PathBuf,
    rounds: usize,
}

/// Prints the results as Markdown.
pub fn run(options: &Options) -> Result<()> {
    let setup = Setup {
        tool: match &options.bin {
            Some(bin) => bin.canonicalize_utf8().with_context(|| bin.clone())?,
            None => build_tool()?,
        },
        target_dir: absolute_utf8(&options.target_dir)?,
        rounds: options.rounds.get(),
    };
    let parts = options.part.map_or(Part::value_variants().to_vec(), |part| vec![part]);
    parts.into_iter().try_for_each(|part| match part {
        Part::Crates => crates::run(&setup),
        Part::SlowSuites => slow_suites::run(&setup),
        Part::Workspace => workspace::run(&setup),
        Part::Scale => scale::run(&setup),
        Part::Questions => questions::run(&setup),
        Part::Size => size::run(&setup),
    })
}

impl Setup {
    /// Starts `program` in a crate, free of settings that would change what is timed.
    fn command(
        &self,
        program: impl AsRef<std::ffi::OsStr>,
        folder: &camino::Utf8Path,
    ) -> std::process::Command {
        let mut command = std::process::Command::new(program);
        command.current_dir(folder).env("CARGO_TARGET_DIR", &self.target_dir);
        for variable in ["CARGO_INCREMENTAL", "GITHUB_ACTIONS", "RUST_BACKTRACE"] {
            command.env_remove(variable);
        }
        command
    }
}
