//! The coverage build, and from it the test binaries and doctests that `cargo test` would run.

use std::fmt;

use anyhow::{Context, Result, anyhow};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;

use super::shim::{Instrumentation, Invocation, Shim};
use super::toolchain::Platform;
use super::{Session, cargo};
use crate::exit::Exit;
use crate::run::{TargetKind, TestId};

const TARGET_FOLDER: &str = "coverage";

pub struct Build {
    /// In the order in which cargo runs them.
    pub binaries: Vec<Binary>,
    pub doctests: Vec<Doctests>,
    pub artifacts: Vec<Artifact>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub package: String,
    pub kind: TargetKind,
    pub name: String,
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

pub fn build(session: &Session) -> Result<Build> {
    let mut output = run_cargo(session, |shim, triple| vec![shim, triple].into())?;
    // Cargo replaces a configured runner only by a value of the same type.
    if output.transcript.contains(RUNNER_CLASH) {
        output = run_cargo(session, |shim, triple| format!("{shim} {triple}").into())?;
    }
    if !output.succeeded {
        return Err(failure(session, &output));
    }
    let mut build = Build {
        binaries: Vec::new(),
        doctests: Vec::new(),
        artifacts: output.artifacts,
    };
    for mut invocation in output.invocations {
        restore_variables(&mut invocation);
        // The runner is given a triple first, and rustdoc a flag.
        if invocation
            .arguments
            .first()
            .is_some_and(|word| word.starts_with('-'))
        {
            build.doctests.push(doctests(session, invocation)?);
        } else {
            build
                .binaries
                .push(binary(session, invocation, &build.artifacts)?);
        }
    }
    Ok(build)
}

const RUNNER_CLASH: &str = "failed to merge key `runner`";

fn run_cargo(
    session: &Session,
    runner: fn(&str, &str) -> serde_json::Value,
) -> Result<cargo::Output> {
    let Session {
        toolchain,
        scratch,
        console,
        ..
    } = session;
    let coverage = Instrumentation::Coverage {
        host: toolchain.host.clone(),
    };
    let mut command = cargo::test_command(session, TARGET_FOLDER, coverage)?;
    command.args(&session.options.target_arguments);
    command.arg(if console.has_color() {
        "--color=always"
    } else {
        "--color=never"
    });

    let shim = Shim::Runner.install(&scratch.path().join("runner"))?;
    for Platform { triple, .. } in &toolchain.platforms {
        cargo::configure(
            &mut command,
            &format!("target.{triple:?}.runner"),
            runner(shim.as_str(), triple),
        );
    }
    let rustdoc = Shim::Rustdoc {
        real: toolchain.rustdoc.clone(),
    };
    let rustdoc = rustdoc.install(&scratch.path().join("rustdoc"))?;
    cargo::configure(&mut command, "build.rustdoc", rustdoc.as_str());
    command.env_remove("RUSTDOC");

    // Until cargo gets to work, what it says may be a complaint that a second try clears up.
    let mut held = String::new();
    let mut at_work = false;
    cargo::run(session, command, |line| {
        at_work |= held.is_empty()
            && anstream::adapter::strip_str(line)
                .to_string()
                .starts_with(' ');
        at_work |= ["Compiling", "Finished"]
            .iter()
            .any(|verb| line.contains(verb));
        held.extend([line, "\n"]);
        if at_work && !console.is_quiet() {
            console.line(std::mem::take(&mut held).trim_end_matches('\n'));
        }
    })
    .map(|output| cargo::Output {
        transcript: if output.compiled == Some(true) {
            output.transcript
        } else {
            held
        },
        ..output
    })
}

/// Shows what cargo said and has not been shown yet.
fn failure(session: &Session, output: &cargo::Output) -> anyhow::Error {
    let complaint = anstream::adapter::strip_str(output.transcript.trim()).to_string();
    match (output.compiled, complaint.strip_prefix("error: ")) {
        (None, Some(complaint)) => return Exit::Usage.because(complaint),
        _ if complaint.is_empty() => {}
        _ => session.console.line(output.transcript.trim_end()),
    }
    match output.compiled {
        None => Exit::Usage.because("cargo could not begin the build"),
        Some(false) => Exit::BuildFailed.because("the tests do not build"),
        Some(true) => anyhow!("cargo could not hand over the tests that it built"),
    }
}

/// Gives tests back the variables that were kept from cargo.
fn restore_variables(invocation: &mut Invocation) {
    for name in ["RUSTC_WORKSPACE_WRAPPER", "RUSTDOC"] {
        invocation
            .environment
            .extend(std::env::var_os(name).map(|value| (name.into(), value)));
    }
}

fn binary(session: &Session, invocation: Invocation, artifacts: &[Artifact]) -> Result<Binary> {
    let [triple, executable, ..] = &invocation.arguments[..] else {
        return Err(anyhow!("cargo named no test executable"));
    };
    let executable = Utf8Path::new(executable);
    let artifact = artifacts
        .iter()
        .find(|artifact| artifact.executable.as_deref() == Some(executable));
    let artifact = artifact.ok_or_else(|| {
        Exit::Usage.because(format!(
            "`{executable}` tests a package that is not a member of the workspace"
        ))
    })?;
    Ok(Binary {
        target: Target::of(session, artifact),
        executable: beside_binaries(session, TARGET_FOLDER, executable)?,
        platform: platform(session, triple)?,
        invocation,
    })
}

/// Tests find their crate's binaries by going up from their own executable. In the user's build
/// folder they would find stale ones, or none.
pub fn beside_binaries(
    session: &Session,
    target_folder: &str,
    executable: &Utf8Path,
) -> Result<Utf8PathBuf> {
    let Ok(place) = executable.strip_prefix(session.workspace.build_folder()) else {
        return Ok(executable.to_owned());
    };
    let ours = session.workspace.folder().join(target_folder);
    if executable.starts_with(&ours) {
        return Ok(executable.to_owned());
    }
    let link = ours.join(place);
    fs_err::create_dir_all(link.parent().unwrap_or(&ours))?;
    let _ = std::fs::remove_file(&link);
    fs_err::hard_link(executable, &link).or_else(|_| fs_err::copy(executable, &link).map(drop))?;
    Ok(link)
}

fn doctests(session: &Session, invocation: Invocation) -> Result<Doctests> {
    let value = |flag: &str| {
        invocation
            .arguments
            .iter()
            .skip_while(|word| *word != flag)
            .nth(1)
    };
    let target = Target {
        package: invocation
            .variable("CARGO_PKG_NAME")
            .context("cargo named no package")?
            .to_owned(),
        kind: TargetKind::Doc,
        name: value("--crate-name")
            .context("cargo named no crate")?
            .clone(),
    };
    let triple = value("--test-runtool-arg").unwrap_or(&session.toolchain.host);
    Ok(Doctests {
        target,
        platform: platform(session, triple)?,
        invocation,
    })
}

fn platform(session: &Session, triple: &str) -> Result<Platform> {
    let known = session
        .toolchain
        .platforms
        .iter()
        .find(|platform| platform.triple == triple);
    known
        .cloned()
        .with_context(|| format!("cargo built for the unexpected target `{triple}`"))
}

impl Build {
    /// The files whose code a test may run: itself, or a binary or library that it starts or loads.
    pub fn programs(&self) -> Vec<&Utf8Path> {
        let linked = self.artifacts.iter().filter(|artifact| {
            let target = &artifact.target;
            artifact.executable.is_some() || target.is_cdylib() || target.is_dylib()
        });
        let files = linked.flat_map(|artifact| match &artifact.executable {
            Some(executable) => vec![executable],
            None => (artifact.filenames.iter())
                .filter(|file| matches!(file.extension(), Some("so" | "dylib" | "dll")))
                .collect(),
        });
        files.map(Utf8PathBuf::as_path).collect()
    }
}

impl Target {
    pub fn of(session: &Session, artifact: &Artifact) -> Target {
        let target = &artifact.target;
        let kinds = [
            (target.is_bin(), TargetKind::Bin),
            (target.is_test(), TargetKind::Test),
            (target.is_example(), TargetKind::Example),
            (target.is_bench(), TargetKind::Bench),
        ];
        Target {
            package: session.workspace.metadata[&artifact.package_id]
                .name
                .to_string(),
            kind: kinds
                .into_iter()
                .find(|&(is, _)| is)
                .map_or(TargetKind::Lib, |(_, kind)| kind),
            name: target.name.clone(),
        }
    }

    pub fn test(&self, name: &str) -> TestId {
        let Target {
            package,
            kind,
            name: target,
        } = self.clone();
        TestId {
            package,
            kind,
            target,
            name: name.to_owned(),
        }
    }

    /// What selects it on cargo's command line.
    pub fn flag(&self) -> String {
        match self.kind {
            TargetKind::Lib => "--lib".to_owned(),
            TargetKind::Doc => "--doc".to_owned(),
            TargetKind::Bin => format!("--bin={}", self.name),
            TargetKind::Test => format!("--test={}", self.name),
            TargetKind::Example => format!("--example={}", self.name),
            TargetKind::Bench => format!("--bench={}", self.name),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.package, self.flag().replace('=', " "))
    }
}
