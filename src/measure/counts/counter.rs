//! The ways to count a test: alone, in a batch, or among the same tests as in the verdict.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::Result;

use super::decoding::Decoding;
use super::turns;
use crate::console::debug_log;
use crate::host::harness::Selection;
use crate::measure::code::Code;
use crate::measure::coverage::UnknownVersion;
use crate::measure::observation::{Key, Loss, Observation};
use crate::measure::plan::Plan;
use crate::measure::pool;
use crate::measure::rerun::{self, Launch, Rerun, compare};
use crate::measure::trace::{CodeMap, Length};
use crate::run::Outcome;
use crate::verdict::{RunMode, Subject};

/// No test of such a suite runs many more blocks than a trace holds.
const TOO_QUICK_TO_BE_LONG: Duration = Duration::from_millis(10);

/// The tests of one process, in their order.
pub type Batch = Vec<(Key, Observation)>;

pub struct Counter<'a> {
    pub plan: &'a Plan<'a>,
    pub decoding: &'a Decoding,
    /// That of the build, if it was built for tracing.
    code: Option<&'a Code<'a>>,
    /// By index into the verdict's suites.
    pub reruns: BTreeMap<usize, Rerun<'a>>,
    /// How many processes may run at once.
    pub threads: usize,
    whole_suites: BTreeMap<usize, OnceLock<Batch>>,
}

impl<'a> Counter<'a> {
    pub fn new(
        plan: &'a Plan<'a>,
        decoding: &'a Decoding,
        code: Option<&'a Code<'a>>,
        reruns: BTreeMap<usize, Rerun<'a>>,
    ) -> Self {
        let whole_suites = reruns.keys().map(|&suite| (suite, OnceLock::new())).collect();
        Counter { plan, decoding, code, reruns, threads: pool::threads(plan), whole_suites }
    }

    pub fn has_run_whole(&self, suite: usize) -> bool {
        self.whole_suites[&suite].get().is_some()
    }

    /// The tests of a suite for which `is_wanted`.
    pub fn keys(&self, suite: usize, is_wanted: impl Fn(&Subject) -> bool) -> Vec<Key> {
        let tests = self.reruns[&suite].suite.tests.iter().enumerate();
        tests.filter(|(_, test)| is_wanted(test)).map(|(test, _)| (suite, test)).collect()
    }

    pub fn subject(&self, (suite, test): Key) -> &Subject {
        &self.plan.verdict.suites[suite].tests[test]
    }

    pub fn passes(&self, key: Key) -> bool {
        self.subject(key).outcome == Outcome::Passed
    }

    /// About how long a test took in the verdict.
    pub fn time(&self, key: Key) -> Duration {
        self.subject(key).time.unwrap_or(self.reruns[&key.0].suite.elapsed)
    }

    pub fn alone(&self, key: Key) -> Result<Observation> {
        let (rerun, test) = (self.reruns[&key.0], self.subject(key));
        let Launch { slot, mut command, limit } = Launch::new(rerun, test)?;
        let modules = self.modules_for_length(rerun, test);
        let totalled = Vec::from_iter(modules.iter().flatten().map(Arc::as_ref));
        let mut profiles = self.decoding.watch(&totalled, slot.path(), &mut command)?;
        let finished = rerun::run(command, limit)?;
        let failure = match rerun.check(test, &finished) {
            Ok(failure) => failure,
            Err(loss) => {
                debug_log::note(format_args!("`{}` alone: {loss}", test.name));
                return Ok(Observation::new(Err(loss)));
            }
        };
        let counts = match profiles.growth() {
            Ok(profile) => Ok(self.decoding.coverage.counts(&profile)),
            Err(error) if error.is::<UnknownVersion>() => return Err(error),
            Err(error) => Err(Loss::unreadable(error)),
        };
        let length = modules.map(|_| Length::read(slot.path())).transpose()?;
        Ok(Observation { failure, length, elapsed: finished.elapsed, ..Observation::new(counts) })
    }

    /// Runs tests of a suite one after another in one process. Gives them in that order.
    pub fn in_turns(&self, suite: usize, selection: Selection) -> Result<Batch> {
        let rerun = self.reruns[&suite];
        let tests = rerun.suite.tests.iter().enumerate();
        let by_name: BTreeMap<&str, usize> = tests.map(|(test, it)| (&*it.name, test)).collect();
        let turns = turns::take(rerun, self.decoding, selection)?.into_iter().filter_map(|turn| {
            let key = (suite, *by_name.get(&*turn.name)?);
            let checked = compare(self.subject(key), turn.failure, self.plan.snapshot);
            let failure = checked.clone().ok().flatten();
            let observation = Observation::new(checked.map(|_| turn.counts));
            Some((key, Observation { turn: Some(turn.elapsed), failure, ..observation }))
        });
        Ok(turns.collect())
    }

    /// Runs a suite as the user gave it, but one test after another, unless that was done before.
    pub fn whole_suite(&self, suite: usize) -> Result<&[(Key, Observation)]> {
        let known = &self.whole_suites[&suite];
        if known.get().is_none() {
            debug_log::note(format_args!("running all of {}", self.reruns[&suite].suite.target));
            let _ = known.set(self.in_turns(suite, Selection::Again)?);
        }
        Ok(known.get().map_or(&[], Vec::as_slice))
    }

    /// What a test does in [`Self::whole_suite`], if the verdict's tests shared a process like that.
    pub fn among_the_others(&self, key: Key) -> Result<Option<&Observation>> {
        if self.reruns[&key.0].suite.mode != RunMode::Together || self.subject(key).is_whole_process
        {
            return Ok(None);
        }
        let all = self.whole_suite(key.0)?;
        Ok(all.iter().find(|(other, _)| *other == key).map(|(_, observation)| observation))
    }

    /// The code whose blocks to count, if a test may be traced later and may be long.
    fn modules_for_length(&self, rerun: Rerun, test: &Subject) -> Option<Vec<Arc<CodeMap>>> {
        let may_be_long = rerun.suite.elapsed > TOO_QUICK_TO_BE_LONG && !test.may_hang();
        let is_wanted = may_be_long && test.failure().is_some();
        self.code.filter(|_| is_wanted)?.modules(&rerun.harness.binary.executable).ok()
    }
}
