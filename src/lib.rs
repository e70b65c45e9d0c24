//! Finds the statements most likely to hold the bug when Rust tests fail.
//!
//! This library is the inside of the `cargo fpafl` command. Its only supported item is [`main`];
//! programs should use the command's JSON output.

mod cargo;
mod change;
mod cli;
mod command;
mod config;
mod confirm;
mod console;
mod debug_log;
mod diagnosis;
mod excerpt;
mod execution;
mod exit;
mod files;
mod git;
mod harness;
#[cfg(feature = "__bench")]
#[doc(hidden)]
pub mod internals;
mod locate;
mod measure;
mod message_format;
mod method;
mod paths;
mod process;
mod proneness;
mod questions;
mod replay;
mod report;
mod run;
mod secrets;
mod session;
mod settings;
mod snapshot;
mod source;
mod span;
mod store;
mod text;
mod trace;
mod train;
mod verdict;
mod warnings;
mod workflow_commands;

use std::process::ExitCode;

use crate::process::shim::Shim;

/// Runs the command with this process's arguments.
pub fn main() -> ExitCode {
    run_shim().unwrap_or_else(|| {
        let finished = std::panic::catch_unwind(|| command::execute(cli::Cli::from_process()));
        finished.unwrap_or(exit::Exit::Internal).into()
    })
}

/// Does the work of the shim that this process was started as, if any.
fn run_shim() -> Option<ExitCode> {
    cargo::RunnerShim::run_if_named()
        .or_else(cargo::RustdocShim::run_if_named)
        .or_else(process::Reaper::run_if_named)
        .or_else(verdict::Guard::run_if_named)
        .or_else(measure::Wrapper::run_if_named)
        .or_else(measure::OuterWrapper::run_if_named)
        .or_else(measure::Probe::run_if_named)
}

/// Property tests that try the same inputs every time.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}
