//! Doctests, measured one by one.
//!
//! Rustdoc compiles them and hands each to a [`Probe`], but does not say which it is. So the probe
//! keeps a record of the real run and then fails with a marker, which rustdoc prints under the
//! doctest's name.

mod choice;
mod probe;

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::de::DeserializeOwned;

pub use self::choice::arguments;
pub use self::probe::Probe;
use self::probe::{MARKER, Record};
use super::build::Instrumented;
use super::coverage::{self, Coverage, Map};
use super::observation::{Loss, Observation};
use super::plan::Plan;
use super::rerun::compare;
use crate::host::harness::failure::agreement::{are_alike, are_the_same, contrast};
use crate::host::harness::rustdoc::{self, NO_PANIC, Rustdoc};
use crate::host::harness::transcript::{ResultLine, Word};
use crate::host::harness::{TestArgs, failure};
use crate::host::process::shim::Shim;
use crate::host::process::{Ending, Slot};
use crate::host::session::BRIEF;
use crate::host::snapshot::Snapshot;
use crate::measure::trace::file::PROFILE_VARIABLE;
use crate::run::{Failure, Outcome};
use crate::verdict::{Subject, Suite};

/// The doctests of one library, after they ran again.
pub struct Documentation {
    /// Where they ran.
    folder: PathBuf,
    examples: Vec<Example>,
    /// Only some of the user's selection ran.
    is_narrowed: bool,
    slot: Slot,
}

struct Example {
    name: String,
    end: End,
}

enum End {
    /// It is ignored, or only meant to be compiled or to fail to.
    NotRun,
    /// Rustdoc failed it without running it, in these words.
    Rejected(String),
    Ran {
        record: Record,
        should_panic: bool,
    },
}

impl Documentation {
    pub fn run(
        plan: &Plan,
        build: &Instrumented,
        suite: &Suite,
        args: &TestArgs,
    ) -> Result<Documentation> {
        let (session, doctests) = (plan.session, build.doctests(plan.users_build, suite)?);
        let slot = session.scratch.slot()?;
        // The probe cannot tell which doctest it has, so one that hangs sets the limit for all.
        let has_hang = suite.tests.iter().any(Subject::may_hang);
        let limit = if has_hang { BRIEF.min(session.limit()) } else { session.limit() };
        let probe =
            Probe { folder: slot.path().to_owned(), runner: doctests.runner.clone(), limit };

        let target = doctests.invocation.value_of("--target");
        let mut flags = coverage::flags(target);
        // Without debug information of its own, a doctest leaves no misleading lines in a backtrace.
        flags.retain(|flag| flag != coverage::DEBUG_INFO);
        let rustc = &session.tools.rustc;
        flags.extend(build.flavor.link_flags(
            rustc,
            &doctests.build_arguments(),
            &session.workspace.folder(),
        )?);
        let discarded = slot.path().join("build-%m.profraw");
        let rustdoc = Rustdoc {
            doctests,
            args,
            runner: &probe.install(slot.path())?,
            compiler_flags: &flags,
            harness_flags: &["--show-output"],
            environment: &[(PROFILE_VARIABLE, discarded.as_os_str())],
        };
        let examples = read_examples(&rustdoc.run(slot.path())?.output, files(&slot, "record")?)?;
        let folder = doctests.invocation.variable("CARGO_MANIFEST_DIR").unwrap_or_default().into();
        let is_narrowed = *args != session.request.test_args.without_order();
        Ok(Documentation { folder, examples, is_narrowed, slot })
    }

    /// Generic functions of the library have their regions in the doctests that instantiate them.
    pub fn maps(&self) -> Result<Vec<Map>> {
        files(&self.slot, "map")?.iter().map(|path| load(path)).collect()
    }

    pub fn leaves_out(&self, test: &Subject) -> bool {
        self.is_narrowed
            && test.outcome == Outcome::Passed
            && self.examples.iter().all(|example| example.name != test.name)
    }

    /// `None` if the doctest neither passed nor failed.
    pub fn observe(
        &self,
        test: &Subject,
        coverage: &Coverage,
        snapshot: &Snapshot,
    ) -> Option<Observation> {
        if !matches!(test.outcome, Outcome::Passed | Outcome::Failed(_)) {
            return None;
        }
        let lost = |loss| Some(Observation::new(Err(loss)));
        let example = self.examples.iter().find(|example| example.name == test.name);
        let (record, should_panic) = match (example.map(|it| &it.end), test.failure()) {
            (Some(End::Ran { record, should_panic }), _) => (record, *should_panic),
            (None, _) => return lost(Loss::DidNotRun),
            (Some(End::NotRun), None) => return Some(Observation::new(Ok(Vec::new()))),
            (Some(End::NotRun), Some(_)) => return lost(Loss::Passed),
            (Some(End::Rejected(_)), None) => return lost(Loss::Failed),
            (Some(End::Rejected(words)), Some(failure)) => {
                let again = failure::in_words(words);
                let loss = || Loss::FailedOtherwise(contrast(&again, failure, snapshot));
                return Some(Observation::new(
                    are_alike(failure, &again).then(Vec::new).ok_or_else(loss),
                ));
            }
        };
        let failure = match compare(test, self.failure_of(record, should_panic, snapshot), snapshot)
        {
            Ok(failure) => failure,
            Err(loss) => return lost(loss),
        };
        let profile = record.profile.as_ref().map_err(|why| Loss::Unreadable(why.clone()));
        let mut observation = Observation::new(profile.map(|profile| coverage.counts(profile)));
        if let Some((first, again)) = test.failure().zip(failure) {
            match &record.retry {
                Some((_, true)) => observation.note_rerun(&Loss::Passed, true),
                Some((output, false)) if !are_the_same(first, &again) => {
                    if are_the_same(&again, &failure::describe(&record.ending, output, snapshot)) {
                        return lost(Loss::StateChanged(contrast(&again, first, snapshot)));
                    }
                }
                _ => observation.backtrace = again.backtrace.clone(),
            }
            observation.failure = Some(again);
        }
        Some(observation)
    }

    fn failure_of(
        &self,
        record: &Record,
        should_panic: bool,
        snapshot: &Snapshot,
    ) -> Option<Failure> {
        match (&record.ending, should_panic) {
            (Ending::Exit(0), true) => return Some(failure::in_words(NO_PANIC)),
            (Ending::Exit(0), false) | (Ending::Exit(_) | Ending::Signal(_), true) => return None,
            _ => {}
        }
        let mut failure = failure::describe(&record.ending, &record.output, snapshot);
        if let Some((output, false)) = &record.retry {
            failure.backtrace = failure::backtrace(output, &self.folder, failure.site, snapshot);
        }
        // A panic in the doctest itself names the library's file, but not the right line.
        let lines: Vec<_> = failure.backtrace.iter().map(|it| (it.file, it.point.line)).collect();
        failure.site = failure.site.filter(|site| lines.contains(&(site.file, site.point.line)));
        Some(failure)
    }
}

fn read_examples(output: &str, mut unclaimed: Vec<PathBuf>) -> Result<Vec<Example>> {
    let mut examples = Vec::new();
    let mut unmarked = Vec::new();
    for transcript in rustdoc::transcripts(output) {
        for ResultLine { name, mode, word } in transcript.results.clone() {
            let printed = transcript.output_of(&name).unwrap_or_default();
            let record = printed.lines().find_map(|line| line.strip_prefix(MARKER)).map(Path::new);
            let end = match (record, word) {
                (Some(path), _) => {
                    unclaimed.retain(|other| other != path);
                    End::Ran { record: load(path)?, should_panic: mode == " - should panic" }
                }
                (None, Some(Word::Ignored)) => End::NotRun,
                (None, Some(Word::Ok)) if mode.starts_with(" - compile") => End::NotRun,
                (None, Some(Word::Ok)) => {
                    unmarked.push(name);
                    continue;
                }
                (None, _) => End::Rejected(printed.to_owned()),
            };
            examples.push(Example { name, end });
        }
    }
    let records = unclaimed.iter().map(|path| load(path)).collect::<Result<_>>()?;
    examples.extend(pair_expected_panics(unmarked, records));
    Ok(examples)
}

/// An unmerged `should_panic` doctest passes when the probe fails, so its marker is never shown.
/// Its record is the one with its line, or else the next in the order in which they ended.
fn pair_expected_panics(names: Vec<String>, mut records: Vec<Record>) -> Vec<Example> {
    let has_line = |name: &str, record: &Record| {
        record.line.is_some_and(|line| name.ends_with(&format!("(line {line})")))
    };
    let (lined, unlined): (Vec<_>, Vec<_>) =
        names.into_iter().partition(|name| records.iter().any(|record| has_line(name, record)));
    let examples = lined.into_iter().chain(unlined).map(|name| {
        let index = records.iter().position(|record| has_line(&name, record)).unwrap_or(0);
        let end = match index < records.len() {
            true => End::Ran { record: records.remove(index), should_panic: true },
            false => End::NotRun,
        };
        Example { name, end }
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
