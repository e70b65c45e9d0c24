//! Driving `cargo test` with our shims in place.

use std::io::IsTerminal;
use std::process::Command;
use std::time::Duration;

use anyhow::Result;
use cargo_metadata::{Artifact, Message};

use super::process::{self, Group};
use super::shim::{Instrumentation, Invocation, Shim};
use super::{Session, coverage, platform};
use crate::exit::Exit;
use crate::workspace;

/// What one start of cargo gave.
#[derive(Default)]
pub struct Output {
    /// Those of workspace members.
    pub artifacts: Vec<Artifact>,
    pub invocations: Vec<Invocation>,
    /// What cargo and the compiler said for people.
    pub transcript: String,
    /// Whether compiling succeeded, if it was begun.
    pub compiled: Option<bool>,
    pub succeeded: bool,
}

/// A `cargo test` that compiles the workspace's members anew into the target folder `name`, and
/// takes every dependency from the user's own build.
pub fn test_command(
    session: &Session,
    name: &str,
    instrumentation: Instrumentation,
) -> Result<Command> {
    let workspace = session.workspace;
    let inner = session.toolchain.workspace_wrapper.clone();
    let wrapper = Shim::Rustc {
        instrumentation,
        inner,
    };
    // Cargo keeps apart what different wrapper paths built, but cannot see the flags they add.
    let flags = (
        coverage::flags(&session.toolchain.host),
        super::trace::build::flags("".into()),
    );
    let identity = xxhash_rust::xxh64::xxh64(format!("{wrapper:?}{flags:?}").as_bytes(), 0);
    let wrapper = wrapper.install(&workspace.folder().join(format!("rustc-{identity:016x}")))?;

    let mut command = workspace::cargo();
    command.args(["test", "--message-format=json-render-diagnostics"]);
    command.args(&session.options.build_arguments);
    command
        .arg("--target-dir")
        .arg(workspace.folder().join(name));
    configure(
        &mut command,
        "build.build-dir",
        workspace.build_folder().as_str(),
    );
    configure(
        &mut command,
        "build.rustc-workspace-wrapper",
        wrapper.as_str(),
    );
    // The variable would win over the configuration.
    command.env_remove("RUSTC_WORKSPACE_WRAPPER");
    // A build script may link an instrumented member, and what it runs belongs to no test.
    command.env(
        coverage::VARIABLE,
        session.scratch.path().join("build-%m.profraw"),
    );
    // A progress bar would run into the lines that we read.
    configure(&mut command, "term.progress.when", "never");
    Ok(command)
}

pub fn configure(command: &mut Command, key: &str, value: impl Into<serde_json::Value>) {
    // A string or an array of strings reads the same in JSON and in TOML.
    command
        .arg("--config")
        .arg(format!("{key}={}", value.into()));
}

/// Runs cargo, handing each line that is meant for people to `show`.
pub fn run(session: &Session, command: Command, mut show: impl FnMut(&str)) -> Result<Output> {
    let members = &session.workspace.metadata.workspace_members;
    let mut output = Output::default();
    let read_line = |line: &str| {
        if let Some(invocation) = Invocation::from_line(line) {
            output.invocations.push(invocation);
            return false;
        }
        match serde_json::from_str(line) {
            Ok(Message::CompilerArtifact(artifact)) if members.contains(&artifact.package_id) => {
                output.artifacts.push(artifact);
            }
            Ok(Message::BuildFinished(finished)) => output.compiled = Some(finished.success),
            Ok(_) => {}
            Err(_) => {
                output.transcript.extend([line, "\n"]);
                // After a good build cargo only announces tests that the shims do not run.
                if output.compiled != Some(true) {
                    show(line);
                }
            }
        }
        false
    };
    // Fetching a git dependency may ask for a passphrase.
    let group = if std::io::stdin().is_terminal() {
        Group::Ours
    } else {
        Group::Own
    };
    let finished = process::watch(command, group, Duration::MAX, read_line)?;
    if finished.status.is_some_and(platform::interrupted) {
        return Err(Exit::Interrupted.because("interrupted"));
    }
    output.succeeded = finished.succeeded();
    Ok(output)
}
