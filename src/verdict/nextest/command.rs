//! Nextest's command line, from the one meant for `cargo test`.

use std::process::Command;
use std::time::Duration;

use anyhow::Result;
use camino::Utf8PathBuf;

use crate::cargo;
use crate::process::{self, Finished, Group, Limits};
use crate::session::{DEFAULT_LIMIT, Session};
use crate::verdict::partition::Partition;

pub struct Nextest<'a> {
    session: &'a Session<'a>,
    partition: Option<Partition>,
    /// Our settings, which nextest puts beneath the project's.
    settings: Utf8PathBuf,
}

impl<'a> Nextest<'a> {
    pub fn new(session: &'a Session<'a>, partition: Option<Partition>) -> Result<Self> {
        let settings = session.scratch.path().join("nextest.toml");
        fs_err::write(&settings, timeout_setting(session.request.timeout))?;
        Ok(Nextest { session, partition, settings })
    }

    pub fn list(&self) -> Result<Finished> {
        let command = self.command(&["list", "--message-format=json"]);
        process::watch(command, Group::Supervisor, Limits::NONE, |_| false)
    }

    pub fn run(&self) -> Result<Finished> {
        let Session { request, console, .. } = self.session;
        let shows_output = request.test_args.shows_output();
        let threads = request.test_args.threads.map(|threads| format!("--test-threads={threads}"));
        let mut words = vec![
            "run",
            "--no-fail-fast",
            "--no-tests=pass",
            "--message-format=libtest-json-plus",
            "--message-format-version=0.1",
            "--status-level=fail",
            "--final-status-level=none",
        ];
        words.extend(match shows_output {
            true => ["--failure-output=immediate", "--success-output=immediate"],
            false => ["--failure-output=never", "--success-output=never"],
        });
        words.extend(threads.as_deref());
        let mut command = self.command(&words);
        command.env("NEXTEST_EXPERIMENTAL_LIBTEST_JSON", "1");
        process::watch(command, Group::Supervisor, Limits::NONE, |line| {
            if shows_output && !line.starts_with('{') {
                console.line(line);
            }
            false
        })
    }

    fn command(&self, words: &[&str]) -> Command {
        let request = self.session.request;
        let mut command = cargo::cargo();
        command.arg("nextest").args(words).arg("--color=never");
        command.arg(format!("--tool-config-file=fpafl:{}", self.settings));
        let place = request.own_build_arguments.iter().filter(|it| it.starts_with("--target-dir="));
        command.args(request.cargo_arguments.iter().filter_map(|it| respelt(it))).args(place);
        command.args(self.partition.map(|partition| format!("--partition={partition}")));
        command.arg("--").args(request.test_args.selection());
        crate::harness::protect_snapshots(&mut command);
        command
    }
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

/// Our default yields to any `slow-timeout` of the project's. A limit that the user gave is an
/// override, which yields only to the project's overrides for particular tests.
fn timeout_setting(given: Option<Duration>) -> String {
    let table = match given {
        Some(_) => "[[profile.default.overrides]]\nfilter = 'all()'",
        None => "[profile.default]",
    };
    let period = given.unwrap_or(DEFAULT_LIMIT).as_millis().max(1);
    format!("{table}\nslow-timeout = {{ period = '{period}ms', terminate-after = 1 }}\n")
}
