//! The verdict of `cargo nextest run`, with the project's own settings for it.

mod command;
mod output;

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Context, Result};

use self::command::Nextest;
use self::output::{Ended, Event, ListedTest, Listing, Results};
use super::Verdict;
use super::partition::Partition;
use super::suite::{Manner, Subject, Suite};
use crate::cargo::Build;
use crate::exit::Exit;
use crate::harness::{failure, transcript};
use crate::process::Ending;
use crate::run::{Outcome, Unfinished};
use crate::session::Session;
use crate::snapshot::Snapshot;

/// Nextest's exit code when tests failed. Any other but 0 means that it could not run them.
const TESTS_FAILED: i32 = 100;

pub fn run(
    session: &Session,
    build: &Build,
    snapshot: &Snapshot,
    partition: Option<Partition>,
) -> Result<Verdict> {
    let nextest = Nextest::new(session, partition)?;
    let listing = nextest.list()?;
    if !listing.succeeded() {
        return Err(refusal(&listing.output));
    }
    let listing = Listing::parse(&listing.output).context("cannot read nextest's list of tests")?;
    session.console.status("Testing", "with nextest");
    let finished = nextest.run()?;
    if !matches!(finished.ending, Ending::Exit(0 | TESTS_FAILED)) {
        return Err(refusal(&finished.output));
    }
    let results = Results::parse(&finished.output);

    let (mut suites, mut all, mut retried) = (Vec::new(), BTreeSet::new(), Vec::new());
    for listed in listing.suites.values() {
        let origin = (build.binaries.iter())
            .position(|binary| binary.executable.file_name() == listed.binary_path.file_name())
            .with_context(|| format!("`cargo test` does not build `{}`", listed.binary_path))?;
        let target = build.binaries[origin].target.clone();
        let (mut tests, mut elapsed) = (Vec::new(), Duration::ZERO);
        let is_ignored = |case: &ListedTest| case.filter_match.reason.as_deref() == Some("ignored");
        // Nextest calls a test ignored even if no filter selects it. Every shard lists such tests,
        // and merging wants each once.
        let ignored =
            listed.testcases.values().any(is_ignored) && partition.is_none_or(Partition::is_first);
        let harness = session.harness(&build.binaries[origin]);
        let selected =
            if ignored { harness.list(session.limit())?.unwrap_or_default() } else { vec![] };
        for (name, case) in &listed.testcases {
            let reason = case.filter_match.reason.as_deref();
            all.extend(matches!(reason, None | Some("partition")).then(|| target.test(name)));
            let outcome = match (reason, results.of(listed, name)) {
                (Some("ignored"), _) if selected.contains(name) => Outcome::Ignored,
                (Some(_), _) => continue,
                (None, None) => Outcome::Unfinished(Unfinished::NeverRan),
                (None, Some(ended)) => {
                    elapsed = elapsed.max(ended.time);
                    retried.extend((ended.event == Event::Ok && ended.was_retried).then_some(name));
                    outcome(ended, results.signal_of(listed, name), snapshot)
                }
            };
            tests.push(Subject::test(name, outcome));
        }
        suites.push(Suite { target, origin, manner: Manner::Nextest, tests, elapsed });
    }
    session.warnings.about(&retried, "failed, and passed when nextest tried again");
    let verdict = Verdict { suites, shard: partition.map(|partition| partition.shard(&all)) };
    if !finished.succeeded() && !verdict.has_failures() {
        anyhow::bail!("nextest failed without naming a test:\n{}", output::prose(&finished.output));
    }
    Ok(verdict)
}

fn outcome(ended: &Ended, signal: Option<&str>, snapshot: &Snapshot) -> Outcome {
    let output = transcript::without_colors(ended.output.clone());
    let ending = match (ended.event, signal) {
        (Event::Ok, _) => return Outcome::Passed,
        (Event::Ignored, _) => return Outcome::Ignored,
        // Nextest does not say what its limit was, and stops a test a moment after it.
        _ if ended.timed_out => Ending::Timeout(Duration::from_secs(ended.time.as_secs().max(1))),
        (_, Some(signal)) => {
            Ending::Signal(format!("signal: SIG{}", signal.trim_start_matches("SIG")))
        }
        _ if failure::is_explained_by(&output) => Ending::Exit(101),
        _ => {
            let words = format!("{}\nfailed under nextest", output.trim_end());
            return Outcome::Failed(failure::in_words(words.trim()));
        }
    };
    Outcome::Failed(failure::describe(&ending, &output, snapshot))
}

fn refusal(output: &str) -> anyhow::Error {
    Exit::Usage.because(match output::prose(output) {
        said if said.contains("no such command") => {
            "`--test-tool nextest` needs cargo-nextest: see https://nexte.st".to_owned()
        }
        said => format!("nextest could not run the tests:\n{said}"),
    })
}
