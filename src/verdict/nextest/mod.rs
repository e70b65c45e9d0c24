//! The verdict of `cargo nextest run`, with the project's own settings for it.

mod command;
mod limit;
mod listing;
mod results;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use anyhow::{Context, Result};

use self::command::Nextest;
use self::listing::ListedTest;
use self::results::{Ended, How, Reader};
use super::partition::Partition;
use super::suite::{RunMode, Subject, Suite};
use super::{News, Verdict};
use crate::host::cargo::Build;
use crate::host::harness::{failure, transcript};
use crate::host::process::Ending;
use crate::host::session::Session;
use crate::host::snapshot::Snapshot;
use crate::run::{Outcome, Unfinished};

pub fn run(
    session: &Session,
    build: &Build,
    snapshot: &Snapshot,
    partition: Option<Partition>,
    tell: &mut dyn FnMut(News),
) -> Result<Verdict> {
    let nextest = Nextest::new(session, partition)?;
    let listing = nextest.list()?;
    session.console.status("Testing", "with nextest");
    let (mut reader, mut results, mut retried) = (Reader::new(&listing), BTreeMap::new(), vec![]);
    let origin_of = |id: &str| {
        let path = &listing.suites[id].binary_path;
        (build.binaries.iter())
            .position(|binary| binary.executable.file_name() == path.file_name())
            .with_context(|| format!("`cargo test` does not build `{path}`"))
    };
    let said = nextest.run(|line| {
        if let Some((key @ (id, name), ended)) = reader.read(line) {
            retried.extend((ended.how == How::Passed && ended.was_retried).then_some(name));
            if let Some(origin) = origin_of(id).ok().filter(|_| ended.how != How::Passed) {
                tell(News::Failed(&build.binaries[origin].target, name));
            }
            results.insert(key, (ended.time, outcome(ended, snapshot)));
        }
    })?;
    retried.sort_unstable();

    let (mut suites, mut all) = (Vec::new(), BTreeSet::new());
    for (id, listed) in &listing.suites {
        let origin = origin_of(id)?;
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
            let result = results.remove(&(id.as_str(), name.as_str()));
            let time = result.as_ref().map(|&(time, _)| time);
            let outcome = match (reason, result) {
                (Some("ignored"), _) if selected.contains(name) => Outcome::Ignored,
                (Some(_), _) => continue,
                (None, None) => Outcome::Unfinished(Unfinished::NeverRan),
                (None, Some((_, outcome))) => outcome,
            };
            elapsed = elapsed.max(time.unwrap_or_default());
            tests.push(Subject { time, ..Subject::test(name, outcome) });
        }
        let suite = Suite { target, origin, mode: RunMode::Nextest, tests, elapsed };
        tell(News::Judged(&suite));
        suites.push(suite);
    }
    session.warnings.about(&retried, "failed, and passed when nextest tried again");
    let verdict = Verdict { suites, shard: partition.map(|partition| partition.shard(&all)) };
    if said.ending != Ending::Exit(0) && !verdict.has_failures() {
        anyhow::bail!("nextest failed without naming a test:\n{}", said.words);
    }
    Ok(verdict)
}

fn outcome(ended: Ended, snapshot: &Snapshot) -> Outcome {
    let output = transcript::without_colors(ended.output);
    let describe = |ending| failure::describe(&ending, &output, snapshot);
    Outcome::Failed(match ended.how {
        How::Passed => return Outcome::Passed,
        // Nextest does not say what its limit was, and stops a test a moment after it.
        How::TimedOut => {
            describe(Ending::Timeout(Duration::from_secs(ended.time.as_secs().max(1))))
        }
        How::Crashed(ending) => describe(ending),
        How::Refused(why) => failure::in_words(&format!("nextest is set to fail it, as {why}")),
        How::Failed if failure::is_explained_by(&output) => describe(Ending::Exit(101)),
        How::Failed => {
            failure::in_words(format!("{}\nfailed under nextest", output.trim_end()).trim())
        }
    })
}
