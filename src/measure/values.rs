//! Reads the values of a run's own report.
//!
//! Most tests take the same path in a replay and end with the same message. One that does not, or
//! whose threads may interleave otherwise, is traced again while its values are read. That run
//! replaces the earlier one, and has to be ranked anew.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use super::counts::Decoding;
use super::join::Remarks;
use super::observation::Loss;
use super::replay::values::Readings;
use super::replay::{Replay, Replayed, Replays, are_the_same};
use super::rerun;
use super::trace::Paths;
use crate::base::exit::Exit;
use crate::console::Console;
use crate::execution::Execution;
use crate::execution::values::{Reader, Stored};
use crate::run::{Counts, Failure, Lookup, Outcome, Run, Test, TestId, Values};
use crate::secrets;
use crate::verdict::Subject;

const NO_VALUES: &str = "may lack values";
const ANOTHER_PATH: &str = "the rerun for them took another path";

pub struct ReportReader<'a> {
    pub replays: Replays<'a>,
    console: Console,
    /// The verdict on each test that has a replay.
    verdicts: BTreeMap<TestId, Subject>,
    /// That of the traced build, if the counts come from it too.
    decoding: Option<Decoding>,
    false_tuples: Vec<String>,
    /// What has been read, and is not yet in the run.
    values: BTreeMap<TestId, Values>,
    /// The tests to trace again, each with what is wanted of it.
    strays: BTreeMap<TestId, Vec<Lookup>>,
    /// What was read in the runs that have replaced traced ones.
    retraced: BTreeMap<TestId, Readings>,
    flaky: Vec<TestId>,
    /// The run has been updated, and no test runs again.
    is_over: bool,
    remarks: Remarks,
}

impl<'a> ReportReader<'a> {
    pub(super) fn new(
        replays: Replays<'a>,
        verdicts: BTreeMap<TestId, Subject>,
        decoding: Option<Decoding>,
        console: Console,
    ) -> Self {
        let (false_tuples, values, strays, retraced, flaky, is_over, remarks) = Default::default();
        ReportReader {
            replays,
            console,
            verdicts,
            decoding,
            false_tuples,
            values,
            strays,
            retraced,
            flaky,
            is_over,
            remarks,
        }
    }

    /// That of a test's traced run, if it is whole and no threads can make it end otherwise.
    pub fn seed_for_a_twin(&self, test: &TestId, run: &Run) -> Option<u64> {
        let is_fit =
            run.trace_of(test).is_some_and(|it| !it.truncated && !it.has_concurrent_threads());
        Some(self.replay_of(test).filter(|_| is_fit)?.tracer.seed)
    }

    /// Whether the replays have shown something that the ranking has to take in. They also find the
    /// secrets that a test sets for itself or for its programs.
    pub fn outdates(&self, run: &Run) -> bool {
        let mut values = self.values.values().flat_map(Values::values);
        !self.strays.is_empty()
            || !self.flaky.is_empty()
            || values.any(|value| secrets::hide(&value.full) != value.full)
            || secrets::show_in(run)
    }

    /// Puts that into the run.
    pub fn update(&mut self, run: &mut Run) -> Result<()> {
        for test in &mut run.tests {
            if let Some(lookups) = self.strays.remove(&test.id) {
                match self.retrace(test, &lookups) {
                    Ok(readings) => _ = self.retraced.insert(test.id.clone(), readings),
                    Err(error) => self.give_up(&test.id, error)?,
                }
            }
            if let Some(failure) = test.failure().filter(|_| self.flaky.contains(&test.id)) {
                test.outcome = Outcome::Flaky(Failure { trace: None, ..failure.clone() });
                test.counts = Counts::NotNeeded;
            }
        }
        self.is_over = true;
        self.store(run);
        Ok(())
    }

    /// Gives the run's traces the values that were read, and warns of those that were not.
    pub fn store(&mut self, run: &mut Run) {
        for Test { id, outcome, .. } in &mut run.tests {
            if let Outcome::Failed(Failure { trace: Some(trace), .. }) = outcome {
                trace.values.extend(self.values.remove(id).unwrap_or_default());
            }
        }
        std::mem::take(&mut self.remarks).warn(self.replays.warnings);
    }

    fn replay_of(&self, test: &TestId) -> Option<&Replay> {
        self.replays.tests.get(test)?.as_ref().ok()
    }

    /// Gives no values yet if the test has to be traced again.
    fn replay(&mut self, execution: &Execution, lookups: &[Lookup]) -> Result<Values> {
        let test = execution.test;
        // A test that hangs is stopped at another point each time, so a second trace would not hold
        // the same events.
        let can_retrace = self.decoding.is_some() && !self.verdicts[test].may_hang();
        if can_retrace && execution.trace.has_concurrent_threads() {
            self.strays.insert(test.clone(), lookups.to_vec());
            return Ok(Values::new());
        }
        let (failure, replayed) = self.run(test, lookups, Paths::Recorded)?;
        let is_the_same = are_the_same(execution.failure, &failure);
        let (values, is_whole) = replayed.readings.on_the_traced_paths();
        if can_retrace && !(is_the_same && is_whole) {
            self.strays.insert(test.clone(), lookups.to_vec());
            return Ok(Values::new());
        }
        ensure!(is_the_same, Loss::OtherValues);
        if !is_whole {
            self.lacks(test, ANOTHER_PATH);
        }
        Ok(values)
    }

    fn retrace(&mut self, test: &mut Test, lookups: &[Lookup]) -> Result<Readings> {
        let (again, Replayed { readings, slot, .. }) = self.run(&test.id, lookups, Paths::Any)?;
        let (Outcome::Failed(shown), Counts::Known(counts), Some(decoding), Some(Ok(replay))) = (
            &mut test.outcome,
            &mut test.counts,
            &self.decoding,
            self.replays.tests.get_mut(&test.id),
        ) else {
            unreachable!("only a measured failure with a replay strays");
        };
        let is_cargos = |it: &Failure| {
            self.verdicts[&test.id].failure().is_some_and(|own| are_the_same(own, it))
        };
        // The failure that cargo saw is worth more than values.
        ensure!(is_cargos(&again) || !is_cargos(shown), Loss::OtherValues);

        let trace = replay.tracer.read(slot.path())?;
        *counts = decoding.counts_of_rerun(slot.path(), Some(&trace), counts)?;
        counts.retain(|&(region, _)| (region as usize) < decoding.coverage.regions.len());
        if !are_the_same(shown, &again) {
            (shown.site, shown.message, shown.output) = (again.site, again.message, again.output);
        }
        (shown.trace, replay.recording) = (Some(trace), slot.keep());
        Ok(readings)
    }

    /// The values that a retraced test has for the lookups of the new ranking.
    fn recall(&mut self, test: &TestId, lookups: &[Lookup]) -> Result<Values> {
        let locations = self.replay_of(test).expect("it was replayed").locations(lookups)?;
        if !locations.iter().all(|location| self.retraced[test].has(location)) {
            self.lacks(test, ANOTHER_PATH);
        }
        Ok(self.retraced[test].at(&locations, lookups))
    }

    /// A run that is no evidence is an error that holds a [`Loss`].
    fn run(
        &mut self,
        test: &TestId,
        lookups: &[Lookup],
        paths: Paths,
    ) -> Result<(Failure, Replayed)> {
        let _step =
            self.console.if_slow("Reading", format!("values of {}", test.name.escape_debug()));
        let replay = self.replay_of(test).expect("it has a verdict");
        let replayed = replay.run(&self.replays.scratch, lookups, &self.false_tuples, paths)?;
        replayed.obstacle.into_iter().for_each(|obstacle| self.lacks(test, obstacle));
        let failure =
            rerun::check(&self.verdicts[test], &replayed.finished, &self.replays.snapshot)?;
        Ok((failure.expect("only failing tests are traced"), replayed))
    }

    fn give_up(&mut self, test: &TestId, error: anyhow::Error) -> Result<()> {
        if Exit::of(&error) == Exit::Interrupted {
            return Err(error);
        }
        match error.downcast().unwrap_or_else(Loss::unreadable) {
            Loss::Passed if !self.verdicts[test].may_hang() => self.flaky.push(test.clone()),
            loss => self.remarks.add_loss(&test.name, NO_VALUES, &loss),
        }
        Ok(())
    }

    fn lacks(&mut self, test: &TestId, why: &str) {
        self.remarks.add(&test.name, format!("{NO_VALUES}: {why}"), None);
    }
}

impl Reader for ReportReader<'_> {
    /// Whatever goes wrong costs values and gives a warning.
    fn read(&mut self, execution: &Execution, lookups: &[Lookup]) -> Result<Values> {
        let test = execution.test;
        if lookups.is_empty() || !self.verdicts.contains_key(test) {
            return Ok(Values::new());
        }
        self.false_tuples.clone_from(&execution.program.false_tuples);
        let read = match self.strays.get_mut(test) {
            Some(wanted) => {
                wanted.extend_from_slice(lookups);
                return Ok(Values::new());
            }
            None if self.retraced.contains_key(test) => self.recall(test, lookups),
            None if self.is_over => return Stored.read(execution, lookups),
            None => self.replay(execution, lookups),
        };
        let values = read.or_else(|error| self.give_up(test, error).map(|()| Values::new()))?;
        self.values.entry(test.clone()).or_default().extend(values.clone());
        Ok(values)
    }
}
