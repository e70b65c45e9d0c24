//! Finds the statements most likely to hold the bug when Rust tests fail.
//!
//! This library is the inside of the `cargo fpafl` command. Its only supported item is [`main`];
//! programs should use the command's JSON output.

mod cli;
mod collect;
mod command;
mod config;
mod console;
mod diagnosis;
mod exit;
mod files;
mod git;
#[cfg(feature = "__bench")]
#[doc(hidden)]
pub mod internals;
mod locate;
mod method;
mod paths;
mod proneness;
mod report;
mod run;
mod settings;
mod source;
mod span;
mod store;
mod text;
mod train;
mod workflow_commands;
mod workspace;

/// Runs the command with this process's arguments.
pub fn main() -> std::process::ExitCode {
    collect::play_shim().unwrap_or_else(|| {
        let finished = std::panic::catch_unwind(|| command::execute(cli::Cli::from_process()));
        finished.unwrap_or(exit::Exit::Internal).into()
    })
}

/// Property tests that try the same inputs every time.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}
