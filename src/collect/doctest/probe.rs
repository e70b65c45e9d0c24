//! The shim that rustdoc starts for each doctest, in a process of its own.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use serde::{Deserialize, Serialize};

use crate::collect::coverage::{Map, Profile};
use crate::collect::failure::Ending;
use crate::collect::process::{self, Group};
use crate::collect::{harness, shim};

/// Starts the line that names a doctest's [`Record`].
pub const MARKER: &str = "fpafl-doctest:";
/// Has an executable of merged doctests start this program for each of them.
const MERGED_PROGRAM: &str = "RUSTDOC_DOCTEST_BIN_PATH";
/// Has that executable run just one doctest.
const MERGED_NUMBER: &str = "RUSTDOC_DOCTEST_RUN_NB_TEST";
/// Names that executable to the shims that it starts.
const MERGED_EXECUTABLE: &str = "FPAFL_MERGED_DOCTESTS";

#[derive(Debug, Serialize, Deserialize)]
pub struct Probe {
    /// Where records and maps go.
    pub folder: Utf8PathBuf,
    pub runner: Vec<OsString>,
    pub limit: Duration,
}

/// What one doctest did.
#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    pub ending: Ending,
    pub output: String,
    pub profile: Option<Profile>,
    /// The output of a second run with a backtrace, if the first failed, and whether it succeeded.
    pub retry: Option<(String, bool)>,
    /// The line of the doctest, where rustdoc built that into the executable.
    pub line: Option<u32>,
}

impl Probe {
    pub fn play(&self, shim_path: &Path, arguments: &[OsString]) -> Result<ExitCode> {
        if let (Some(executable), Some(_)) = (
            std::env::var_os(MERGED_EXECUTABLE),
            std::env::var_os(MERGED_NUMBER),
        ) {
            return self.measure(executable.as_ref(), None);
        }
        let executable = Path::new(arguments.first().context("rustdoc named no executable")?);
        // Rustdoc deletes the executable when it has run.
        postcard::to_io(
            &Map::read(executable)?,
            std::io::BufWriter::new(self.new_file(".map")?.0),
        )?;
        if !is_merged(executable) {
            return self.measure(executable, line_of(executable));
        }
        let mut command = self.command(executable, &self.folder);
        shim::hand_over(
            command
                .env(MERGED_PROGRAM, shim_path)
                .env(MERGED_EXECUTABLE, executable),
        )
    }

    /// Always fails, because only then does rustdoc show the marker under the doctest's name.
    fn measure(&self, executable: &Path, line: Option<u32>) -> Result<ExitCode> {
        let profiles = tempfile::tempdir_in(&self.folder)?;
        let profiles =
            Utf8Path::from_path(profiles.path()).context("the folder's name is not UTF-8")?;
        // In rustdoc's process group, the doctest ends when rustdoc is interrupted.
        let run = |command| process::watch(command, Group::Ours, self.limit, |_| false);
        let finished = run(self.command(executable, profiles))?;
        let profile = Profile::read(profiles).ok();
        let mut retry = None;
        if finished.status.is_some() && !finished.succeeded() {
            let mut command = self.command(executable, profiles);
            command.env("RUST_BACKTRACE", "1");
            let again = run(command)?;
            retry = Some((again.output.clone(), again.succeeded()));
        }
        let ending = Ending::of(&finished, self.limit);
        let output = if finished.succeeded() {
            String::new()
        } else {
            finished.output
        };
        let (mut file, path) = self.new_file(".record")?;
        std::io::Write::write_all(
            &mut file,
            &postcard::to_stdvec(&Record {
                ending,
                output,
                profile,
                retry,
                line,
            })?,
        )?;
        eprintln!("{MARKER}{}", path.display());
        Ok(ExitCode::FAILURE)
    }

    fn command(&self, executable: &Path, profiles: &Utf8Path) -> Command {
        let mut words = self
            .runner
            .iter()
            .map(OsString::as_os_str)
            .chain([executable.as_os_str()]);
        let mut command = Command::new(words.next().expect("the executable is there"));
        command.args(words).env_remove(MERGED_EXECUTABLE);
        harness::prepare(&mut command, profiles, |name| std::env::var(name).ok());
        command
    }

    fn new_file(&self, suffix: &str) -> Result<(std::fs::File, PathBuf)> {
        Ok(tempfile::Builder::new()
            .suffix(suffix)
            .tempfile_in(&self.folder)?
            .keep()?)
    }
}

/// Rustdoc leaves the source of merged doctests beside their executable.
fn is_merged(executable: &Path) -> bool {
    let siblings = executable
        .parent()
        .and_then(|folder| folder.read_dir().ok());
    siblings
        .into_iter()
        .flatten()
        .flatten()
        .any(|file| file.file_name().to_string_lossy().starts_with("doctest_"))
}

/// Rustdoc wraps a doctest that has no `main` in a function named `_doctest_main_FILE_LINE_NUMBER`.
fn line_of(executable: &Path) -> Option<u32> {
    use object::{Object, ObjectSymbol};
    let file = object::ReadCache::new(std::fs::File::open(executable).ok()?);
    let file = object::File::parse(&file).ok()?;
    let name = file
        .symbols()
        .filter_map(|symbol| symbol.name().ok())
        .find(|name| name.contains("_doctest_main_"))?;
    let name = format!("{:#}", rustc_demangle::demangle(name));
    let function = name
        .split("_doctest_main_")
        .nth(1)?
        .split([':', '>'])
        .next()?;
    function.rsplit('_').nth(1)?.parse().ok()
}
