//! The traced tests run again, once the ranking has said which values it wants.
//!
//! Most take the same path and end with the same message, and their values then go into the trace
//! that is there. One that does not, or whose threads may interleave otherwise, is traced again
//! while its values are read. That run replaces the earlier one, and has to be ranked anew.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use camino::Utf8Path;

use super::build::Instrumented;
use super::counts::Decoding;
use super::join::Remarks;
use super::observation::Loss;
use super::rerun::{self, Launch};
use super::strays::Strays;
use crate::exit::Exit;
use crate::harness::failure::agreement::are_the_same;
use crate::process::Slot;
use crate::replay::values::{Distrust, Listener, Readings, Values};
use crate::run::{Counts, Event, Failure, Outcome, Run, Test, TestId, Trace, WantedValues};
use crate::session::Session;
use crate::snapshot::Snapshot;
use crate::trace::{Breakpoints, CodeLocation, Tracer};
use crate::verdict::Subject;

const NO_VALUES: &str = "may lack values";

pub struct Repeats {
    pub(super) build: Instrumented,
    /// That of the build, if the counts come from it too.
    pub(super) decoding: Option<Decoding>,
    pub(super) distrust: Distrust,
    pub(super) tests: BTreeMap<TestId, Repeat>,
}

/// A traced test, and all that it takes to run it again.
pub struct Repeat {
    pub test: Subject,
    /// That of the traced run.
    pub failure: Failure,
    pub tracer: Tracer,
    /// The folder of the traced run.
    pub slot: Slot,
    pub launches: [Launch; 2],
}

/// What the repeats have changed in a run.
#[derive(Default)]
pub struct Changes {
    retraced: BTreeMap<TestId, Retraced>,
    found_a_flaky_test: bool,
}

/// A run that has replaced a test's traced one, with the values that were read in it.
struct Retraced {
    tracer: Tracer,
    slot: Slot,
    readings: Readings,
}

/// Runs one test again. A run that is no evidence is an error that holds a [`Loss`].
struct Repeater<'a> {
    test: &'a Subject,
    /// How its traced run failed, and that run's folder.
    traced: (&'a Failure, &'a Utf8Path),
    tracer: &'a Tracer,
    /// Where the wanted values were in the traced run.
    locations: Vec<CodeLocation>,
    wanted: &'a WantedValues,
    distrust: &'a Distrust,
    snapshot: &'a Snapshot,
    remarks: &'a mut Remarks,
}

impl Repeats {
    /// That of a test's traced run, if it is whole and no threads can make it end otherwise.
    pub fn seed_for_a_twin(&self, test: &TestId, run: &Run) -> Option<u64> {
        let is_fit = |trace: &Trace| !trace.truncated && !has_concurrent_threads(trace);
        self.tests
            .get(test)
            .filter(|_| run.trace_of(test).is_some_and(is_fit))
            .map(|it| it.tracer.seed)
    }

    /// Whatever goes wrong costs values and gives a warning.
    pub fn read_values(
        mut self,
        session: &Session,
        snapshot: &Snapshot,
        wanted: &BTreeMap<TestId, WantedValues>,
        run: &mut Run,
    ) -> Result<Changes> {
        let _strays = Strays::watch(session, &self.build);
        let (mut changes, mut remarks) = (Changes::default(), Remarks::default());
        for test in &mut run.tests {
            let Some((wanted, repeat)) = wanted.get(&test.id).zip(self.tests.remove(&test.id))
            else {
                continue;
            };
            let may_hang = repeat.test.may_hang();
            // A test that hangs is stopped at another point each time, so a second trace would not
            // hold the same events.
            let decoding = self.decoding.as_ref().filter(|_| !may_hang);
            let asked = (wanted, &self.distrust);
            let loss = match repeat.read(asked, snapshot, decoding, test, &mut remarks) {
                Ok(retraced) => {
                    changes.retraced.extend(retraced.map(|it| (test.id.clone(), it)));
                    continue;
                }
                Err(error) if Exit::of(&error) == Exit::Interrupted => return Err(error),
                Err(error) => error.downcast().unwrap_or_else(Loss::unreadable),
            };
            match test.failure().filter(|_| loss == Loss::Passed && !may_hang) {
                Some(failure) => {
                    test.outcome = Outcome::Flaky(Failure { trace: None, ..failure.clone() });
                    (test.counts, changes.found_a_flaky_test) = (Counts::NotNeeded, true);
                }
                None => remarks.add_loss(&test.id.name, NO_VALUES, &loss),
            }
        }
        remarks.warn(&session.warnings);
        Ok(changes)
    }
}

impl Changes {
    pub fn affect_the_ranking(&self) -> bool {
        self.found_a_flaky_test || !self.retraced.is_empty()
    }

    /// Gives the tests that were traced again the values that the new ranking wants.
    pub fn add_values(
        self,
        session: &Session,
        wanted: &BTreeMap<TestId, WantedValues>,
        run: &mut Run,
    ) {
        let mut remarks = Remarks::default();
        for Test { id, outcome, .. } in &mut run.tests {
            if let Some((Retraced { tracer, slot, readings }, wanted)) =
                self.retraced.get(id).zip(wanted.get(id))
                && let Outcome::Failed(Failure { trace: Some(trace), .. }) = outcome
            {
                let mut locations =
                    tracer.locations(slot.path(), &wanted.events()).unwrap_or_default();
                locations.retain(|location| tracer.can_break_at(location));
                trace.values = readings.at(&locations, wanted);
                if !locations.iter().all(|location| readings.has(location)) {
                    let predicate = format!("{NO_VALUES}: the rerun for them took another path");
                    remarks.add(&id.name, predicate, None);
                }
            }
        }
        remarks.warn(&session.warnings);
    }
}

impl Repeat {
    /// Without a `decoding`, the test is not traced again.
    fn read(
        self,
        (wanted, distrust): (&WantedValues, &Distrust),
        snapshot: &Snapshot,
        decoding: Option<&Decoding>,
        test: &mut Test,
        remarks: &mut Remarks,
    ) -> Result<Option<Retraced>> {
        ensure!(cfg!(target_arch = "x86_64"), "they can only be read on x86-64");
        let Repeat { test: subject, failure, tracer, slot, launches: [first, second] } = self;
        let (Outcome::Failed(shown), Counts::Known(counts)) = (&mut test.outcome, &mut test.counts)
        else {
            return Ok(None);
        };
        let Some(trace) = &mut shown.trace else { return Ok(None) };
        let mut repeater = Repeater {
            test: &subject,
            traced: (&failure, slot.path()),
            tracer: &tracer,
            locations: tracer.locations(slot.path(), &wanted.events())?,
            wanted,
            distrust,
            snapshot,
            remarks,
        };
        if repeater.locations.extract_if(.., |location| !tracer.can_break_at(location)).count() > 0
        {
            repeater.lacks("none can be read inside a dynamic library");
        }
        let Some(decoding) = decoding else {
            let (values, is_whole) = repeater.replay(first)?.ok_or(Loss::OtherValues)?;
            if !is_whole {
                repeater.lacks("the rerun for them took another path");
            }
            trace.values = values;
            return Ok(None);
        };
        if !has_concurrent_threads(trace)
            && let Some((values, true)) = repeater.replay(first)?
        {
            trace.values = values;
            return Ok(None);
        }

        let (again, readings, slot) = repeater.retrace(second)?;
        let trace = tracer.read(slot.path())?;
        *counts = decoding.counts_of_rerun(slot.path(), Some(&trace), counts)?;
        counts.retain(|&(region, _)| (region as usize) < decoding.coverage.regions.len());
        if !are_the_same(&failure, &again) {
            (shown.site, shown.message, shown.output) = (again.site, again.message, again.output);
        }
        shown.trace = Some(trace);
        Ok(Some(Retraced { tracer, slot, readings }))
    }
}

impl Repeater<'_> {
    /// The values of the threads that took their traced paths, and whether all did. `None` if the
    /// test failed with other values.
    fn replay(&mut self, launch: Launch) -> Result<Option<(Values, bool)>> {
        let breakpoints = self.tracer.breakpoints_on_paths(self.traced.1, &self.locations)?;
        let (failure, readings, _) = self.run(breakpoints, launch)?;
        let is_the_same = are_the_same(self.traced.0, &failure);
        Ok(is_the_same.then(|| readings.on_the_traced_paths()))
    }

    fn retrace(&mut self, launch: Launch) -> Result<(Failure, Readings, Slot)> {
        let breakpoints = self.tracer.breakpoints_on_any_path(self.traced.1, &self.locations)?;
        let (failure, readings, slot) = self.run(breakpoints, launch)?;
        let is_cargos = |it: &Failure| self.test.failure().is_some_and(|own| are_the_same(own, it));
        // The failure that cargo saw is worth more than values.
        ensure!(is_cargos(&failure) || !is_cargos(self.traced.0), Loss::OtherValues);
        Ok((failure, readings, slot))
    }

    fn run(
        &mut self,
        breakpoints: Breakpoints,
        mut launch: Launch,
    ) -> Result<(Failure, Readings, Slot)> {
        let listener = Listener::bind(launch.slot.path())?;
        self.tracer.prepare_breakpoints(
            &breakpoints,
            listener.path(),
            launch.slot.path(),
            &mut launch.command,
        )?;
        let Launch { slot, command, limit } = launch;
        let (asked, run) = ((self.wanted, self.distrust), || rerun::run(command, limit));
        let (finished, readings) =
            Readings::take(&listener, &self.tracer.modules, breakpoints, asked, run)?;
        if let Some(obstacle) = self.tracer.obstacle(slot.path())? {
            self.lacks(obstacle);
        }
        let failure = rerun::check(self.test, &finished, self.snapshot)?;
        Ok((failure.expect("only failing tests are traced"), readings, slot))
    }

    fn lacks(&mut self, why: &str) {
        self.remarks.add(&self.test.name, format!("{NO_VALUES}: {why}"), None);
    }
}

/// Whether any process had more threads than the test needs for itself. Each of those may keep to
/// its path and yet see other values.
fn has_concurrent_threads(trace: &Trace) -> bool {
    /// The harness's and the test's.
    const OF_THE_TEST: usize = 2;
    let (mut all, mut programs) = (BTreeSet::new(), Vec::new());
    for event in &trace.events {
        match *event {
            Event::Thread(number) => _ = all.insert(number),
            Event::Program(number) => programs.push(number),
            _ => {}
        }
    }
    all.len() - programs.len() > OF_THE_TEST
        || BTreeSet::from_iter(&programs).len() < programs.len()
}
