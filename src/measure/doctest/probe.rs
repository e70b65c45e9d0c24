//! The shim that rustdoc starts for each doctest, in a process of its own.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use serde::{Deserialize, Serialize};

use crate::host::harness::rustdoc::{self, Request};
use crate::host::harness::transcript::without_colors;
use crate::host::process::shim::Shim;
use crate::host::process::{self, Ending, Group, Limits};
use crate::measure::coverage::{Map, Profile, Profiles};
use crate::measure::trace::file::direct_profiles;

/// Starts the line that names a doctest's [`Record`].
pub const MARKER: &str = "fpafl-doctest:";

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
    pub profile: Result<Profile, String>,
    /// The output of a second run with a backtrace, if the first failed, and whether it succeeded.
    pub retry: Option<(String, bool)>,
    /// The line of the doctest, where rustdoc built that into the executable.
    pub line: Option<u32>,
}

impl Shim for Probe {
    const NAME: &str = "fpafl-probe";

    fn run(self, path: &Path, arguments: &[OsString]) -> Result<ExitCode> {
        let request = Request::of(arguments)?;
        if let Request::Single(executable) | Request::Merged(executable) = &request {
            // Rustdoc deletes the executable when it has run.
            self.store(&Map::read(executable)?, ".map")?;
        }
        let record = match &request {
            Request::Merged(executable) => {
                return rustdoc::run_merged(
                    self.command(executable, &self.folder),
                    executable,
                    path,
                );
            }
            Request::Single(executable) => {
                Record { line: line_of(executable), ..self.measure(executable)? }
            }
            Request::OneOfMerged(executable) => self.measure(executable)?,
        };
        // It always fails, because only then does rustdoc show the marker under the doctest's name.
        eprintln!("{MARKER}{}", self.store(&record, ".record")?.display());
        Ok(ExitCode::FAILURE)
    }
}

impl Probe {
    fn measure(&self, executable: &Path) -> Result<Record> {
        let folder = tempfile::tempdir_in(&self.folder)?;
        let folder = <&Utf8Path>::try_from(folder.path())?;
        // In rustdoc's process group, the doctest ends when rustdoc is killed.
        let start =
            |command| process::watch(command, Group::Ours, Limits::time(self.limit), |_| false);
        let finished = start(self.command(executable, folder))?;
        let mut record = Record {
            ending: finished.ending.clone(),
            output: String::new(),
            profile: Profiles::new(folder).growth().map_err(|error| format!("{error:#}")),
            retry: None,
            line: None,
        };
        if !finished.succeeded() && !finished.ending.is_forced() {
            let mut command = self.command(executable, folder);
            command.env("RUST_BACKTRACE", "1");
            let again = start(command)?;
            let succeeded = again.succeeded();
            record.output = without_colors(finished.output);
            record.retry = Some((again.output, succeeded));
        }
        Ok(record)
    }

    fn command(&self, executable: &Path, profiles: &Utf8Path) -> Command {
        let mut command = rustdoc::doctest_command(&self.runner, executable);
        direct_profiles(profiles, &mut command);
        command
    }

    fn store(&self, value: &impl Serialize, suffix: &str) -> Result<PathBuf> {
        let mut file = tempfile::NamedTempFile::with_suffix_in(suffix, &self.folder)?;
        file.write_all(&postcard::to_stdvec(value)?)?;
        Ok(file.keep()?.1)
    }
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
