//! A sample of the failing tests runs once more, for a trace or else a backtrace.

use std::collections::BTreeMap;

use anyhow::Result;
use rayon::prelude::*;

use super::build::Instrumented;
use super::observation::{Key, Loss, Measurements};
use super::plan::Plan;
use super::pool;
use super::rerun::Rerun;
use super::strays::Strays;
use super::trace::{self, Tracer};
use crate::harness::failure;
use crate::run::{Counts, Test, Trace, sample};
use crate::span::Site;
use crate::verdict::{Manner, Subject};

/// Which tests the merged shards will sample cannot be known in one, so it traces up to this many.
const SHARD_LIMIT: usize = 10 * sample::LIMIT;

/// A tracer for each failing binary, by index into the verdict's suites.
pub struct Tracers<'a> {
    build: &'a Instrumented,
    tracers: BTreeMap<usize, Result<Tracer>>,
}

/// What the reruns of one test gave.
#[derive(Default)]
struct Findings {
    trace: Option<Result<Trace, String>>,
    backtrace: Vec<Site>,
    has_passed: bool,
}

impl<'a> Tracers<'a> {
    pub fn read(plan: &Plan, build: &'a Instrumented) -> Tracers<'a> {
        let failing =
            plan.suites().filter(|(_, it)| it.has_failures() && it.manner != Manner::Doctests);
        let tracers = failing.collect::<Vec<_>>().into_par_iter().map(|(index, suite)| {
            let binary = build.binary(plan, suite);
            (index, binary.and_then(|binary| Tracer::new(&binary.executable, plan.snapshot)))
        });
        Tracers { build, tracers: tracers.collect() }
    }
}

/// `counted` is the build in which the tests are known to fail as they did in the verdict.
pub fn take(
    plan: &Plan,
    counted: &Instrumented,
    tracers: Option<&Tracers>,
    measurements: &mut Measurements,
) -> Result<()> {
    let builds = [Some(counted), tracers.map(|tracers| tracers.build)];
    let _strays = builds.map(|build| Some(Strays::watch(plan.session, build?)));
    let mut chosen = choose(plan, measurements);
    // Doctests have their place in the sample, and got their backtraces when they were counted.
    chosen.retain(|&(suite, _)| plan.verdict.suites[suite].manner != Manner::Doctests);
    let findings = pool::run(plan, "Tracing", &chosen, |&key| {
        let in_company = measurements.tests[&key].turn.is_some();
        Ok((key, examine(plan, counted, tracers, key, in_company)?))
    })?;
    for (key, Findings { trace, backtrace, has_passed }) in findings {
        let observation = measurements.tests.get_mut(&key).expect("it was chosen from these");
        (observation.trace, observation.backtrace) = (trace, backtrace);
        observation.has_passed |= has_passed;
    }
    Ok(())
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
    tracers: Option<&Tracers>,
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
    if let Some(Tracers { build, tracers }) = tracers {
        let trace = match &tracers[&index] {
            Ok(tracer) => trace(Rerun::new(plan, build, suite)?, tracer, test)?,
            Err(error) => Err(Loss::Unreadable(format!("{error:#}"))),
        };
        findings.has_passed = matches!(trace, Err(Loss::Passed));
        findings.trace = Some(trace.map_err(|loss| loss.cause().to_owned()));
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

fn trace(rerun: Rerun, tracer: &Tracer, test: &Subject) -> Result<Result<Trace, Loss>> {
    let slot = rerun.plan.session.scratch.slot()?;
    let file = slot.path().join("trace");
    tracer.prepare(&file)?;
    let mut command = rerun.command_for(test, slot.path());
    command.env(trace::VARIABLE, &file);
    let checked = rerun.check(test, &rerun.run(test, command)?);
    Ok(checked
        .and_then(|_| tracer.read(&file).map_err(|error| Loss::Unreadable(format!("{error:#}")))))
}
