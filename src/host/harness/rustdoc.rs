//! Rustdoc as a harness. It compiles the doctests, and hands each executable to a runner.
//!
//! Since edition 2024 it merges most doctests into one executable, which is a harness in turn and
//! starts a process for each of them. See `librustdoc/doctest/runner.rs` in Rust's sources.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use camino::Utf8Path;

use super::arguments::TestArgs;
use super::launch::protect_snapshots;
use super::transcript::{self, Transcript};
use crate::host::cargo::{Doctests, argument_file};
use crate::host::process::{self, Finished, Group, Limits, shim};

/// The failure of a `should_panic` doctest that ran to its end.
pub const NO_PANIC: &str = "the doctest did not panic as expected";

/// Has an executable of merged doctests start this program for each of them.
const MERGED_PROGRAM: &str = "RUSTDOC_DOCTEST_BIN_PATH";
/// Has that executable run just one doctest.
const MERGED_NUMBER: &str = "RUSTDOC_DOCTEST_RUN_NB_TEST";
/// Names that executable to the shims that it starts.
const MERGED_EXECUTABLE: &str = "FPAFL_MERGED_DOCTESTS";
/// Longer arguments go in a file. Windows allows 32 KB.
const MAX_COMMAND_BYTES: usize = 30_000;

/// One start of rustdoc.
pub struct Rustdoc<'a> {
    pub doctests: &'a Doctests,
    pub args: &'a TestArgs,
    /// The shim that runs each doctest.
    pub runner: &'a Utf8Path,
    pub compiler_flags: &'a [String],
    pub harness_flags: &'a [&'a str],
    pub environment: &'a [(&'a str, &'a OsStr)],
}

impl Rustdoc<'_> {
    pub fn run(&self, scratch: &Utf8Path) -> Result<Finished> {
        self.watch(scratch, |_| ())
    }

    /// Compiling takes as long as it takes; the runner holds each doctest to its limit.
    pub fn watch(&self, scratch: &Utf8Path, mut on_line: impl FnMut(&str)) -> Result<Finished> {
        let mut arguments = self.doctests.build_arguments();
        if self.doctests.takes_a_runner() {
            arguments.extend(["--test-runtool".into(), self.runner.into()]);
        }
        arguments.push("--color=never".into());
        arguments.extend(self.compiler_flags.iter().map(Into::into));
        for word in self.harness_flags.iter().chain(&self.args.to_repeat()) {
            arguments.push(format!("--test-args={word}").into());
        }
        let mut command = self.doctests.invocation.command(&self.doctests.rustdoc);
        let is_long =
            arguments.iter().map(|word| word.len() + 3).sum::<usize>() > MAX_COMMAND_BYTES;
        let file =
            is_long.then(|| argument_file::write(&arguments, scratch.as_ref())).transpose()?;
        match &file {
            Some((_, argument)) => command.arg(argument),
            None => command.args(arguments),
        };
        command.envs(self.environment.iter().copied()).env_remove("RUST_TEST_NOCAPTURE");
        command.envs(self.args.threads.map(|threads| ("RUST_TEST_THREADS", threads.to_string())));
        protect_snapshots(&mut command);
        let finished = process::watch(command, Group::Own, Limits::NONE, |line| {
            on_line(line);
            false
        })?;
        Ok(Finished { output: transcript::without_colors(finished.output), ..finished })
    }
}

/// Rustdoc prints one transcript for the merged doctests and one for the others.
pub fn transcripts(output: &str) -> impl Iterator<Item = Transcript<'_>> {
    output.split_inclusive("\ntest result: ").map(Transcript::parse)
}

/// What a shim that rustdoc has for a runner was started for.
pub enum Request {
    /// To run this executable, which holds one doctest.
    Single(PathBuf),
    /// To run this executable of merged doctests.
    Merged(PathBuf),
    /// By that executable, to run it for one of them.
    OneOfMerged(PathBuf),
}

impl Request {
    pub fn of(arguments: &[OsString]) -> Result<Request> {
        if let Some(merged) =
            std::env::var_os(MERGED_NUMBER).and(std::env::var_os(MERGED_EXECUTABLE))
        {
            return Ok(Request::OneOfMerged(merged.into()));
        }
        let executable = PathBuf::from(arguments.first().context("rustdoc named no executable")?);
        Ok(if is_merged(&executable) { Request::Merged } else { Request::Single }(executable))
    }
}

/// Starts a doctest's executable through the user's runner.
pub fn doctest_command(runner: &[OsString], executable: &Path) -> Command {
    let mut words = runner.iter().map(OsString::as_os_str).chain([executable.as_os_str()]);
    let mut command = Command::new(words.next().expect("the executable is there"));
    command.args(words).env_remove(MERGED_EXECUTABLE);
    command
}

/// Runs merged doctests so that each comes back to the shim at `shim_path`.
pub fn run_merged(mut command: Command, executable: &Path, shim_path: &Path) -> Result<ExitCode> {
    shim::hand_over(command.env(MERGED_PROGRAM, shim_path).env(MERGED_EXECUTABLE, executable))
}

/// Rustdoc leaves the source of merged doctests beside their executable.
fn is_merged(executable: &Path) -> bool {
    let siblings = executable.parent().and_then(|folder| folder.read_dir().ok());
    let mut siblings = siblings.into_iter().flatten().flatten();
    siblings.any(|file| file.file_name().to_string_lossy().starts_with("doctest_"))
}
