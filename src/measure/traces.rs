//! A sample of the failing tests runs once more, for a trace or else a backtrace.
//!
//! That run becomes the execution which the report explains, so its failure and counts replace
//! those of the run that was only counted.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;

use super::build::Instrumented;
use super::code::Code;
use super::counts::Decoding;
use super::observation::{Key, Loss, Measurements, Observation};
use super::plan::Plan;
use super::pool;
use super::replay::{self, Replay};
use super::rerun::{self, Launch, Rerun};
use super::strays::Strays;
use super::trace::{Length, Tracer};
use crate::host::harness::failure;
use crate::host::harness::failure::agreement::are_the_same;
use crate::host::process::Slot;
use crate::run::{Counts, Failure, Test, TestId, Trace, sample};
use crate::verdict::{RunMode, Subject};

/// Which tests the merged shards will sample cannot be known in one, so it traces up to this many.
const SHARD_LIMIT: usize = 10 * sample::LIMIT;
/// How often a test is traced in the hope of the verdict's own message, if a rerun has had that.
const MOST_TRIES: usize = 3;
const TOO_LONG: &str = "that would take long, and is done only with `--all-tests` or a question";

/// The builds that a test can run in. They are often one.
#[derive(Clone, Copy)]
pub struct Builds<'a> {
    /// That in which the tests are known to fail as they did in the verdict.
    pub counted: &'a Instrumented,
    pub decoding: &'a Decoding,
    pub traced: Option<&'a Code<'a>>,
}

/// A traced run that failed as the verdict says, if perhaps with other values.
struct Traced {
    failure: Failure,
    trace: Trace,
    slot: Slot,
    replay: Replay,
}

impl Builds<'_> {
    pub fn are_one(self) -> bool {
        self.traced.is_some_and(|code| std::ptr::eq(code.build, self.counted))
    }
}

/// Returns how to replay each traced test, with the verdict on it. Those that are not expected to fit
/// into `time` are not traced.
pub fn take(
    plan: &Plan,
    builds: Builds,
    time: Duration,
    measurements: &mut Measurements,
) -> Result<BTreeMap<TestId, (Replay, Subject)>> {
    let all = [Some(builds.counted), builds.traced.map(|code| code.build)];
    let _strays = all.map(|build| Some(Strays::of_build(&plan.session.warnings, build?)));
    let mut chosen = choose(plan, measurements);
    // Doctests have their place in the sample, and got their backtraces when they were counted.
    chosen.retain(|&(suite, _)| plan.verdict.suites[suite].mode != RunMode::Doctests);
    let times = Vec::from_iter(chosen.iter().map(|key| measurements.tests[key].elapsed));
    for key in chosen.split_off(how_many_fit(&times, pool::threads(plan), time)) {
        measurements.tests.entry(key).and_modify(|it| it.trace = Some(Err(TOO_LONG.to_owned())));
    }
    let examined = pool::run(plan, "Tracing", &chosen, |&key| {
        let mut observation = measurements.tests[&key].clone();
        let replay = examine(plan, builds, key, &mut observation)?;
        Ok((key, observation, replay))
    })?;
    let mut replays = BTreeMap::new();
    for (key, observation, replay) in examined {
        let target = &plan.verdict.suites[key.0].target;
        let test = &plan.verdict.suites[key.0].tests[key.1];
        replays.extend(replay.map(|replay| (target.test(&test.name), (replay, test.clone()))));
        measurements.tests.insert(key, observation);
    }
    Ok(replays)
}

/// A traced run takes about as long as the counted one, since only its end is recorded.
fn how_many_fit(times: &[Duration], threads: usize, limit: Duration) -> usize {
    let mut total = Duration::ZERO;
    let fits = |&&time: &&Duration| {
        total += time;
        time.max(total / threads as u32) <= limit
    };
    times.iter().take_while(fits).count()
}

/// The same tests that the ranking will slice.
fn choose(plan: &Plan, measurements: &Measurements) -> Vec<Key> {
    let steady = measurements.tests.iter().filter(|(_, observation)| !observation.is_flaky);
    let failing = steady.filter_map(|(&key @ (suite, test), _)| {
        let suite = &plan.verdict.suites[suite];
        let Subject { name, outcome, .. } = &suite.tests[test];
        let counts = suite.tests[test].failure().and(measurements.counts(key))?.iter();
        let counts = counts.filter(|&&(region, _)| (region as usize) < measurements.regions.len());
        let counts = Counts::Known(counts.copied().collect());
        Some((key, Test { id: suite.target.test(name), outcome: outcome.clone(), counts }))
    });
    let mut failing: Vec<(Key, Test)> = failing.collect();
    failing.sort_by(|(_, a), (_, b)| a.id.cmp(&b.id));
    let (keys, tests): (Vec<Key>, Vec<Test>) = failing.into_iter().unzip();

    let mut chosen = sample::representatives(&tests);
    if plan.verdict.shard.is_some() {
        let others: Vec<_> = (0..tests.len()).filter(|index| !chosen.contains(index)).collect();
        chosen.extend(others);
        if chosen.len() > SHARD_LIMIT {
            chosen.truncate(SHARD_LIMIT);
            plan.session.warnings.add(format!(
                "a shard traced only {SHARD_LIMIT} of its failing tests, so the ranking may differ \
                 from an unsharded one"
            ));
        }
    }
    chosen.into_iter().map(|index| keys[index]).collect()
}

fn examine(
    plan: &Plan,
    builds: Builds,
    (suite, test): Key,
    observation: &mut Observation,
) -> Result<Option<Replay>> {
    let suite = &plan.verdict.suites[suite];
    let test = &suite.tests[test];
    if observation.turn.is_some() {
        observation.trace = Some(Err("it fails in this way only among the other tests".to_owned()));
        return Ok(None);
    }
    let _step = plan.session.console.if_slow("Tracing", test.name.escape_debug().to_string());
    if let Some(code) = builds.traced {
        let rerun = Rerun::new(plan, code.build, suite)?;
        let traced = closest_trace(rerun, code, test, observation)?;
        match traced.and_then(|traced| adopt(builds, traced, observation)) {
            Ok(replay) => return Ok(Some(replay)),
            Err(loss) => {
                observation.note_rerun(&loss, builds.are_one());
                observation.trace = Some(Err(loss.to_string()));
            }
        }
    }
    if !test.may_hang() && !observation.is_flaky {
        take_backtrace(
            Rerun::new(plan, builds.counted, suite)?,
            builds.decoding,
            test,
            observation,
        )?;
    }
    Ok(None)
}

/// Tries for a run with the verdict's very message, if the `counted` one shows that there can be one.
fn closest_trace(
    rerun: Rerun,
    code: &Code,
    test: &Subject,
    counted: &Observation,
) -> Result<Result<Traced, Loss>> {
    let is_the_verdicts =
        |again: &Failure| test.failure().is_some_and(|it| are_the_same(it, again));
    let mut traced = trace(rerun, code, test, counted.length)?;
    for _ in (1..MOST_TRIES).filter(|_| counted.failure.as_ref().is_some_and(is_the_verdicts)) {
        if traced.as_ref().is_ok_and(|it| !is_the_verdicts(&it.failure)) {
            traced = trace(rerun, code, test, counted.length)?;
        }
    }
    Ok(traced)
}

fn trace(
    rerun: Rerun,
    code: &Code,
    test: &Subject,
    length: Option<Length>,
) -> Result<Result<Traced, Loss>> {
    let tracer = match code.modules(&rerun.harness.binary.executable) {
        Ok(modules) => Tracer::new(modules, length),
        Err(why) => return Ok(Err(Loss::Unreadable(why))),
    };
    let Launch { slot, mut command, limit } = Launch::new(rerun, test)?;
    let launch = replay::Launch::new(&command, limit);
    tracer.prepare(slot.path(), &mut command)?;
    let failure = match rerun.check(test, &rerun::run(command, limit)?) {
        Ok(failure) => failure.expect("only failing tests are traced"),
        Err(loss) => return Ok(Err(loss)),
    };
    match tracer.read(slot.path()) {
        Ok(trace) => {
            let replay =
                Replay { hangs: test.may_hang(), ..Replay::new(launch, tracer, slot.path()) };
            Ok(Ok(Traced { failure, trace, slot, replay }))
        }
        // This run was shorter than the part that was to be skipped.
        Err(_) if tracer.skips_the_start() => trace(rerun, code, test, None),
        Err(error) => Ok(Err(Loss::unreadable(error))),
    }
}

/// Makes the traced run the test's execution. Gives back what it takes to replay that.
fn adopt(
    builds: Builds,
    Traced { failure, trace, slot, replay }: Traced,
    observation: &mut Observation,
) -> Result<Replay, Loss> {
    if builds.are_one() {
        let earlier = observation.counts.as_deref().unwrap_or_default();
        let counts = builds.decoding.counts_of_rerun(slot.path(), Some(&trace), earlier);
        observation.replace_execution(failure, counts.map_err(Loss::unreadable)?);
    } else if !observation.failure.as_ref().is_some_and(|counted| are_the_same(counted, &failure)) {
        return Err(Loss::OtherValues);
    }
    observation.trace = Some(Ok(trace));
    Ok(Replay { recording: slot.keep(), ..replay })
}

fn take_backtrace(
    rerun: Rerun,
    decoding: &Decoding,
    test: &Subject,
    observation: &mut Observation,
) -> Result<()> {
    let Launch { slot, mut command, limit } = Launch::new(rerun, test)?;
    command.env("RUST_BACKTRACE", "1");
    let finished = rerun::run(command, limit)?;
    let again = match rerun.check(test, &finished) {
        Ok(again) => again.expect("only failing tests have a backtrace"),
        Err(loss) => {
            observation.note_rerun(&loss, true);
            return Ok(());
        }
    };
    let folder = &rerun.harness.binary.invocation.folder;
    let backtrace = failure::backtrace(&finished.output, folder, again.site, rerun.plan.snapshot);
    // The counted run's failure is kept, since this one's output has the backtrace in it.
    if let Some(counted) = observation.failure.clone().filter(|it| are_the_same(it, &again)) {
        let earlier = observation.counts.as_deref().unwrap_or_default();
        if let Ok(counts) = decoding.counts_of_rerun(slot.path(), None, earlier) {
            observation.replace_execution(counted, counts);
            observation.backtrace = backtrace;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tests_are_traced_for_as_long_as_the_cores_have_time() {
        let fit = |seconds: &[u64], threads| {
            let times = Vec::from_iter(seconds.iter().copied().map(Duration::from_secs));
            how_many_fit(&times, threads, Duration::from_secs(30))
        };
        assert_eq!([fit(&[20; 4], 1), fit(&[20; 4], 2), fit(&[1, 31], 8)], [1, 3, 1]);
    }
}
