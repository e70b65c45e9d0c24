//! The user's machine: its processes, cargo, git and the test harnesses.

pub mod cargo;
pub mod git;
pub mod harness;
pub mod process;
pub mod session;
pub mod snapshot;
