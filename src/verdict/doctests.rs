//! The verdict on one library's doctests.

use anyhow::Result;

use super::guard::{Guard, MARKER};
use super::suite::{RunMode, Subject, Suite};
use super::timeouts::Timeouts;
use crate::base::exit::Exit;
use crate::host::cargo::Doctests;
use crate::host::harness::failure;
use crate::host::harness::rustdoc::{self, NO_PANIC, Rustdoc};
use crate::host::harness::transcript::{self, ResultLine, Word};
use crate::host::process::Ending;
use crate::host::process::shim::Shim;
use crate::host::session::Session;
use crate::host::snapshot::Snapshot;
use crate::run::{Failure, Outcome, Unfinished};

pub fn run(
    session: &Session,
    snapshot: &Snapshot,
    timeouts: &mut Timeouts,
    origin: usize,
    doctests: &Doctests,
    failed: &mut dyn FnMut(&str),
) -> Result<Suite> {
    let (target, args) = (&doctests.target, &session.request.test_args);
    let slot = session.scratch.slot()?;
    let hangs = slot.path().join("hangs");
    let guard = Guard { runner: doctests.runner.clone(), timeouts: timeouts.clone(), hangs };
    let rustdoc = Rustdoc {
        doctests,
        args,
        runner: &guard.install(slot.path())?,
        compiler_flags: &[],
        harness_flags: if args.shows_output() { &["--show-output"] } else { &[] },
        environment: &[],
    };
    // What follows the results is the doctests' own output.
    let mut is_in_results = false;
    let finished = rustdoc.watch(slot.path(), |line| {
        is_in_results =
            transcript::announcement(line).is_some() || is_in_results && line.starts_with("test ");
        let result = transcript::result_line(line).filter(|_| is_in_results);
        result.iter().filter(|it| it.word == Some(Word::Failed)).for_each(|it| failed(&it.name));
    })?;
    if args.shows_output() {
        let lines = finished.output.lines().filter(|line| !line.starts_with(MARKER));
        lines.for_each(|line| session.console.line(line));
    }

    let (mut tests, mut announced, mut stopped) = (Vec::new(), 0, 0);
    for transcript in rustdoc::transcripts(&finished.output) {
        announced += transcript.announcement.map_or(0, |it| it.tests);
        for line in &transcript.results {
            let output = transcript.output_of(&line.name).unwrap_or_default();
            stopped += usize::from(ending_in(output).is_some_and(|(_, it)| it.is_forced()));
            tests.push(Subject::test(&line.name, outcome(session, snapshot, line, output)));
        }
    }
    if tests.len() < announced {
        let listing = Rustdoc { harness_flags: &["--list"], ..rustdoc }.run(slot.path())?;
        let mut unrun = transcript::listing(&listing.output).unwrap_or_default();
        unrun.retain(|name| tests.iter().all(|test| test.name != *name));
        let never_ran = |name| Subject::test(name, Outcome::Unfinished(Unfinished::NeverRan));
        tests.extend(unrun.into_iter().map(never_ran));
    }

    let waits = guard.waits_in_vain();
    waits.iter().for_each(|&wait| timeouts.waited_in_vain(wait));
    if let Some(&wait) = waits.iter().max().filter(|_| waits.len() > stopped) {
        // Rustdoc takes any failure of a `should_panic` doctest for its panic, and shows no output.
        let mut failure = failure::describe(&Ending::Timeout(wait), "", snapshot);
        failure.message = format!("a `should_panic` doctest was {}", failure.message);
        tests.push(Subject::all_together(target, failure));
    } else if !finished.succeeded() && tests.is_empty() {
        if let Some(complaint) = transcript::complaint(&finished.output) {
            let message = format!("bad arguments for the tests of {target}: {complaint}");
            return Err(Exit::Usage.because(message));
        }
        session.console.line(finished.output.trim_end());
        return Err(Exit::BuildFailed.because(format!("rustdoc cannot test {}", target.package)));
    } else if !finished.succeeded() && stopped == 0 && tests.iter().all(|it| it.failure().is_none())
    {
        let failure = failure::describe(&finished.ending, &finished.output, snapshot);
        tests.push(Subject::all_together(target, failure));
    }
    let (target, mode) = (target.clone(), RunMode::Doctests);
    Ok(Suite { target, origin, mode, tests, elapsed: finished.elapsed })
}

fn outcome(session: &Session, snapshot: &Snapshot, line: &ResultLine, output: &str) -> Outcome {
    let failure = match (line.word, ending_in(output)) {
        (_, Some((_, Ending::Timeout(wait)))) if wait < session.limit() => {
            return Outcome::Unfinished(Unfinished::Stopped);
        }
        (_, Some((_, ending @ Ending::Timeout(_)))) => failure::describe(&ending, "", snapshot),
        (Some(Word::Ok), _) => return Outcome::Passed,
        (Some(Word::Ignored), _) => return Outcome::Ignored,
        (None, _) => return Outcome::Unfinished(Unfinished::Stopped),
        // A panic in the doctest itself names the library's file, but not the right line.
        (Some(Word::Failed), Some((printed, ending))) => {
            Failure { site: None, ..failure::describe(&ending, printed, snapshot) }
        }
        (Some(Word::Failed), None) if missed_its_panic(output) => failure::in_words(NO_PANIC),
        (Some(Word::Failed), None) => failure::in_words(output),
    };
    Outcome::Failed(failure)
}

/// What a doctest printed and how it ended, out of rustdoc's words about it.
fn ending_in(output: &str) -> Option<(&str, Ending)> {
    let (before, after) = output.rsplit_once(MARKER)?;
    let printed = before.split_once("stderr:\n").map_or(before, |(_, printed)| printed);
    Some((printed, serde_json::from_str(after.lines().next()?).ok()?))
}

/// Rustdoc words this in one way for merged doctests, and in another for the rest.
fn missed_its_panic(output: &str) -> bool {
    output.contains("test did not panic") || output.contains("it's marked `should_panic`")
}
