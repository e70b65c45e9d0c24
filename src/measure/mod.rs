//! What each test ran. The tests are built once more with instrumentation and run again, for counts
//! and, for a sample of the failing ones, traces and values.
//!
//! This only explains a verdict that is already known. A rerun that ends in another way than the
//! verdict says is not evidence, and nothing here decides an outcome.

mod allowance;
mod build;
mod canary;
mod code;
mod counts;
mod coverage;
mod doctest;
mod generated;
mod join;
mod observation;
mod plan;
mod pool;
pub mod replay;
mod rerun;
mod strays;
mod trace;
mod traces;
mod twin;
mod values;

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Error, Result, ensure};

use self::allowance::Allowance;
pub use self::build::{Builder, EarlyBuild, HeadStart, OuterWrapper, Wrapper};
use self::build::{Flavor, Instrumented};
use self::code::Code;
use self::counts::{Decoding, Thrift};
pub use self::doctest::Probe;
use self::observation::Loss;
pub use self::observation::Measurements;
pub use self::plan::LazySyntax;
use self::plan::Plan;
use self::replay::values::Distrust;
use self::replay::{Replay, Replays};
pub use self::strays::Strays;
use self::traces::Builds;
pub use self::twin::Twin;
pub use self::values::ReportReader;
use crate::base::exit::Exit;
use crate::console::debug_log;
use crate::host::cargo;
use crate::host::session::Session;
use crate::verdict::{Suite, Verdict};

/// The first whose cargo can build in one folder and leave the results in another.
const OLDEST_TOOLCHAIN: &str = "1.91";
/// Optimised tests that take longer than this would be so slow without optimisation that a second
/// build is quicker.
const HEAVY: Duration = Duration::from_millis(150);
const NO_TRACES: &str = "no test was traced, so slices rest on coverage alone";

#[derive(Debug)]
pub struct Options {
    /// Leave no passing test out, not even one that has nothing to do with a failure of this run.
    pub all_tests: bool,
    /// Measure even if all tests pass.
    pub always: bool,
    pub traces: bool,
    pub values: bool,
    /// A question is worth a trace, however long that takes.
    pub is_questioned: bool,
}

/// What the time up to the verdict has left for measuring.
pub struct Prelude<'a> {
    pub early_build: EarlyBuild<'a>,
    /// How long the user's build and tests took.
    pub elapsed: Duration,
    /// A digest of the project's files that are not sources, if they could be read.
    pub other_files: Option<u64>,
}

impl Options {
    /// The same even if no test fails, so that a saved run and the next failing one share their build.
    pub fn flavor(&self) -> Flavor {
        if self.values && cfg!(target_arch = "x86_64") { Flavor::Described } else { Flavor::Traced }
    }
}

/// Whatever goes wrong here costs evidence and gives a warning. The verdict stands.
pub fn measure<'a>(
    session: &'a Session,
    builder: Builder,
    syntax: &LazySyntax,
    verdict: &Verdict,
    options: &Options,
    prelude: Prelude,
) -> Result<(Measurements, Option<ReportReader<'a>>)> {
    let plan = Plan::new(builder, syntax, verdict, options.all_tests);
    let measured = try_measure(session, &plan, options, prelude);
    let measured = or_warn(&plan, "no test was measured, so nothing is ranked", measured)?;
    let (mut measurements, reader) = measured.unwrap_or_else(|| {
        let mut nothing = Measurements::default();
        plan.suites().for_each(|(index, suite)| nothing.lose(index, suite, Loss::Announced));
        (nothing, None)
    });
    plan.left_out().for_each(|(index, suite)| measurements.leave_out(index, suite));
    plan.foreign_failures().for_each(|(index, it)| measurements.lose(index, it, Loss::NotAMember));
    Ok((measurements, reader.filter(|_| options.values)))
}

fn try_measure<'a>(
    session: &'a Session,
    plan: &Plan,
    options: &Options,
    Prelude { early_build, elapsed, other_files }: Prelude,
) -> Result<(Measurements, Option<ReportReader<'a>>)> {
    if plan.suites().next().is_none() {
        return Ok((Measurements::default(), None));
    }
    ensure!(
        session.workspace.metadata.build_directory.is_some(),
        "measuring needs Rust {OLDEST_TOOLCHAIN} or later, and this is {}",
        cargo::version().as_deref().unwrap_or("an older one")
    );
    session.console.status("Measuring", "what each test runs");
    let wants_traces = options.traces && plan.verdict.has_failures();
    let allowance = if plan.all_tests { Allowance::unlimited() } else { Allowance::after(elapsed) };
    let (flavor, early) = (options.flavor(), early_build.finish());
    let testing: Duration = plan.suites().map(|(_, suite)| suite.elapsed).sum();
    let is_heavy = plan.builder().is_optimised() && testing > HEAVY;
    let traced = match is_heavy {
        false => traced_build(plan, flavor, |_| true, wants_traces, early)?,
        true if wants_traces => traced_build(plan, flavor, Suite::has_failures, true, early)?,
        true => None,
    };
    let (traced, distrust) = traced.unzip();

    let code = traced.as_ref().map(|build| Code::new(build, plan.snapshot));
    let (mut measurements, decoding, counted) =
        count(plan, code.as_ref().filter(|_| !is_heavy), Thrift { allowance, other_files })?;
    let counted = counted.as_ref().or(traced.as_ref()).expect("one of them gave the counts");
    let builds = Builds { counted, decoding: &decoding, traced: code.as_ref() };
    let time = if options.is_questioned { Duration::MAX } else { allowance.for_traces };
    let tests = match wants_traces {
        true => or_warn(plan, NO_TRACES, traces::take(plan, builds, time, &mut measurements))?,
        false => None,
    };
    let are_one = builds.are_one();
    generated::set_apart(plan, &decoding.coverage, &mut measurements);

    let Some((distrust, tests)) = distrust.zip(tests) else {
        return Ok((measurements, None));
    };
    let reader = or_warn(plan, "no values are shown", distrust)?.map(|distrust| {
        distrust.warning().into_iter().for_each(|warning| session.warnings.add(warning));
        let (mut replays, mut verdicts) = (BTreeMap::new(), BTreeMap::new());
        for (test, (replay, verdict)) in tests {
            replays.insert(test.clone(), Ok(Replay { distrust: distrust.clone(), ..replay }));
            verdicts.insert(test, verdict);
        }
        let (scratch, snapshot) = (session.scratch.clone(), plan.snapshot.clone());
        let replays =
            Replays { scratch, snapshot, tests: replays, hint: None, warnings: &session.warnings };
        ReportReader::new(replays, verdicts, are_one.then_some(decoding), session.console)
    });
    Ok((measurements, reader))
}

/// The one build that gives both counts and traces, if it can be made and the canary passes. With
/// it comes what the canary has to say about values.
fn traced_build(
    plan: &Plan,
    flavor: Flavor,
    is_needed: fn(&Suite) -> bool,
    wants_traces: bool,
    early: Result<Option<Instrumented>>,
) -> Result<Option<(Instrumented, Result<Distrust>)>> {
    let checked = trace::check_available(plan.users_build).and_then(|()| {
        let build = plan.builder().make(flavor, &plan.targets(is_needed), early?)?;
        let distrust = canary::check(plan.session, &build)?;
        Ok((build, distrust))
    });
    if wants_traces { or_warn(plan, NO_TRACES, checked) } else { or_note(checked) }
}

/// Counts in the traced build if that will do. If not, also gives the build that was made instead.
fn count(
    plan: &Plan,
    traced: Option<&Code>,
    thrift: Thrift,
) -> Result<(Measurements, Decoding, Option<Instrumented>)> {
    if let Some(traced) = traced
        && let Some((measurements, decoding)) =
            or_note(counts::take(plan, traced.build, Some(traced), thrift))?
    {
        // Tests may end otherwise without optimisation, or clash with the tracing runtime.
        let is_spoilt = measurements.has_broken_down(plan.verdict)
            || plan.builder().is_optimised() && measurements.has_losses();
        if !is_spoilt {
            return Ok((measurements, decoding, None));
        }
    }
    debug_log::note("building for counts alone");
    let counted = plan.builder().make(Flavor::Counted, &plan.targets(|_| true), None)?;
    let (measurements, decoding) = counts::take(plan, &counted, None, thrift)?;
    Ok((measurements, decoding, Some(counted)))
}

/// Turns an error into a warning about its `consequence`.
fn or_warn<T>(plan: &Plan, consequence: &str, result: Result<T>) -> Result<Option<T>> {
    unless_interrupted(result, |error| {
        plan.session.warnings.add(format!("{consequence}: {error:#}"))
    })
}

fn or_note<T>(result: Result<T>) -> Result<Option<T>> {
    unless_interrupted(result, |error| debug_log::note(format_args!("{error:#}")))
}

fn unless_interrupted<T>(result: Result<T>, tell: impl FnOnce(Error)) -> Result<Option<T>> {
    match result {
        Err(error) if Exit::of(&error) == Exit::Interrupted => Err(error),
        other => Ok(other.map_err(tell).ok()),
    }
}
