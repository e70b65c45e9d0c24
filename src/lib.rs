//! Finds the statements most likely to hold the bug when Rust tests fail.
//!
//! This library is the inside of the `cargo fpafl` command. Its only supported item is [`main`];
//! programs should use the command's JSON output.

mod base;
mod change;
mod command;
mod confirm;
mod console;
mod diagnosis;
mod execution;
mod host;
#[cfg(feature = "__bench")]
#[doc(hidden)]
pub mod internals;
mod locate;
mod measure;
mod proneness;
mod questions;
mod report;
mod run;
mod secrets;
mod source;
mod store;
mod verdict;

use std::process::ExitCode;

use crate::base::exit::Exit;
use crate::host::process::shim::Shim;
use crate::host::{cargo, process};

/// Runs the command with this process's arguments.
pub fn main() -> ExitCode {
    run_shim().unwrap_or_else(|| {
        std::panic::catch_unwind(command::execute).unwrap_or(Exit::Internal).into()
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
