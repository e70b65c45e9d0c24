//! Having `cargo test` build the tests and say how it would start each, without starting any.
//!
//! Every runner that the user has configured is replaced by a shim with that runner's number, and
//! where none applies, by a shim without one. So cargo picks the runner by its own rules.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::Result;
use camino::Utf8Path;
use serde::{Deserialize, Serialize};

use super::argument_file;
use super::config::{Place, Programs};
use super::invocation::{Invocation, Program};
use super::program::setting;
use crate::process::shim::{self, Shim};

const NO_RUNNER: &str = "none";

/// Announces how cargo would start a test binary.
#[derive(Serialize, Deserialize)]
pub struct RunnerShim;

/// Announces how cargo would run doctests. Any other use, such as a build script's, goes through.
#[derive(Serialize, Deserialize)]
pub struct RustdocShim {
    real: PathBuf,
}

/// Puts the shims into a `cargo test` command. `scratch` has no white space in its path.
pub fn intercept(command: &mut Command, programs: &Programs, scratch: &Utf8Path) -> Result<()> {
    let runner = RunnerShim.install(scratch)?;
    let mut conditions = Vec::new();
    for (number, place) in programs.runners.iter().map(|runner| &runner.place).enumerate() {
        let number = number.to_string();
        let as_string = format!("{runner} {number}");
        match place {
            Place::Variable(name) => command.env(name, as_string),
            Place::Table { keys, is_array } => {
                conditions.extend(keys[0].strip_prefix("cfg(").and_then(|it| it.strip_suffix(')')));
                // Cargo lets neither form replace the other.
                command.arg(match is_array {
                    true => setting(&runner_key(keys), [runner.as_str(), &number]),
                    false => setting(&runner_key(keys), as_string),
                })
            }
        };
    }
    // A triple's runner wins over this one, but two conditions that both hold are an error.
    let otherwise = format!("cfg(not(any({})))", conditions.join(", "));
    command.arg(setting(&runner_key(&[otherwise]), [runner.as_str(), NO_RUNNER]));

    let rustdoc = RustdocShim { real: programs.rustdoc.clone() }.install(scratch)?;
    // The variable would win over the setting.
    command.arg(setting("build.rustdoc", rustdoc.as_str())).env_remove("RUSTDOC");
    Ok(())
}

/// The runner that a shim stood in for, by the first argument that the shim was given.
pub fn displaced_runner(programs: &Programs, number: Option<&str>) -> Vec<OsString> {
    let runner = number.and_then(|number| programs.runners.get(number.parse::<usize>().ok()?));
    runner.map(|runner| runner.words.clone()).unwrap_or_default()
}

fn runner_key(keys: &[String]) -> String {
    let quoted: Vec<_> = keys.iter().map(|key| serde_json::json!(key).to_string()).collect();
    format!("target.{}.runner", quoted.join("."))
}

impl Shim for RunnerShim {
    const NAME: &str = "fpafl-runner";

    fn run(self, _path: &Path, arguments: &[OsString]) -> Result<ExitCode> {
        Invocation::announce(Program::Runner, arguments)?;
        Ok(ExitCode::SUCCESS)
    }
}

impl Shim for RustdocShim {
    const NAME: &str = "fpafl-rustdoc";

    fn run(self, _path: &Path, arguments: &[OsString]) -> Result<ExitCode> {
        let expanded = argument_file::expand(arguments)?;
        if !expanded.iter().any(|argument| argument == "--test") {
            return shim::hand_over(Command::new(self.real).args(arguments));
        }
        Invocation::announce(Program::Rustdoc, &expanded)?;
        Ok(ExitCode::SUCCESS)
    }
}
