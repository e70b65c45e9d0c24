//! Makes `cargo test` build the tests and tell us how it would start each, without running any.
//!
//! Cargo starts tests through a runner, and doctests through rustdoc. We put a shim in the place of
//! each, which only prints how it was started. A runner's shim gets the number of its platform, so
//! that the user's own runner can be found again.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::Result;
use camino::Utf8Path;
use serde::{Deserialize, Serialize};

use super::argument_file;
use super::command::setting;
use super::config::variable_name;
use super::invocation::{Invocation, Tool};
use super::tools::{Form, Platform, Tools};
use crate::host::process::shim::{self, Shim};

const NO_PLATFORM: &str = "none";

/// Announces how cargo would start a test binary.
#[derive(Serialize, Deserialize)]
pub struct RunnerShim;

/// Announces how cargo would run doctests. Any other use, such as a build script's, goes through.
#[derive(Serialize, Deserialize)]
pub struct RustdocShim {
    real: PathBuf,
}

/// Puts the shims into a `cargo test` command. `scratch` has no white space in its path.
pub fn intercept(command: &mut Command, tools: &Tools, scratch: &Utf8Path) -> Result<()> {
    let runner = RunnerShim.install(scratch)?;
    if tools.platforms.is_empty() {
        command.arg(setting("target.'cfg(all())'.runner", [runner.as_str(), NO_PLATFORM]));
    }
    for (number, Platform { runner_key, form, .. }) in tools.platforms.iter().enumerate() {
        let (key, number) = (runner_key.join("."), number.to_string());
        let as_string = format!("{runner} {number}");
        let variable = variable_name(&Vec::from_iter(key.split('.')));
        // Before cargo 1.93, the user's variable would win over our setting.
        command.env_remove(&variable);
        match form {
            Form::String => command.arg(setting(&key, as_string)),
            Form::ArrayInFlag => command.arg(setting(&key, [runner.as_str(), &number])),
            Form::ArrayInFile => command.env(variable, as_string),
        };
    }

    let rustdoc = RustdocShim { real: tools.rustdoc.clone() }.install(scratch)?;
    // The variable would win over the setting.
    command.arg(setting("build.rustdoc", rustdoc.as_str())).env_remove("RUSTDOC");
    Ok(())
}

/// The runner that a shim stood in for, by the first argument that the shim was given.
pub fn displaced_runner(tools: &Tools, number: Option<&str>) -> Vec<OsString> {
    let platform = number.and_then(|number| tools.platforms.get(number.parse::<usize>().ok()?));
    platform.map(|platform| platform.runner.clone()).unwrap_or_default()
}

impl Shim for RunnerShim {
    const NAME: &str = "fpafl-runner";

    fn run(self, _path: &Path, arguments: &[OsString]) -> Result<ExitCode> {
        Invocation::announce(Tool::Runner, arguments)?;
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
        Invocation::announce(Tool::Rustdoc, &expanded)?;
        Ok(ExitCode::SUCCESS)
    }
}
