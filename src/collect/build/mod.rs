//! The coverage build, and from it the test binaries and doctests that `cargo test` would run.

pub mod cargo;
pub mod dep_info;
mod target;
mod toolchain;

use anyhow::{Context, Result, anyhow, bail};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;

pub use self::target::Target;
pub use self::toolchain::{Platform, Toolchain};
use super::Session;
use super::shim::{Instrumentation, Invocation, Shim};
use crate::exit::Exit;
use crate::run::TargetKind;

const TARGET_FOLDER: &str = "coverage";

#[derive(Default)]
pub struct Build {
    /// In the order in which cargo runs them.
    pub binaries: Vec<Binary>,
    pub doctests: Vec<Doctests>,
    pub artifacts: Vec<Artifact>,
}

#[derive(Clone, Debug)]
pub struct Binary {
    pub target: Target,
    pub executable: Utf8PathBuf,
    pub platform: Platform,
    pub invocation: Invocation,
}

/// The doctests of one library.
pub struct Doctests {
    pub target: Target,
    pub platform: Platform,
    /// Of rustdoc.
    pub invocation: Invocation,
}

/// The two forms of a runner in cargo's configuration. Neither can replace the other.
#[derive(Clone, Copy)]
enum RunnerForm {
    Array,
    String,
}

impl Build {
    pub fn make(session: &Session) -> Result<Build> {
        let mut output = run_cargo(session, RunnerForm::Array)?;
        if output.unshown.contains("failed to merge key `runner`") {
            output = run_cargo(session, RunnerForm::String)?;
        }
        if !output.succeeded {
            return Err(failure(session, &output));
        }
        let mut build = Build { artifacts: output.artifacts, ..Build::default() };
        for mut invocation in output.invocations {
            restore_variables(&mut invocation);
            if invocation.value_of("--test-runtool").is_some() {
                build.doctests.push(doctests(session, invocation)?);
            } else {
                let binary = binary(session, invocation, &build.artifacts)?;
                build.binaries.push(binary);
            }
        }
        Ok(build)
    }

    /// The files whose code a test may run: itself, or a binary or library that it starts or loads.
    pub fn programs(&self) -> Vec<&Utf8Path> {
        let is_shared =
            |file: &&Utf8PathBuf| matches!(file.extension(), Some("so" | "dylib" | "dll"));
        let mut programs = Vec::new();
        for artifact in &self.artifacts {
            programs.extend(&artifact.executable);
            if !artifact.target.is_proc_macro() {
                programs.extend(artifact.filenames.iter().filter(is_shared));
            }
        }
        programs.into_iter().map(Utf8PathBuf::as_path).collect()
    }
}

fn run_cargo(session: &Session, form: RunnerForm) -> Result<cargo::Output> {
    let (toolchain, console) = (&session.toolchain, session.console);
    let host = toolchain.host.clone();
    let mut command =
        cargo::test_command(session, TARGET_FOLDER, Instrumentation::Coverage { host })?;
    command.args(&session.options.target_arguments);
    let color = if console.has_color() { "always" } else { "never" };
    command.args(["--color", color]);

    let scratch = session.scratch.path();
    let runner = Shim::Runner.install(&scratch.join("runner"))?;
    for Platform { triple, .. } in &toolchain.platforms {
        let key = format!("target.{triple:?}.runner");
        command.arg(match form {
            RunnerForm::Array => cargo::setting(&key, [runner.as_str(), triple]),
            RunnerForm::String => cargo::setting(&key, format!("{runner} {triple}")),
        });
    }
    let real = toolchain.rustdoc.clone();
    let rustdoc = Shim::Rustdoc { real }.install(&scratch.join("rustdoc"))?;
    command.arg(cargo::setting("build.rustdoc", rustdoc.as_str()));
    command.env_remove("RUSTDOC");
    cargo::run(session, command, (!console.is_quiet()).then_some(console))
}

/// Shows what cargo said and has not been shown yet.
fn failure(session: &Session, output: &cargo::Output) -> anyhow::Error {
    let plain = anstream::adapter::strip_str(output.unshown.trim()).to_string();
    if let (None, Some(complaint)) = (output.compiled, plain.strip_prefix("error: ")) {
        return Exit::Usage.because(complaint);
    }
    if !plain.is_empty() {
        session.console.line(output.unshown.trim_end());
    }
    match output.compiled {
        None => Exit::Usage.because("cargo could not begin the build"),
        Some(false) => Exit::BuildFailed.because("the tests do not build"),
        Some(true) => anyhow!("cargo could not hand over the tests that it built"),
    }
}

/// Gives tests back the variables that were changed for cargo's sake.
fn restore_variables(invocation: &mut Invocation) {
    for name in ["CARGO_CACHE_RUSTC_INFO", "RUSTC_WORKSPACE_WRAPPER", "RUSTC_WRAPPER", "RUSTDOC"] {
        invocation.environment.retain(|(other, _)| other != name);
        let variable = std::env::var_os(name).map(|value| (name.into(), value));
        invocation.environment.extend(variable);
    }
}

fn binary(session: &Session, invocation: Invocation, artifacts: &[Artifact]) -> Result<Binary> {
    let [triple, executable, ..] = &invocation.arguments[..] else {
        bail!("cargo named no test executable");
    };
    let executable = Utf8Path::new(executable);
    let is_its = |artifact: &&Artifact| artifact.executable.as_deref() == Some(executable);
    let Some(artifact) = artifacts.iter().find(is_its) else {
        let package = invocation.variable("CARGO_PKG_NAME").unwrap_or_default();
        let complaint =
            format!("`{package}` is not a member of the workspace, so it cannot be measured");
        return Err(Exit::Usage.because(complaint));
    };
    Ok(Binary {
        target: Target::of(artifact, &session.workspace.metadata),
        executable: cargo::beside_binaries(session, TARGET_FOLDER, executable)?,
        platform: session.toolchain.platform(triple)?,
        invocation,
    })
}

fn doctests(session: &Session, invocation: Invocation) -> Result<Doctests> {
    let describe = || {
        let target = Target {
            package: invocation.variable("CARGO_PKG_NAME")?.to_owned(),
            kind: TargetKind::Doc,
            name: invocation.value_of("--crate-name")?.to_owned(),
        };
        Some((target, invocation.value_of("--test-runtool-arg")?))
    };
    let (target, triple) = describe().context("cargo started rustdoc in an unknown way")?;
    Ok(Doctests { target, platform: session.toolchain.platform(triple)?, invocation })
}
