//! The shim that rustdoc starts for each doctest, in a process of its own.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use serde::{Deserialize, Serialize};

use crate::collect::coverage::{Map, Profile, SPINNING};

use crate::collect::process::{self, Ending, Group, Limits};
use crate::collect::session::BRIEF;
use crate::collect::{harness, shim};

/// Starts the line that names a doctest's [`Record`].
pub const MARKER: &str = "fpafl-doctest:";
/// A file that is there once some test has used up the time limit.
pub const HANG_FLAG: &str = "hung";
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
        let merged = std::env::var_os(MERGED_NUMBER).and(std::env::var_os(MERGED_EXECUTABLE));
        if let Some(executable) = merged {
            return self.hand_in(&self.measure(executable.as_ref())?);
        }
        let executable = Path::new(arguments.first().context("rustdoc named no executable")?);
        // Rustdoc deletes the executable when it has run.
        self.store(&Map::read(executable)?, ".map")?;
        if is_merged(executable) {
            let mut command = self.command(executable, &self.folder);
            command.env(MERGED_PROGRAM, shim_path);
            return shim::hand_over(command.env(MERGED_EXECUTABLE, executable));
        }
        let mut record = self.measure(executable)?;
        record.line = line_of(executable);
        self.hand_in(&record)
    }

    /// Always fails, because only then does rustdoc show the marker under the doctest's name.
    fn hand_in(&self, record: &Record) -> Result<ExitCode> {
        eprintln!("{MARKER}{}", self.store(record, ".record")?.display());
        Ok(ExitCode::FAILURE)
    }

    /// Once one test has hung, a doctest that spins is taken to be caught in the same loop.
    fn measure(&self, executable: &Path) -> Result<Record> {
        let flag = self.folder.join(HANG_FLAG);
        if self.limit > BRIEF && flag.exists() {
            let record = self.run(executable, BRIEF)?;
            let highest = record.profile.as_ref().map_or(0, Profile::highest_counter);
            if record.ending != Ending::Timeout(BRIEF) || highest >= SPINNING.into() {
                return Ok(record);
            }
        }
        let record = self.run(executable, self.limit)?;
        if record.ending == Ending::Timeout(self.limit) {
            fs_err::write(flag, "")?;
        }
        Ok(record)
    }

    fn run(&self, executable: &Path, limit: Duration) -> Result<Record> {
        let folder = tempfile::tempdir_in(&self.folder)?;
        let folder = <&Utf8Path>::try_from(folder.path())?;
        // In rustdoc's process group, the doctest ends when rustdoc is killed.
        let start = |command| process::watch(command, Group::Ours, Limits::time(limit), |_| false);
        let finished = start(self.command(executable, folder))?;
        let mut record = Record {
            ending: finished.ending.clone(),
            output: String::new(),
            profile: Profile::read(folder).ok(),
            retry: None,
            line: None,
        };
        if !finished.succeeded() && !finished.ending.is_forced() {
            let mut command = self.command(executable, folder);
            command.env("RUST_BACKTRACE", "1");
            let again = start(command)?;
            let succeeded = again.succeeded();
            (record.output, record.retry) = (finished.output, Some((again.output, succeeded)));
        }
        Ok(record)
    }

    fn command(&self, executable: &Path, profiles: &Utf8Path) -> Command {
        let mut words = self.runner.iter().map(OsString::as_os_str).chain([executable.as_os_str()]);
        let mut command = Command::new(words.next().expect("the executable is there"));
        command.args(words).env_remove(MERGED_EXECUTABLE);
        harness::prepare(&mut command, profiles);
        command
    }

    fn store(&self, value: &impl Serialize, suffix: &str) -> Result<PathBuf> {
        let mut file = tempfile::NamedTempFile::with_suffix_in(suffix, &self.folder)?;
        file.write_all(&postcard::to_stdvec(value)?)?;
        Ok(file.keep()?.1)
    }
}

/// Rustdoc leaves the source of merged doctests beside their executable.
fn is_merged(executable: &Path) -> bool {
    let siblings = executable.parent().and_then(|folder| folder.read_dir().ok());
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
    let function = name.split("_doctest_main_").nth(1)?.split([':', '>']).next()?;
    function.rsplit('_').nth(1)?.parse().ok()
}
