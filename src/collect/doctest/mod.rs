//! Doctests, measured one by one.
//!
//! Rustdoc compiles them and hands each to a [`Probe`], but does not say which it is. So the probe
//! keeps a record of the real run and then fails with a marker, which rustdoc prints under the
//! doctest's name. The verdict comes from the record.

mod probe;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use serde::de::DeserializeOwned;

pub use self::probe::Probe;
use self::probe::{HANG_FLAG, MARKER, Record};
use super::build::{Doctests, Target};
use super::coverage::{self, Coverage, Map};
use super::libtest::{ResultLine, Transcript, Verdict};
use super::process::Ending;
use super::scratch::Slot;
use super::shim::Shim;
use super::sources::Sources;
use super::{Session, failure, harness, process};
use crate::exit::Exit;
use crate::run::{Outcome, Test};

/// The doctests of one library, after they ran.
pub struct Documentation {
    target: Target,
    /// Where they ran.
    folder: PathBuf,
    examples: Vec<Example>,
    slot: Slot,
}

struct Example {
    name: String,
    end: End,
}

enum End {
    Ignored,
    /// It is only meant to be compiled, or to fail to.
    Compiled,
    /// Rustdoc failed it without running it, in these words.
    Rejected(String),
    Ran {
        record: Record,
        should_panic: bool,
    },
}

impl Documentation {
    /// `after_hang` says that some other test has used up the time limit.
    pub fn run(session: &Session, doctests: &Doctests, after_hang: bool) -> Result<Documentation> {
        let slot = session.scratch.slot()?;
        if after_hang {
            fs_err::write(slot.path().join(HANG_FLAG), "")?;
        }
        let finished = process::run(rustdoc(session, doctests, &slot)?, Duration::MAX)?;
        let examples = read_examples(&finished.output, files(&slot, "record")?)?;
        if examples.is_empty() && !finished.succeeded() {
            session.console.line(finished.output.trim_end());
            return Err(Exit::BuildFailed
                .because(format!("rustdoc cannot test {}", doctests.target.package)));
        }
        let folder = doctests.invocation.variable("CARGO_MANIFEST_DIR").unwrap_or_default().into();
        Ok(Documentation { target: doctests.target.clone(), folder, examples, slot })
    }

    pub fn succeeded(&self) -> bool {
        self.examples.iter().all(|example| match &example.end {
            End::Ignored | End::Compiled => true,
            End::Rejected(_) => false,
            End::Ran { record, should_panic } => passes(record, *should_panic),
        })
    }

    /// Generic functions of the library have their regions in the doctests that instantiate them.
    pub fn maps(&self) -> Result<Vec<Map>> {
        files(&self.slot, "map")?.iter().map(|path| load(path)).collect()
    }

    pub fn tests(&self, sources: &Sources, coverage: Option<&Coverage>) -> Vec<Test> {
        let tests = self.examples.iter().map(|Example { name, end }| {
            let (outcome, profile) = match end {
                End::Ignored => (Outcome::Ignored, None),
                End::Compiled => (Outcome::Passed, None),
                End::Rejected(words) => (Outcome::Failed(failure::in_words(words)), None),
                End::Ran { record, should_panic } => {
                    (self.judge(record, *should_panic, sources), record.profile.as_ref())
                }
            };
            let counts = coverage.zip(profile).map(|(coverage, profile)| coverage.counts(profile));
            Test {
                id: self.target.test(name),
                outcome,
                counts: counts.map_or(crate::run::Counts::NotNeeded, crate::run::Counts::Known),
            }
        });
        tests.collect()
    }

    fn judge(&self, record: &Record, should_panic: bool, sources: &Sources) -> Outcome {
        if passes(record, should_panic) {
            return Outcome::Passed;
        }
        if record.ending == Ending::Exit(0) {
            return Outcome::Failed(failure::in_words("the doctest did not panic as expected"));
        }
        let mut failure = failure::describe(&record.ending, &record.output, sources);
        match &record.retry {
            Some((_, true)) => return Outcome::Flaky(failure),
            Some((output, false)) => {
                failure.backtrace = failure::backtrace(output, &self.folder, failure.site, sources)
            }
            None => {}
        }
        // A panic in the doctest itself names the library's file, but not the right line.
        let backtrace = &failure.backtrace;
        failure.site = failure.site.filter(|site| {
            backtrace
                .iter()
                .any(|frame| (frame.file, frame.point.line) == (site.file, site.point.line))
        });
        Outcome::Failed(failure)
    }
}

fn passes(record: &Record, should_panic: bool) -> bool {
    match record.ending {
        Ending::Timeout(_) | Ending::Overgrown | Ending::Interrupted => false,
        Ending::Exit(0) => !should_panic,
        Ending::Exit(_) | Ending::Signal(_) => should_panic,
    }
}

fn rustdoc(session: &Session, doctests: &Doctests, slot: &Slot) -> Result<std::process::Command> {
    let Doctests { invocation, platform, .. } = doctests;
    let probe = Probe {
        folder: slot.path().to_owned(),
        runner: platform.runner.clone(),
        limit: session.limit(),
    };
    let probe = Shim::Doctest(probe).install(slot.path())?;

    let mut command = invocation.command(&[session.toolchain.rustdoc.clone().into()]);
    let mut given = invocation.arguments.iter();
    while let Some(word) = given.next() {
        if [
            "--test-runtool",
            "--test-runtool-arg",
            "--test-args",
            "--color",
            "--error-format",
            "--json",
        ]
        .contains(&word.as_str())
        {
            given.next();
        } else {
            command.arg(word);
        }
    }
    command.arg("--test-runtool").arg(probe).arg("--color=never");
    // Without debug information of its own, a doctest leaves no misleading lines in a backtrace.
    command.args(
        coverage::flags(&platform.triple).iter().filter(|flag| !flag.starts_with("-Cdebuginfo")),
    );
    for word in session.options.test_args.all.iter().map(String::as_str).chain(["--show-output"]) {
        command.args(["--test-args", word]);
    }
    harness::prepare(&mut command, slot.path());
    Ok(command)
}

/// Rustdoc prints one transcript for the merged doctests and one for the others.
fn read_examples(output: &str, mut unclaimed: Vec<PathBuf>) -> Result<Vec<Example>> {
    let mut examples = Vec::new();
    let mut unmarked = Vec::new();
    for transcript in output.split_inclusive("\ntest result: ").map(Transcript::parse) {
        for &ResultLine { name, mode, verdict } in &transcript.results {
            let printed = transcript.outputs.get(name).copied().unwrap_or_default();
            let record = printed.lines().find_map(|line| line.strip_prefix(MARKER)).map(Path::new);
            let end = match (record, verdict) {
                (Some(path), _) => {
                    unclaimed.retain(|other| other != path);
                    End::Ran { record: load(path)?, should_panic: mode == " - should panic" }
                }
                (None, Some(Verdict::Ignored)) => End::Ignored,
                (None, Some(Verdict::Passed)) if mode.starts_with(" - compile") => End::Compiled,
                (None, Some(Verdict::Passed)) => {
                    unmarked.push(name);
                    continue;
                }
                (None, _) => End::Rejected(printed.to_owned()),
            };
            examples.push(Example { name: name.to_owned(), end });
        }
    }
    let records = unclaimed.iter().map(|path| load(path)).collect::<Result<_>>()?;
    examples.extend(pair_expected_panics(unmarked, records));
    Ok(examples)
}

/// An unmerged `should_panic` doctest passes when the probe fails, so its marker is never shown.
/// Its record is the one with its line, or else the next in the order in which they ended.
fn pair_expected_panics(names: Vec<&str>, mut records: Vec<Record>) -> Vec<Example> {
    let has_line = |name: &str, record: &Record| {
        record.line.is_some_and(|line| name.ends_with(&format!("(line {line})")))
    };
    let (lined, unlined): (Vec<_>, Vec<_>) =
        names.into_iter().partition(|name| records.iter().any(|record| has_line(name, record)));
    let examples = lined.into_iter().chain(unlined).map(|name| {
        let index = records.iter().position(|record| has_line(name, record)).unwrap_or(0);
        let end = match index < records.len() {
            true => End::Ran { record: records.remove(index), should_panic: true },
            false => End::Compiled,
        };
        Example { name: name.to_owned(), end }
    });
    examples.collect()
}

/// The probes' files of one kind, oldest first.
fn files(slot: &Slot, extension: &str) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs_err::read_dir(slot.path())? {
        let entry = entry?;
        if entry.path().extension().is_some_and(|found| found == extension) {
            files.push((entry.metadata()?.modified()?, entry.path()));
        }
    }
    files.sort();
    Ok(files.into_iter().map(|(_, path)| path).collect())
}

fn load<T: DeserializeOwned>(path: &Path) -> Result<T> {
    Ok(postcard::from_bytes(&fs_err::read(path)?)?)
}
