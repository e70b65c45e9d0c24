//! Finds the statements most likely to hold the bug when Rust tests fail.
//!
//! This library is the inside of the `cargo fpafl` command. Its only supported item is [`main`];
//! programs should use the command's JSON output.

pub mod collect;
pub mod diagnosis;
pub mod git;
pub mod locate;
pub mod proneness;
pub mod report;
pub mod run;
pub mod source;
pub mod span;

/// Runs the command with this process's arguments.
pub fn main() -> std::process::ExitCode {
    std::process::ExitCode::SUCCESS
}
