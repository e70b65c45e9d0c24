//! Counts many tests in one process, which saves starting a process for each.
//!
//! On one thread, libtest makes three writes for a test: `test NAME ... `, its result, and a line
//! break. With [`lockstep`], the next test cannot begin while we are handling the result. So what
//! the counters have gained by then belongs to this test. Output of any other shape gives no
//! counts.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::decoding::Decoding;
use crate::host::harness::transcript::{self, Transcript, Word, without_colors};
use crate::host::harness::{Selection, failure};
use crate::host::process::{Ending, lockstep};
use crate::measure::coverage::Profile;
use crate::measure::rerun::Rerun;
use crate::run::{Failure, RegionCounts};

/// What one test did in the shared process.
pub struct Turn {
    pub name: String,
    pub failure: Option<Failure>,
    pub counts: RegionCounts,
    pub elapsed: Duration,
}

/// In the order in which they ran. A test that is missing could not be counted in this way.
pub fn take(rerun: Rerun, decoding: &Decoding, selection: Selection) -> Result<Vec<Turn>> {
    let Some(pipe) = lockstep::Pipe::open() else {
        return Ok(Vec::new());
    };
    let slot = rerun.plan.session.scratch.slot()?;
    let mut command = rerun.command(selection, slot.path());
    command.env("RUST_TEST_THREADS", "1");
    let mut profiles = decoding.watch(&[], slot.path(), &mut command)?;
    let mut tests: Vec<Progress> = Vec::new();
    let mut starts_left = rerun.suite.tests.len();
    let mut is_over = false;
    let finished = pipe.watch(command, rerun.limit(), |write| {
        let Ok(text) = str::from_utf8(write) else { return false };
        if let Some(name) = name_in(text).filter(|_| starts_left > 0) {
            let is_clean = tests.last().is_none_or(|previous| previous.word.is_some());
            let (began, profile) = (Instant::now(), Profile::default());
            tests.push(Progress { name, is_clean, began, ended: began, word: None, profile });
            (starts_left, is_over) = (starts_left - 1, false);
            return true;
        }
        // The summary has an `ok` or a `FAILED` of its own.
        is_over |= starts_summary(text);
        // A child of the test may print `ok` too. The last such write is the harness's.
        if let Some((test, word)) = tests.last_mut().zip(result_in(text).filter(|_| !is_over)) {
            test.ended = Instant::now();
            let growth = profiles.growth();
            test.word = growth.is_ok().then_some(word);
            test.profile.functions.extend(growth.into_iter().flat_map(|it| it.functions));
        }
        false
    })?;

    let output = without_colors(finished.output);
    let transcript = Transcript::parse(&output);
    let turns = tests.into_iter().filter(|test| test.is_clean).filter_map(|test| {
        let failure = match test.word? {
            Word::Ok => None,
            Word::Ignored => return None,
            Word::Failed => {
                let output = transcript.output_of(&test.name)?;
                Some(failure::describe(&Ending::Exit(101), output, rerun.plan.snapshot))
            }
        };
        let (counts, elapsed) = (decoding.coverage.counts(&test.profile), test.ended - test.began);
        Some(Turn { name: test.name, failure, counts, elapsed })
    });
    Ok(turns.collect())
}

struct Progress {
    name: String,
    /// The counters were read when the test before it ended.
    is_clean: bool,
    began: Instant,
    ended: Instant,
    word: Option<Word>,
    profile: Profile,
}

fn starts_summary(write: &str) -> bool {
    write.trim_start() == "test result: "
}

fn name_in(write: &str) -> Option<String> {
    let line = transcript::result_line(write).filter(|_| write.ends_with(" ... "))?;
    Some(line.name)
}

/// With the line break in the same write, the next test would already be free to begin.
fn result_in(write: &str) -> Option<Word> {
    transcript::word(write).filter(|_| !write.contains('\n'))
}
