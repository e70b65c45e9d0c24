//! A sample of the failing tests runs once more, for a trace or else a backtrace.

use std::collections::BTreeMap;

use anyhow::Result;

use super::build::Instrumented;
use super::code::Code;
use super::observation::{Key, Loss, Measurements};
use super::plan::Plan;
use super::pool;
use super::rerun::Rerun;
use super::strays::Strays;
use super::trace::Tracer;
use super::values::Repeat;
use crate::harness::failure;
use crate::run::{Counts, Test, TestId, Trace, sample};
use crate::span::Site;
use crate::verdict::{Manner, Subject};

/// Which tests the merged shards will sample cannot be known in one, so it traces up to this many.
const SHARD_LIMIT: usize = 10 * sample::LIMIT;

/// What the reruns of one test gave.
#[derive(Default)]
struct Findings {
    trace: Option<Result<Trace, String>>,
    repeat: Option<Repeat>,
    backtrace: Vec<Site>,
    has_passed: bool,
}

/// `counted` is the build in which the tests are known to fail as they did in the verdict, and
/// `code` is that of the traced build, if there is one. Returns how to repeat each traced test.
pub fn take(
    plan: &Plan,
    counted: &Instrumented,
    code: Option<&Code>,
    measurements: &mut Measurements,
) -> Result<BTreeMap<TestId, Repeat>> {
    let builds = [Some(counted), code.map(|code| code.build)];
    let _strays = builds.map(|build| Some(Strays::watch(plan.session, build?)));
    let mut chosen = choose(plan, measurements);
    // Doctests have their place in the sample, and got their backtraces when they were counted.
    chosen.retain(|&(suite, _)| plan.verdict.suites[suite].manner != Manner::Doctests);
    let findings = pool::run(plan, "Tracing", &chosen, |&key| {
        let in_company = measurements.tests[&key].turn.is_some();
        Ok((key, examine(plan, counted, code, key, in_company)?))
    })?;
    let mut repeats = BTreeMap::new();
    for (key, Findings { trace, repeat, backtrace, has_passed }) in findings {
        let target = &plan.verdict.suites[key.0].target;
        repeats.extend(repeat.map(|repeat| (target.test(&repeat.test.name), repeat)));
        let observation = measurements.tests.get_mut(&key).expect("it was chosen from these");
        (observation.trace, observation.backtrace) = (trace, backtrace);
        observation.has_passed |= has_passed;
    }
    Ok(repeats)
}

/// The same tests that the ranking will slice.
fn choose(plan: &Plan, measurements: &Measurements) -> Vec<Key> {
    let failing = measurements.tests.keys().filter_map(|&key @ (suite, test)| {
        let suite = &plan.verdict.suites[suite];
        let Subject { name, outcome, .. } = &suite.tests[test];
        let counts = suite.tests[test].failure().and(measurements.counts(key))?.clone();
        Some((
            key,
            Test {
                id: suite.target.test(name),
                outcome: outcome.clone(),
                counts: Counts::Known(counts),
            },
        ))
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
    counted: &Instrumented,
    code: Option<&Code>,
    (index, test): Key,
    in_company: bool,
) -> Result<Findings> {
    let suite = &plan.verdict.suites[index];
    let test = &suite.tests[test];
    if in_company {
        let why = "it fails in this way only among the other tests";
        return Ok(Findings { trace: Some(Err(why.to_owned())), ..Findings::default() });
    }
    let mut findings = Findings::default();
    if let Some(code) = code {
        let trace = trace(Rerun::new(plan, code.build, suite)?, code, test)?;
        findings.has_passed = matches!(trace, Err(Loss::Passed));
        (findings.trace, findings.repeat) = match trace {
            Ok((trace, repeat)) => (Some(Ok(trace)), Some(repeat)),
            Err(loss) => (Some(Err(loss.cause().to_owned())), None),
        };
    }
    if !matches!(findings.trace, Some(Ok(_))) && !test.may_hang() {
        let rerun = Rerun::new(plan, counted, suite)?;
        let slot = plan.session.scratch.slot()?;
        let mut command = rerun.command_for(test, slot.path());
        command.env("RUST_BACKTRACE", "1");
        let finished = rerun.run(test, command)?;
        match rerun.check(test, &finished) {
            Ok(again) => {
                let (folder, site) =
                    (&rerun.harness.binary.invocation.folder, again.and_then(|it| it.site));
                findings.backtrace =
                    failure::backtrace(&finished.output, folder, site, plan.snapshot);
            }
            Err(loss) => findings.has_passed |= loss == Loss::Passed,
        }
    }
    Ok(findings)
}

fn trace(rerun: Rerun, code: &Code, test: &Subject) -> Result<Result<(Trace, Repeat), Loss>> {
    let tracer = match code.modules(&rerun.harness.binary.executable) {
        Ok(modules) => Tracer::new(modules, rerun.plan.session.scratch.slot()?),
        Err(why) => return Ok(Err(Loss::Unreadable(why))),
    };
    let mut command = rerun.command_for(test, tracer.folder());
    tracer.prepare(&mut command)?;
    let checked = rerun.check(test, &rerun.run(test, command)?);
    let read = |_| tracer.read().map_err(|error| Loss::Unreadable(format!("{error:#}")));
    Ok(checked.and_then(read).map(|trace| {
        let command = rerun.command_for(test, tracer.folder());
        (trace, Repeat { test: test.clone(), tracer, command, limit: rerun.limit_for(test) })
    }))
}
