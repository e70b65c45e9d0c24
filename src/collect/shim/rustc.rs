//! The shim that cargo puts in front of rustc for the workspace's members.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};

use super::hand_over_to;
use crate::collect::{coverage, trace};

#[derive(Debug, Serialize, Deserialize)]
pub struct Wrapper {
    pub instrumentation: Instrumentation,
    /// The user's own wrappers, outermost first.
    pub inner: Vec<PathBuf>,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Instrumentation {
    Coverage { host: String },
    Trace { runtime: Utf8PathBuf },
}

impl Wrapper {
    pub fn play(self, shim_path: &Path, arguments: &[OsString]) -> Result<ExitCode> {
        let (rustc, given) = arguments.split_first().context("no compiler was named")?;
        let is_cargos_question = given == ["-vV"] || value_of(given, "--crate-name") == Some("___");
        if is_cargos_question
            && self.inner.is_empty()
            && let Some(answer) = remembered_answer(shim_path, rustc.as_ref(), given)
        {
            std::io::stdout().write_all(&answer.0)?;
            std::io::stderr().write_all(&answer.1)?;
            return Ok(ExitCode::SUCCESS);
        }
        let programs = self.inner.into_iter().map(OsString::from).chain([rustc.clone()]);
        hand_over_to(programs.chain(instrument(given, &self.instrumentation)))
    }
}

/// What rustc prints on stdout and stderr when cargo asks about it. Cargo keeps such answers for one
/// wrapper only, and asking anew is a tenth of a small crate's run.
fn remembered_answer(
    shim_path: &Path,
    rustc: &Path,
    question: &[OsString],
) -> Option<(Vec<u8>, Vec<u8>)> {
    // A proxy such as rustup's stays the same when the compiler behind it changes.
    let is_the_compiler =
        rustc.is_absolute() && rustc.parent()?.with_file_name("lib").join("rustlib").is_dir();
    let installed =
        rustc.metadata().and_then(|file| file.modified()).ok().filter(|_| is_the_compiler)?;
    let identity =
        format!("{rustc:?} {installed:?} {question:?} {:?}", std::env::var_os("RUSTC_BOOTSTRAP"));
    let digest = xxhash_rust::xxh64::xxh64(identity.as_bytes(), 0);
    let path = shim_path.with_file_name(format!("answer-{digest:016x}"));

    let stored = std::fs::read(&path).ok();
    stored.and_then(|bytes| postcard::from_bytes(&bytes).ok()).or_else(|| {
        let output = Command::new(rustc).args(question).output().ok()?;
        let answer = output.status.success().then_some((output.stdout, output.stderr))?;
        // Part of a file does not decode, and the question is then asked again.
        let _ = std::fs::write(&path, postcard::to_stdvec(&answer).ok()?);
        Some(answer)
    })
}

fn instrument(given: &[OsString], instrumentation: &Instrumentation) -> Vec<OsString> {
    let Some(name) = value_of(given, "--crate-name").filter(|name| *name != "___") else {
        return given.to_vec();
    };
    let runs_in_the_build =
        name.starts_with("build_script_") || value_of(given, "--crate-type") == Some("proc-macro");
    match instrumentation {
        // Even what runs in the build needs the runtime, since it may link a traced library.
        Instrumentation::Trace { runtime } => {
            trace::build::rustc_arguments(given.to_vec(), runtime)
        }
        Instrumentation::Coverage { .. } if runs_in_the_build => given.to_vec(),
        Instrumentation::Coverage { host } => {
            let flags = coverage::flags(value_of(given, "--target").unwrap_or(host));
            let mut kept = without_path_remapping(given);
            kept.extend(flags.into_iter().map(OsString::from));
            kept
        }
    }
}

fn value_of<'a>(arguments: &'a [OsString], flag: &str) -> Option<&'a str> {
    let mut from_flag = arguments.iter().skip_while(|word| *word != flag);
    from_flag.nth(1)?.to_str()
}

/// Remapped paths could not be told from those of other crates.
fn without_path_remapping(given: &[OsString]) -> Vec<OsString> {
    let mut kept = Vec::new();
    let mut given = given.iter();
    while let Some(argument) = given.next() {
        if argument == "--remap-path-prefix" {
            given.next();
        } else if !argument.as_encoded_bytes().starts_with(b"--remap-path-prefix=") {
            kept.push(argument.clone());
        }
    }
    kept
}
