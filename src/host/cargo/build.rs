//! A build of the tests: the binaries and doctests that `cargo test` would run, ready to start.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, bail};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;

use super::command::setting;
use super::compile_error::CompileError;
use super::interception::{displaced_runner, intercept};
use super::invocation::{Invocation, Tool};
use super::messages::{Audience, Messages};
use super::target::Target;
use super::tools::Tools;
use crate::console::message_format::{MessageFormat, Rendering};
use crate::run::TargetKind;

#[derive(Default)]
pub struct Build {
    /// In the order in which cargo runs them.
    pub binaries: Vec<Binary>,
    pub doctests: Vec<Doctests>,
    /// Those of dependencies too.
    pub artifacts: Vec<Artifact>,
    /// The commands that our wrapper has announced.
    pub compilations: Vec<Invocation>,
}

#[derive(Clone, Debug)]
pub struct Binary {
    pub target: Target,
    pub executable: Utf8PathBuf,
    /// What goes before the executable on its command line. Mostly empty.
    pub runner: Vec<OsString>,
    pub invocation: Invocation,
}

/// The doctests of one library.
pub struct Doctests {
    pub target: Target,
    pub rustdoc: PathBuf,
    pub runner: Vec<OsString>,
    pub invocation: Invocation,
}

/// Cargo did not get as far as the tests.
pub struct Failure {
    /// It began to compile, and so had no complaint about its arguments or the manifest.
    pub began: bool,
    /// What it said and has not been shown.
    pub unshown: String,
    /// Only if the audience wants them.
    pub errors: Vec<CompileError>,
}

impl Build {
    /// Runs `command`, a `cargo test`, up to the point of running tests.
    pub fn make(
        mut command: Command,
        tools: &Tools,
        scratch: &Utf8Path,
        audience: Audience,
    ) -> Result<Result<Build, Failure>> {
        let format = audience.wants_errors.then(|| MessageFormat::Json(Rendering::default()));
        command.arg(format.unwrap_or(audience.format).for_cargo());
        // A progress bar would run into the lines that we read.
        command.arg(setting("term.progress.when", "never"));
        intercept(&mut command, tools, scratch)?;
        let changed = command.get_envs().map(|(name, _)| name.to_string_lossy().into_owned());
        let hidden = crate::host::git::hook_variables();
        let changed: Vec<String> = changed.filter(|name| !hidden.contains(&&**name)).collect();

        let messages = Messages::of(command, audience)?;
        if !messages.succeeded {
            let (began, unshown) = (messages.compiled.is_some(), messages.unshown.join("\n"));
            return Ok(Err(Failure { began, unshown, errors: messages.errors }));
        }
        let mut build = Build { artifacts: messages.artifacts, ..Build::default() };
        for mut invocation in messages.invocations {
            if invocation.program != Tool::Rustc {
                changed.iter().for_each(|name| invocation.restore(name));
            }
            match invocation.program {
                Tool::Rustc => build.compilations.push(invocation),
                Tool::Runner => {
                    build.binaries.push(Binary::new(invocation, tools, &build.artifacts)?);
                }
                Tool::Rustdoc => build.doctests.push(Doctests::new(invocation, tools)?),
            }
        }
        // A runner that we failed to displace has run its tests unseen.
        let mut tests = build.artifacts.iter().filter(|artifact| artifact.profile.test);
        if let Some(missed) = tests.find(|test| build.binary_of(test).is_none()) {
            bail!("cargo did not hand over the tests of `{}`", missed.target.name);
        }
        Ok(Ok(build))
    }

    pub fn binary_of(&self, artifact: &Artifact) -> Option<&Binary> {
        self.binaries.iter().find(|it| artifact.executable.as_ref() == Some(&it.executable))
    }
}

impl Binary {
    fn new(invocation: Invocation, tools: &Tools, artifacts: &[Artifact]) -> Result<Binary> {
        let [runner, executable, ..] = &invocation.arguments[..] else {
            bail!("cargo named no test executable");
        };
        let executable = Utf8PathBuf::from(executable);
        let artifact = (artifacts.iter())
            .find(|artifact| artifact.executable.as_ref() == Some(&executable))
            .with_context(|| format!("cargo did not say what `{executable}` was built from"))?;
        let package = invocation.variable("CARGO_PKG_NAME").context("cargo named no package")?;
        Ok(Binary {
            target: Target::of(artifact, package),
            executable,
            runner: displaced_runner(tools, Some(runner)),
            invocation,
        })
    }

    /// Starts it as cargo would, but without arguments.
    pub fn command(&self) -> Command {
        let Some((runner, arguments)) = self.runner.split_first() else {
            return self.invocation.command(&self.executable);
        };
        let mut command = self.invocation.command(runner);
        command.args(arguments).arg(&self.executable);
        command
    }
}

impl Doctests {
    fn new(invocation: Invocation, tools: &Tools) -> Result<Doctests> {
        let names = invocation.variable("CARGO_PKG_NAME").zip(invocation.value_of("--crate-name"));
        let (package, name) = names.context("cargo started rustdoc in an unknown way")?;
        Ok(Doctests {
            target: Target { package: package.into(), kind: TargetKind::Doc, name: name.into() },
            rustdoc: tools.rustdoc.clone(),
            runner: displaced_runner(tools, invocation.value_of("--test-runtool-arg")),
            invocation,
        })
    }

    /// Rustdoc's arguments, without those about running the doctests and showing the results.
    pub fn build_arguments(&self) -> Vec<OsString> {
        const DROPPED: [&str; 6] = [
            "--test-runtool",
            "--test-runtool-arg",
            "--test-args",
            "--color",
            "--error-format",
            "--json",
        ];
        let mut kept = Vec::new();
        let mut given = self.invocation.arguments.iter();
        while let Some(word) = given.next() {
            if DROPPED.contains(&word.as_str()) {
                given.next();
            } else {
                kept.push(word.into());
            }
        }
        kept
    }

    /// Cargo before 1.89 gives doctests no runner, and its rustdoc takes none.
    pub fn takes_a_runner(&self) -> bool {
        self.invocation.value_of("--test-runtool").is_some()
    }
}
