//! Running nextest, with a command line made from the one meant for `cargo test`.

use std::collections::VecDeque;
use std::process::Command;

use anyhow::{Context, Result};
use camino::Utf8PathBuf;

use super::limit;
use super::listing::Listing;
use super::results::is_json;
use crate::base::exit::Exit;
use crate::host::cargo;
use crate::host::process::{self, Ending, Group, Limits};
use crate::host::session::Session;
use crate::verdict::partition::Partition;

/// Nextest's exit code when tests failed. Any other but 0 means that it could not run them.
const TESTS_FAILED: i32 = 100;
const LAST_LINES: usize = 50;

pub struct Nextest<'a> {
    session: &'a Session<'a>,
    partition: Option<Partition>,
    /// Our settings, which nextest puts beneath the project's.
    settings: Utf8PathBuf,
}

/// How nextest ended, and the last of what it said for people.
pub struct Said {
    pub ending: Ending,
    pub words: String,
}

impl<'a> Nextest<'a> {
    pub fn new(session: &'a Session<'a>, partition: Option<Partition>) -> Result<Self> {
        let settings = session.scratch.path().join("nextest.toml");
        fs_err::write(
            &settings,
            limit::setting(session.request.timeout, session.workspace.root()),
        )?;
        Ok(Nextest { session, partition, settings })
    }

    pub fn list(&self) -> Result<Listing> {
        let mut listing = None;
        let command = self.command(&["list", "--message-format=json"]);
        let said = watch(command, |line| {
            listing = listing.take().or_else(|| serde_json::from_str(line).ok());
        })?;
        if said.ending != Ending::Exit(0) {
            return Err(said.refusal());
        }
        listing.context("cannot read nextest's list of tests")
    }

    /// Hands each line of the output to `on_line`.
    pub fn run(&self, mut on_line: impl FnMut(&str)) -> Result<Said> {
        let Session { request, console, .. } = self.session;
        let shows_output = request.test_args.shows_output();
        let threads = request.test_args.threads.map(|threads| format!("--test-threads={threads}"));
        let mut words = vec![
            "run",
            "--no-fail-fast",
            "--no-tests=pass",
            "--message-format=libtest-json-plus",
            "--message-format-version=0.1",
            "--status-level=pass",
            "--final-status-level=none",
        ];
        words.extend(match shows_output {
            true => ["--failure-output=immediate", "--success-output=immediate"],
            false => ["--failure-output=never", "--success-output=never"],
        });
        words.extend(threads.as_deref());
        let mut command = self.command(&words);
        command.env("NEXTEST_EXPERIMENTAL_LIBTEST_JSON", "1");
        let said = watch(command, |line| {
            // The project's settings may let a test hang for ever.
            let is_news = line.trim_start().starts_with("SLOW [") && !console.is_quiet();
            if (shows_output || is_news) && !is_json(line) {
                console.line(line);
            }
            on_line(line);
        })?;
        match said.ending {
            Ending::Exit(0 | TESTS_FAILED) => Ok(said),
            _ => Err(said.refusal()),
        }
    }

    fn command(&self, words: &[&str]) -> Command {
        let request = self.session.request;
        let mut command = cargo::cargo();
        command.arg("nextest").args(words).arg("--color=never");
        command.arg(format!("--tool-config-file=fpafl:{}", self.settings));
        let place = request.own_build_arguments.iter().filter(|it| it.starts_with("--target-dir="));
        command.args(request.cargo_arguments.iter().filter_map(|it| respelt(it)));
        command.args(&request.target_arguments).args(place);
        command.args(self.partition.map(|partition| format!("--partition={partition}")));
        command.arg("--").args(request.test_args.selection());
        crate::host::harness::protect_snapshots(&mut command);
        command
    }
}

impl Said {
    fn refusal(self) -> anyhow::Error {
        Exit::Usage.because(match self.words {
            words if words.contains("no such command") => {
                "`--test-tool nextest` needs cargo-nextest: see https://nexte.st".to_owned()
            }
            words => format!("nextest could not run the tests:\n{words}"),
        })
    }
}

/// The whole list is one line, and so is all that a test printed.
fn watch(command: Command, mut on_line: impl FnMut(&str)) -> Result<Said> {
    let limits = Limits { line_bytes: usize::MAX, ..Limits::NONE };
    let mut last_lines = VecDeque::new();
    let finished = process::watch(command, Group::Supervisor, limits, |line| {
        if !line.starts_with('{') {
            last_lines.push_back(line.to_owned());
            last_lines.drain(..last_lines.len().saturating_sub(LAST_LINES));
        }
        on_line(line);
        false
    })?;
    Ok(Said { ending: finished.ending, words: Vec::from(last_lines).join("\n") })
}

/// Nextest has other meanings for a few of cargo's flags.
fn respelt(argument: &str) -> Option<String> {
    match argument.split_once('=').unwrap_or((argument, "")) {
        ("--profile", name) => Some(format!("--cargo-profile={name}")),
        ("--jobs", count) => Some(format!("--build-jobs={count}")),
        ("--verbose", _) => None,
        ("-Z", flag) => Some(format!("-Z{flag}")),
        _ => Some(argument.to_owned()),
    }
}
