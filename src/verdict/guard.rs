//! The shim that holds each doctest to the time limit. Rustdoc still judges it, by how it exits.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};

use super::timeouts::Timeouts;
use crate::host::harness::rustdoc::{self, Request};
use crate::host::process::shim::Shim;
use crate::host::process::{self, Ending, Group, Limits};

/// Starts the line that says how a doctest ended, unless it succeeded.
pub const MARKER: &str = "fpafl-ending:";

#[derive(Serialize, Deserialize)]
pub struct Guard {
    /// The user's.
    pub runner: Vec<OsString>,
    /// As it was before the first doctest.
    pub timeouts: Timeouts,
    /// A file with a line for each doctest that was stopped.
    pub hangs: Utf8PathBuf,
}

impl Guard {
    /// How long each stopped doctest was waited for.
    pub fn waits_in_vain(&self) -> Vec<Duration> {
        let lines = std::fs::read_to_string(&self.hangs).unwrap_or_default();
        lines.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
    }
}

impl Shim for Guard {
    const NAME: &str = "fpafl-guard";

    fn run(mut self, path: &Path, arguments: &[OsString]) -> Result<ExitCode> {
        let command = match Request::of(arguments)? {
            Request::Merged(executable) => {
                let command = rustdoc::doctest_command(&self.runner, &executable);
                return rustdoc::run_merged(command, &executable, path);
            }
            Request::Single(executable) | Request::OneOfMerged(executable) => {
                rustdoc::doctest_command(&self.runner, &executable)
            }
        };
        self.waits_in_vain().into_iter().for_each(|wait| self.timeouts.waited_in_vain(wait));
        // In rustdoc's process group, the doctest ends when rustdoc is killed.
        let limits = Limits::time(self.timeouts.next_wait());
        let finished = process::watch(command, Group::Ours, limits, |_| false)?;
        if let Ending::Timeout(wait) = finished.ending {
            let mut hangs =
                fs_err::OpenOptions::new().create(true).append(true).open(&self.hangs)?;
            hangs.write_all(format!("{}\n", serde_json::to_string(&wait)?).as_bytes())?;
        }
        eprint!("{}", finished.output);
        if !finished.succeeded() {
            eprintln!("\n{MARKER}{}", serde_json::to_string(&finished.ending)?);
        }
        Ok(match finished.ending {
            Ending::Exit(code) => u8::try_from(code).map_or(ExitCode::FAILURE, ExitCode::from),
            _ => ExitCode::FAILURE,
        })
    }
}
