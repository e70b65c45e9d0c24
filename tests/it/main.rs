//! End-to-end tests: the real executable on real crates, a module to a topic.

mod arguments;
mod artifacts;
mod blind_spots;
mod builds;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod chains;
mod change;
mod clean;
mod command_line;
mod configuration;
mod confirm;
mod docs;
mod doctests;
mod early;
mod edits;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod executions;
mod failures;
mod flaky;
mod kept;
mod left_out;
mod neighbours;
mod nextest;
mod outcomes;
#[cfg(target_os = "linux")]
mod places;
mod programs;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod questions;
mod ranking;
mod reasons;
mod reports;
mod reruns;
#[cfg(unix)]
mod runners;
mod secrets;
mod sharding;
#[cfg(target_os = "linux")]
mod signals;
mod slices;
mod sources;
#[cfg(unix)]
mod stress;
mod support;
#[cfg(target_os = "linux")]
mod terminal;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod toolchains;
mod train;
mod untraced;
mod upgrades;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod values;
mod verdicts;
