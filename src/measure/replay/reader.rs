//! Reads values by replaying a test, and only from a replay that repeats the recorded execution.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::{Replay, Replayed, are_the_same};
use crate::base::exit::Exit;
use crate::console::warnings::Warnings;
use crate::execution::Execution;
use crate::execution::values::{Reader, Stored};
use crate::host::harness::failure;
use crate::host::process::Scratch;
use crate::host::snapshot::Snapshot;
use crate::measure::trace::Paths;
use crate::run::{Lookup, TestId, Values};

/// Threads may take their recorded paths in one run and not in the next. Such a test is tried so
/// many times, and then for as long as this time lasts.
const TRIES_WITH_THREADS: usize = 3;
const TIME_WITH_THREADS: Duration = Duration::from_millis(700);

pub struct Replays<'a> {
    pub scratch: Arc<Scratch>,
    pub snapshot: Snapshot,
    /// Each test's replay, or why it gives no values. Any other test has only its stored ones.
    pub tests: BTreeMap<TestId, Result<Replay, String>>,
    /// What may explain a replay that goes otherwise.
    pub hint: Option<String>,
    pub warnings: &'a Warnings,
}

impl Reader for Replays<'_> {
    fn read(&mut self, execution: &Execution, lookups: &[Lookup]) -> Result<Values> {
        let read = match self.tests.get(execution.test) {
            _ if lookups.is_empty() => return Ok(Values::new()),
            None => {
                self.warn(
                    execution,
                    "cannot be run again here, so it has only the values that its run stored",
                );
                return Stored.read(execution, lookups);
            }
            Some(Ok(replay)) => self.replay(replay, execution, lookups),
            Some(Err(why)) => Ok(Err(why.clone())),
        };
        let why = match read {
            Ok(Ok(values)) => return Ok(values),
            Ok(Err(why)) => why,
            Err(error) if Exit::of(&error) == Exit::Interrupted => return Err(error),
            Err(error) => format!("{error:#}"),
        };
        if self.tests[execution.test].is_ok() && execution.trace.has_concurrent_threads() {
            self.warn(execution, &format!("{RACE}: {why}"));
            return Stored.read(execution, lookups);
        }
        self.warn(execution, &format!("shows no values: {why}"));
        Ok(Values::new())
    }
}

impl Replays<'_> {
    /// The inner error says how the replay differed from the recorded execution.
    fn replay(
        &self,
        replay: &Replay,
        execution: &Execution,
        lookups: &[Lookup],
    ) -> Result<Result<Values, String>> {
        let has_threads = execution.trace.has_concurrent_threads();
        let (start, mut tries, mut difference) = (Instant::now(), 0, "");
        let may_retry = |tries| tries < TRIES_WITH_THREADS || start.elapsed() < TIME_WITH_THREADS;
        while tries == 0 || has_threads && may_retry(tries) {
            tries += 1;
            let false_tuples = &execution.program.false_tuples;
            let replayed = replay.run(&self.scratch, lookups, false_tuples, Paths::Recorded)?;
            if let Some(obstacle) = replayed.obstacle {
                self.warn(execution, &format!("may lack values: {obstacle}"));
            }
            match self.values_of(&replayed, execution) {
                Ok(values) => {
                    if has_threads {
                        self.warn(execution, THREADS);
                    }
                    return Ok(Ok(values));
                }
                Err(found) => difference = found,
            }
        }
        let hint = self.hint.as_ref().map_or(String::new(), |hint| format!("; {hint}"));
        Ok(Err(format!("when it was run again for them, {difference}{hint}")))
    }

    fn values_of(
        &self,
        replayed: &Replayed,
        execution: &Execution,
    ) -> Result<Values, &'static str> {
        let again = failure::of_process(&replayed.finished, &self.snapshot).ok_or("it passed")?;
        match replayed.readings.on_the_traced_paths() {
            (_, false) => Err("it took another path"),
            _ if !are_the_same(execution.failure, &again) => Err("it failed with another message"),
            (values, true) => Ok(values),
        }
    }

    fn warn(&self, execution: &Execution, predicate: &str) {
        self.warnings.about(&[&execution.test.name], predicate);
    }
}

const RACE: &str = "has several threads, and only the values that were read as it was traced, which \
                    are those of its report and of a question put to `cargo fpafl` itself";
const THREADS: &str = "has several threads. Those that were read took their recorded paths, but they \
                       may have taken turns in another order";
