//! The verdict on one test binary. Usually it just runs once, as under `cargo test`.
//!
//! A crash or a hang ends the process without saying which test did it, and leaves other tests
//! unrun. The same executable then runs the tests that were in progress one by one, and the rest
//! together.

use std::collections::BTreeSet;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::pace;
use super::reading::{self, Status};
use super::suite::{RunMode, Subject, Suite};
use super::timeouts::Timeouts;
use crate::base::exit::Exit;
use crate::host::cargo::Binary;
use crate::host::harness::transcript::{self, ResultLine, Transcript, Word};
use crate::host::harness::{Harness, Selection, batches, failure};
use crate::host::process::{self, Ending, Finished, Group, Limits};
use crate::host::session::{BRIEF, Session};
use crate::host::snapshot::Snapshot;
use crate::run::{Failure, FailureKind, Outcome, Unfinished};

/// Libtest keeps all that a test prints. A process that grows past this is given up on, and the
/// tests in progress run alone, where nothing is kept and there is no such limit.
const MAX_SHARED_BYTES: u64 = 4 << 30;

/// Runs the tests that the user's arguments select, or only those of them in `names`. `failed` hears
/// of a failure as soon as the harness names it.
pub fn run(
    session: &Session,
    snapshot: &Snapshot,
    timeouts: &mut Timeouts,
    origin: usize,
    binary: &Binary,
    names: Option<Vec<String>>,
    failed: &mut dyn FnMut(&str),
) -> Result<Suite> {
    let suite = Suite {
        target: binary.target.clone(),
        origin,
        mode: RunMode::Together,
        tests: Vec::new(),
        elapsed: Duration::ZERO,
    };
    let harness = session.harness(binary);
    let (waiting, ends) = Default::default();
    let mut judge = Judge { session, snapshot, timeouts, harness, suite, waiting, ends, failed };
    match names {
        Some(names) => judge.waiting = names,
        None => judge.run_as_given()?,
    }
    while !judge.waiting.is_empty() {
        judge.suite.mode = RunMode::ByName;
        for batch in batches(std::mem::take(&mut judge.waiting)) {
            judge.run_named(&batch)?;
        }
    }
    Ok(judge.suite)
}

/// Runs several tests in one process. A test starts only when another ends, so after the limit
/// without a result, every test that is running has had that long.
fn run_together(
    session: &Session,
    command: Command,
    limit: Duration,
    mut on_result: impl FnMut(ResultLine, Duration),
) -> Result<Finished> {
    let note = format!("for a test to end; it may take {limit:?}, and `--timeout` sets that");
    let reminder = session.console.remind("Waiting", note);
    let limits = Limits { memory: Some(MAX_SHARED_BYTES), ..Limits::time(limit) };
    let (mut expected, mut began) = (None, None);
    let finished = process::watch(command, Group::Own, limits, |line| {
        if session.request.test_args.shows_output() {
            session.console.line(line);
        }
        if transcript::announcement(line).is_some() {
            // After a second one, a result may be that of a harness which a test has started.
            began = expected.is_none().then(Instant::now);
        }
        match &mut expected {
            None => {
                expected = transcript::announcement(line).map(|announcement| announcement.tests);
                expected.is_some()
            }
            // A test that prints such lines itself cannot keep the clock from running for ever.
            Some(remaining @ 1..) if line.contains(" ... ") => {
                *remaining -= 1;
                reminder.postpone();
                if let Some((result, began)) = transcript::result_line(line).zip(began) {
                    on_result(result, began.elapsed());
                }
                true
            }
            Some(_) => false,
        }
    })?;
    Ok(Finished { output: transcript::without_colors(finished.output), ..finished })
}

/// Runs these tests together once more, or all that the user selected. Names those that passed, and
/// says whether every process succeeded.
pub fn passing_among(
    session: &Session,
    harness: Harness,
    names: Option<Vec<String>>,
) -> Result<(BTreeSet<String>, bool)> {
    let batches = names.map(batches);
    let selections = match &batches {
        Some(batches) => batches.iter().map(|batch| Selection::Named(batch)).collect(),
        None => vec![Selection::Again],
    };
    let (mut passed, mut all_succeeded) = (BTreeSet::new(), true);
    for selection in selections {
        let finished =
            run_together(session, harness.command(selection), session.limit(), |_, _| ())?;
        let results = Transcript::parse(&finished.output).results.into_iter();
        passed.extend(results.filter(|line| line.word == Some(Word::Ok)).map(|line| line.name));
        if let (Selection::Named(names), true) = (selection, finished.succeeded()) {
            // What a started program prints can break up a result's line.
            let summary = Transcript::parse(&finished.output).summary;
            let is_whole = summary.is_some_and(|it| it.ended == names.len() && !it.has_failures());
            passed.extend(names.iter().filter(|_| is_whole).cloned());
        }
        all_succeeded &= finished.succeeded();
    }
    Ok((passed, all_succeeded))
}

struct Judge<'a> {
    session: &'a Session<'a>,
    snapshot: &'a Snapshot,
    timeouts: &'a mut Timeouts,
    harness: Harness<'a>,
    suite: Suite,
    /// The tests that are still to run.
    waiting: Vec<String>,
    /// When each test of the last shared process ended.
    ends: Vec<(String, Duration)>,
    failed: &'a mut dyn FnMut(&str),
}

impl Judge<'_> {
    fn run_as_given(&mut self) -> Result<()> {
        let finished = self.together(Selection::AsGiven)?;
        if let Some(complaint) = transcript::complaint(&finished.output)
            && !finished.succeeded()
            && !self.harness.args.as_given().is_empty()
        {
            let target = &self.suite.target;
            let message = format!("bad arguments for the tests of {target}: {complaint}");
            return Err(Exit::Usage.because(message));
        }
        let transcript = Transcript::parse(&finished.output);
        let names = match reading::names(&transcript) {
            None if transcript.announcement.is_some() => self.harness.list(self.session.limit())?,
            names => names,
        };
        if let Some(names) = names {
            return self.settle(&names, &finished);
        }
        // A harness of its own kind needs its memory, and has no tests to run alone instead.
        let finished = match finished.ending {
            Ending::Overgrown => {
                let command = self.harness.command(Selection::AsGiven);
                process::run(command, self.timeouts.next_wait())?
            }
            _ => finished,
        };
        let outcome = self.outcome_of_process(&finished);
        self.suite.tests.push(Subject::harness(&self.suite.target, outcome));
        Ok(())
    }

    fn run_named(&mut self, names: &[String]) -> Result<()> {
        let finished = self.together(Selection::Named(names))?;
        let announcement = Transcript::parse(&finished.output).announcement;
        if announcement.is_some_and(|it| it.tests == names.len()) {
            return self.settle(names, &finished);
        }
        // Some harnesses take only one name, or do not print their results as libtest does.
        for name in names {
            let (outcome, _) = self.alone(name)?;
            self.record(name, outcome);
        }
        Ok(())
    }

    /// Takes what one process says of its tests, and follows up where it ended early.
    fn settle(&mut self, names: &[String], finished: &Finished) -> Result<()> {
        let transcript = Transcript::parse(&finished.output);
        let statuses = reading::statuses(names, &transcript, self.harness.threads());
        let with = |wanted: Status| -> Vec<&str> {
            let tests = names.iter().zip(&statuses).filter(|&(_, &status)| status == wanted);
            tests.map(|(name, _)| name.as_str()).collect()
        };
        let earlier = self.suite.tests.len();
        with(Status::Passed).into_iter().for_each(|name| self.record(name, Outcome::Passed));
        with(Status::Ignored).into_iter().for_each(|name| self.record(name, Outcome::Ignored));
        let failed = with(Status::Failed);
        for name in &failed {
            let failure = self.failure_in(name, &transcript, finished)?;
            self.record(name, Outcome::Failed(failure));
        }
        let times = pace::times(&self.ends, self.harness.threads());
        for test in &mut self.suite.tests[earlier..] {
            test.time = times.get(test.name.as_str()).copied();
        }

        let [running, waiting, unknown] =
            [Status::Running, Status::Waiting, Status::Unknown].map(with);
        let is_whole = transcript.summary.as_ref().is_some_and(|it| it.ended == names.len());
        let stopped_by_itself = matches!(finished.ending, Ending::Exit(_))
            && transcript
                .summary
                .as_ref()
                .is_some_and(|it| it.has_failures() && !failed.is_empty());
        if is_whole {
            self.each_alone(&unknown)?;
            if !finished.succeeded() && !stopped_by_itself {
                self.fail_as_a_whole(finished);
            }
        } else if finished.succeeded() || stopped_by_itself {
            // `cargo test` would call this the end, so running more could only give another verdict.
            self.leave(&[running, unknown].concat(), Unfinished::Stopped);
            self.leave(&waiting, Unfinished::NeverRan);
        } else {
            self.suite.mode = RunMode::ByName;
            self.follow_up(finished, &running, &unknown)?;
            // No test began, and none would in another process.
            if waiting.len() == names.len() {
                self.leave(&waiting, Unfinished::NeverRan);
                return Ok(());
            }
            self.session.warnings.about(
                &waiting,
                "had not begun when a crash or a hang ended the process, and ran in a new one",
            );
            self.waiting.extend(waiting.into_iter().map(String::from));
        }
        if finished.succeeded() && !(is_whole && failed.is_empty()) {
            self.session.warnings.add(format!(
                "`cargo test` takes {} for passed, since its process exits with code 0; \
                 look for a call of `exit`",
                self.suite.target
            ));
        }
        Ok(())
    }

    /// Finds out which of the tests in progress ended the process.
    fn follow_up(&mut self, finished: &Finished, running: &[&str], unknown: &[&str]) -> Result<()> {
        let is_explained = match finished.ending {
            Ending::Timeout(wait) if wait < self.session.limit() => {
                self.timeouts.waited_in_vain(wait);
                self.leave(&[running, unknown].concat(), Unfinished::Stopped);
                true
            }
            Ending::Timeout(wait) => {
                // Those of which nothing is known get the whole limit until one of them hangs.
                let found = self.each_alone(unknown)?;
                self.timeouts.waited_in_vain(wait);
                self.find_hung(running)? || found
            }
            Ending::Overgrown => {
                self.session.warnings.add(format!(
                    "the process of {} outgrew {} GiB, so the tests in progress ran again alone",
                    self.suite.target,
                    MAX_SHARED_BYTES >> 30
                ));
                self.each_alone(&[running, unknown].concat())?;
                true
            }
            _ => self.each_alone(&[running, unknown].concat())?,
        };
        if !is_explained {
            self.fail_as_a_whole(finished);
        }
        Ok(())
    }

    /// All of `running` used up the limit, but some may only have waited for one that hangs.
    fn find_hung(&mut self, running: &[&str]) -> Result<bool> {
        let (harness, wait) = (self.harness, BRIEF.min(self.session.limit()));
        let tries = std::thread::scope(|scope| {
            let start = |&name| scope.spawn(move || run_alone(harness, name, wait));
            let tries: Vec<_> = running.iter().filter(|_| running.len() > 1).map(start).collect();
            let joined = tries.into_iter().map(|thread| thread.join().expect("it does not panic"));
            joined.collect::<Result<Vec<_>>>()
        })?;
        let one_hangs_alone = tries.iter().any(|alone| alone.ending.is_forced());
        let hang = failure::describe(&Ending::Timeout(self.session.limit()), "", self.snapshot);
        for (index, name) in running.iter().enumerate() {
            let outcome = match tries.get(index) {
                Some(alone) if one_hangs_alone && !alone.ending.is_forced() => {
                    self.outcome_of_test(alone)
                }
                _ => Outcome::Failed(hang.clone()),
            };
            self.record(name, outcome);
        }
        Ok(!running.is_empty())
    }

    /// Returns whether any of them ended its process before the harness could give a result.
    fn each_alone(&mut self, names: &[&str]) -> Result<bool> {
        let mut any_broke = false;
        for name in names {
            let (outcome, broke) = self.alone(name)?;
            self.record(name, outcome);
            any_broke |= broke;
        }
        Ok(any_broke)
    }

    /// A test's outcome in a process of its own, and whether it broke that process.
    fn alone(&mut self, name: &str) -> Result<(Outcome, bool)> {
        let finished = run_alone(self.harness, name, self.timeouts.next_wait())?;
        self.suite.elapsed = self.suite.elapsed.max(finished.elapsed);
        let is_orderly = matches!(finished.ending, Ending::Exit(_))
            && Transcript::parse(&finished.output).summary.is_some();
        Ok((self.outcome_of_test(&finished), !finished.succeeded() && !is_orderly))
    }

    fn outcome_of_test(&mut self, alone: &Finished) -> Outcome {
        let transcript = Transcript::parse(&alone.output);
        match (transcript.announcement, transcript.summary) {
            _ if !alone.succeeded() => self.outcome_of_process(alone),
            (Some(_), None) => Outcome::Unfinished(Unfinished::Stopped),
            (_, Some(summary)) if summary.ended == 0 => Outcome::Unfinished(Unfinished::NeverRan),
            (_, Some(summary)) if summary.ignored == summary.ended => Outcome::Ignored,
            (_, Some(summary)) if summary.has_failures() => {
                Outcome::Failed(failure::describe(&Ending::Exit(101), &alone.output, self.snapshot))
            }
            _ => Outcome::Passed,
        }
    }

    fn outcome_of_process(&mut self, finished: &Finished) -> Outcome {
        if let Ending::Timeout(wait) = finished.ending {
            self.timeouts.waited_in_vain(wait);
        }
        match &finished.ending {
            Ending::Exit(0) => Outcome::Passed,
            Ending::Timeout(wait) if *wait < self.session.limit() => {
                Outcome::Unfinished(Unfinished::Stopped)
            }
            ending => Outcome::Failed(failure::describe(ending, &finished.output, self.snapshot)),
        }
    }

    /// Why a test failed in a shared process. The harness holds that back until its end, and with
    /// `--nocapture` does not know it, so the test may have to fail once more, alone.
    fn failure_in(
        &self,
        name: &str,
        transcript: &Transcript,
        shared: &Finished,
    ) -> Result<Failure> {
        let describe = |output: &str| failure::describe(&Ending::Exit(101), output, self.snapshot);
        let section = transcript.output_of(name).unwrap_or_default();
        if failure::is_explained_by(section) {
            return Ok(describe(section));
        }
        let panics = failure::panics_of(name, &shared.output);
        if !panics.is_empty() {
            return Ok(describe(&panics));
        }
        let alone = run_alone(self.harness, name, self.timeouts.next_wait())?;
        let again = Transcript::parse(&alone.output);
        let is_failed = again.summary.is_some_and(|summary| summary.may_name(name))
            || again.results.iter().any(|line| line.word == Some(Word::Failed));
        Ok(match section {
            _ if is_failed && matches!(alone.ending, Ending::Exit(_)) => describe(&alone.output),
            "" => failure::in_words("it failed, and its harness did not say why"),
            section => failure::in_words(section),
        })
    }

    fn fail_as_a_whole(&mut self, finished: &Finished) {
        let target = &self.suite.target;
        let failure = failure::describe(&finished.ending, &finished.output, self.snapshot);
        if failure.kind == FailureKind::Timeout {
            self.timeouts.waited_in_vain(self.session.limit());
        }
        self.session.warnings.add(format!(
            "the process that runs all tests of {target} failed, but no single test explains how"
        ));
        if !self.suite.tests.iter().any(|test| test.is_whole_process) {
            self.suite.tests.push(Subject::all_together(target, failure));
        }
    }

    fn together(&mut self, selection: Selection) -> Result<Finished> {
        let command = self.harness.command(selection);
        self.ends.clear();
        let on_result = |result: ResultLine, time| {
            if result.word == Some(Word::Failed) {
                (self.failed)(&result.name);
            }
            self.ends.push((result.name, time));
        };
        let finished = run_together(self.session, command, self.timeouts.next_wait(), on_result)?;
        self.suite.elapsed = self.suite.elapsed.max(finished.elapsed);
        Ok(finished)
    }

    fn leave(&mut self, names: &[&str], why: Unfinished) {
        names.iter().for_each(|name| self.record(name, Outcome::Unfinished(why)));
    }

    fn record(&mut self, name: &str, outcome: Outcome) {
        self.suite.tests.push(Subject::test(name, outcome));
    }
}

pub fn run_alone(harness: Harness, name: &str, limit: Duration) -> Result<Finished> {
    let finished = process::run(harness.command(Selection::Alone(name)), limit)?;
    Ok(Finished { output: transcript::without_colors(finished.output), ..finished })
}
