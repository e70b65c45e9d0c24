//! Helpers for putting a cargo command together.

use std::process::Command;

use crate::console::debug_log;
use crate::host::git;

/// The cargo that started us. Whatever it starts in turn is out of reach of a git hook's variables,
/// which would point a test's own `git` commands at the user's repository.
pub fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    for variable in git::hook_variables() {
        command.env_remove(variable);
    }
    command
}

/// Such as `cargo 1.85.0`.
pub fn version() -> Option<String> {
    let mut command = cargo();
    debug_log::command(command.arg("--version"));
    let line = String::from_utf8(command.output().ok()?.stdout).ok()?;
    Some(line.split(" (").next()?.trim().to_owned()).filter(|version| !version.is_empty())
}

/// A `--config` argument. Strings, booleans and arrays read the same in JSON and in TOML.
pub fn setting(key: &str, value: impl Into<serde_json::Value>) -> String {
    format!("--config={key}={}", value.into())
}
