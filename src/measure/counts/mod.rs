//! How often each test ran each region. The failing tests come first, since they say which of the
//! passing ones matter.

mod blocks;
mod counter;
mod decoding;
mod failing;
mod kept;
mod outline;
mod passing;
mod sharing;
mod turns;
mod waves;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use anyhow::{Result, ensure};
use camino::Utf8PathBuf;

use self::counter::Counter;
pub use self::decoding::Decoding;
use self::kept::Kept;
use super::allowance::Allowance;
use super::build::Instrumented;
use super::code::Code;
use super::coverage::Coverage;
use super::doctest::{self, Documentation};
use super::observation::Measurements;
use super::plan::Plan;
use super::rerun::Rerun;
use super::strays::Strays;
use crate::verdict::{RunMode, Suite};

/// What lets fewer passing tests run.
#[derive(Clone, Copy)]
pub struct Thrift {
    pub allowance: Allowance,
    /// A digest of the project's files that are not sources. Without it, no counts are kept.
    pub other_files: Option<u64>,
}

/// `code` is that of `build`, if it was built for tracing.
pub fn take(
    plan: &Plan,
    build: &Instrumented,
    code: Option<&Code>,
    thrift: Thrift,
) -> Result<(Measurements, Decoding)> {
    let (doctests, binaries): (Vec<_>, Vec<_>) =
        plan.suites().partition(|(_, suite)| suite.mode == RunMode::Doctests);
    let reruns =
        binaries.iter().map(|&(index, suite)| Ok((index, Rerun::new(plan, build, suite)?)));
    let reruns: BTreeMap<usize, Rerun> = reruns.collect::<Result<_>>()?;

    let _strays = Strays::of_build(&plan.session.warnings, build);
    let mut measurements = Measurements::default();
    let (mut allowance, mut documentation, mut of_doctests) = (thrift.allowance, vec![], vec![]);
    for (index, suite) in doctests {
        let Some(arguments) = doctest::arguments(plan, suite, allowance) else {
            measurements.leave_out(index, suite);
            continue;
        };
        let _step = plan.session.console.if_slow("Counting", format!("what {} runs", suite.target));
        let began = Instant::now();
        let library = Documentation::run(plan, build, suite, &arguments)?;
        allowance.spend(began.elapsed());
        of_doctests.extend(library.maps()?);
        documentation.push((index, suite, library));
    }
    let files = |is_wanted: &dyn Fn(&Suite) -> bool| -> Vec<&Utf8PathBuf> {
        let reruns = reruns.values().filter(|rerun| is_wanted(rerun.suite));
        reruns.map(|rerun| &rerun.harness.binary.executable).chain(&build.programs).collect()
    };
    let (all, telling) = (files(&|_| true), files(&|suite| plan.all_tests || suite.has_failures()));
    let decoding = Decoding::read(plan, code, [&all, &telling], of_doctests)?;
    let coverage = &decoding.coverage;
    ensure!(
        !coverage.files.iter().flatten().any(|&file| build.edited.contains(&(file as usize))),
        "the sources changed before they were built for measuring; run the tests again"
    );

    for (index, suite, library) in documentation {
        for (test, subject) in suite.tests.iter().enumerate() {
            if library.leaves_out(subject) {
                measurements.left_out.insert((index, test));
            } else if let Some(observation) = library.observe(subject, coverage, plan.snapshot) {
                measurements.add((index, test), observation);
            }
        }
    }
    let counter = Counter::new(plan, &decoding, code, reruns);
    failing::count(&counter, &mut measurements)?;

    let suspected = suspected_regions(plan, coverage, &measurements);
    let suspected_files: BTreeSet<u32> = coverage
        .regions
        .iter()
        .zip(&suspected)
        .filter(|(_, is)| **is)
        .map(|(it, _)| it.file)
        .collect();
    // The first maps are those of the test binaries, and any test may start one of the programs.
    let has_suspects = |files: &BTreeSet<u32>| !files.is_disjoint(&suspected_files);
    let (own, others) = coverage.files.split_at(counter.reruns.len());
    let programs_matter = others[..build.programs.len()].iter().any(has_suspects);
    let suites =
        counter.reruns.keys().zip(own).filter(|(_, it)| programs_matter || has_suspects(it));
    let suites: Vec<usize> = suites.map(|(&index, _)| index).collect();
    let kept = thrift.other_files.map(|digest| Kept::open(&counter, digest));
    passing::count(&counter, &suites, &suspected, allowance, kept, &mut measurements)?;
    Ok((Measurements { regions: coverage.regions.clone(), ..measurements }, decoding))
}

/// For each region, whether a failing test ran it, or may have in another shard.
fn suspected_regions(plan: &Plan, coverage: &Coverage, measurements: &Measurements) -> Vec<bool> {
    let mut suspected = vec![plan.all_tests; coverage.regions.len() + coverage.generated.len()];
    for (&(suite, test), observation) in &measurements.tests {
        if plan.verdict.suites[suite].tests[test].failure().is_some() {
            for &(region, _) in observation.counts.iter().flatten() {
                suspected[region as usize] = true;
            }
        }
    }
    suspected
}
