//! End-to-end tests: the real executable on real crates, a module to a topic.

mod builds;
mod change;
mod command_line;
mod configuration;
mod doctests;
mod layout;
mod neighbours;
mod outcomes;
mod ranking;
mod reports;
mod sharding;
mod slices;
mod sources;
#[cfg(unix)]
mod stress;
mod support;
mod train;
