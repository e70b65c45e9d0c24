//! Driving `cargo test` with our wrapper around rustc.

use std::io::IsTerminal;
use std::process::Command;
use std::time::Duration;

use anstream::adapter::strip_str;
use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::{Artifact, Message};

use super::Toolchain;
use crate::collect::process::{self, Ending, Group, Limits};
use crate::collect::shim::{Instrumentation, Invocation, Shim, Wrapper};
use crate::collect::{Session, coverage, trace};
use crate::console::Console;
use crate::exit::Exit;
use crate::workspace;

/// What one start of cargo gave.
#[derive(Default)]
pub struct Output {
    /// Those of workspace members.
    pub artifacts: Vec<Artifact>,
    pub invocations: Vec<Invocation>,
    /// What cargo and the compiler said for people, and was not shown as it came.
    pub unshown: String,
    /// Whether compiling succeeded, if it was begun.
    pub compiled: Option<bool>,
    pub succeeded: bool,
    at_work: bool,
}

/// A `cargo test` that compiles the workspace's members anew into `target_folder`, and takes every
/// dependency from the user's own build.
pub fn test_command(
    session: &Session,
    target_folder: &str,
    instrumentation: Instrumentation,
) -> Result<Command> {
    let workspace = session.workspace;
    let wrapper = install_wrapper(session, instrumentation)?;
    let mut command = workspace::cargo();
    command.args(["test", "--message-format=json-render-diagnostics"]);
    command.args(&session.options.build_arguments);
    command.arg(format!("--target-dir={}", workspace.folder().join(target_folder)));
    command.args([
        setting("build.build-dir", workspace.build_folder().as_str()),
        setting("build.rustc-workspace-wrapper", wrapper.as_str()),
        // A progress bar would run into the lines that we read.
        setting("term.progress.when", "never"),
    ]);
    // The variables would win over the settings.
    command.env_remove("RUSTC_WORKSPACE_WRAPPER");
    if let Some(real) = session.toolchain.wrapper.clone() {
        let outer = Shim::Outer { real }.install(&session.scratch.path().join("outer"))?;
        command.arg(setting("build.rustc-wrapper", outer.as_str()));
        command.env_remove("RUSTC_WRAPPER");
    }
    // Cargo remembers what rustc said for one wrapper only, and that stays the user's.
    command.env("CARGO_CACHE_RUSTC_INFO", "0");
    // A build script may link an instrumented member, and what it runs belongs to no test.
    let discarded = session.scratch.path().join("build-%m.profraw");
    command.env(coverage::VARIABLE, discarded);
    Ok(command)
}

/// Cargo keeps apart what wrappers at different paths built, but cannot see the flags they add. So
/// the path depends on the flags.
fn install_wrapper(session: &Session, instrumentation: Instrumentation) -> Result<Utf8PathBuf> {
    let flags = match &instrumentation {
        Instrumentation::Coverage { host } => coverage::flags(host),
        Instrumentation::Trace { runtime } => trace::build::flags(runtime),
    };
    let Toolchain { wrapper, workspace_wrapper, .. } = &session.toolchain;
    let identity = format!("{} {flags:?} {workspace_wrapper:?}", env!("CARGO_PKG_VERSION"));
    let folder = format!("rustc-{:016x}", xxhash_rust::xxh64::xxh64(identity.as_bytes(), 0));
    let inner = wrapper.iter().chain(workspace_wrapper).cloned().collect();
    let shim = Shim::Rustc(Wrapper { instrumentation, inner });
    shim.install(&session.workspace.folder().join(folder))
}

/// A `--config` argument. A string or an array of strings reads the same in JSON and in TOML.
pub fn setting(key: &str, value: impl Into<serde_json::Value>) -> String {
    format!("--config={key}={}", value.into())
}

/// Runs cargo, with its messages going to `console` if there is one.
pub fn run(session: &Session, command: Command, console: Option<Console>) -> Result<Output> {
    // Fetching a git dependency may ask for a passphrase.
    let group = if std::io::stdin().is_terminal() { Group::Ours } else { Group::Own };
    let mut output = Output::default();
    let finished = process::watch(command, group, Limits::time(Duration::MAX), |line| {
        output.read(line, console);
        false
    })?;
    if finished.ending == Ending::Interrupted {
        return Err(Exit::Interrupted.because("interrupted"));
    }
    let members = &session.workspace.metadata.workspace_members;
    output.artifacts.retain(|artifact| members.contains(&artifact.package_id));
    output.succeeded = finished.succeeded();
    Ok(output)
}

impl Output {
    fn read(&mut self, line: &str, console: Option<Console>) {
        if let Some(invocation) = Invocation::from_line(line) {
            return self.invocations.push(invocation);
        }
        match serde_json::from_str(line) {
            Ok(Message::CompilerArtifact(artifact)) => self.artifacts.push(artifact),
            Ok(Message::BuildFinished(finished)) => self.compiled = Some(finished.success),
            Ok(_) => {}
            Err(_) => self.say(line, console),
        }
    }

    /// Before cargo gets to work it may only complain of its arguments, which the caller deals
    /// with. After a good build it only announces tests that the shims do not run.
    fn say(&mut self, line: &str, console: Option<Console>) {
        self.unshown.extend([line, "\n"]);
        self.at_work |= is_status(&strip_str(line).to_string());
        if let Some(console) = console.filter(|_| self.at_work && self.compiled != Some(true)) {
            console.line(std::mem::take(&mut self.unshown).trim_end_matches('\n'));
        }
    }
}

/// Cargo ends a status line's verb, such as `Compiling`, in the twelfth column.
fn is_status(line: &str) -> bool {
    line.split_at_checked(12).is_some_and(|(verb, rest)| {
        verb.starts_with(' ')
            && verb.ends_with("ing")
            && verb.trim_start().starts_with(char::is_uppercase)
            && rest.starts_with(' ')
    })
}

/// A name for a test executable inside `target_folder`. Tests find their crate's binaries by going
/// up from their own executable, and in the user's build folder would find stale ones, or none.
pub fn beside_binaries(
    session: &Session,
    target_folder: &str,
    executable: &Utf8Path,
) -> Result<Utf8PathBuf> {
    let ours = session.workspace.folder().join(target_folder);
    let link = match executable.strip_prefix(session.workspace.build_folder()) {
        Ok(place) if !executable.starts_with(&ours) => ours.join(place),
        _ => return Ok(executable.to_owned()),
    };
    fs_err::create_dir_all(link.parent().unwrap_or(&ours))?;
    let _ = std::fs::remove_file(&link);
    process::remove_at_end(link.clone());
    fs_err::hard_link(executable, &link).or_else(|_| fs_err::copy(executable, &link).map(drop))?;
    Ok(link)
}
