//! How often each test ran each region. The failing tests come first, since they say which of the
//! passing ones matter.

mod blocks;
mod counter;
mod decoding;
mod failing;
mod passing;
mod turns;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use camino::Utf8PathBuf;

use self::counter::Counter;
pub use self::decoding::Decoding;
use super::build::Instrumented;
use super::code::Code;
use super::coverage::Coverage;
use super::doctest::Documentation;
use super::observation::Measurements;
use super::plan::Plan;
use super::rerun::Rerun;
use super::strays::Strays;
use crate::verdict::{RunMode, Suite};

/// `code` is that of `build`, if it was built for tracing.
pub fn take(
    plan: &Plan,
    build: &Instrumented,
    code: Option<&Code>,
) -> Result<(Measurements, Decoding)> {
    let edited = plan.snapshot.edited();
    let (doctests, binaries): (Vec<_>, Vec<_>) =
        plan.suites().partition(|(_, suite)| suite.mode == RunMode::Doctests);
    let reruns =
        binaries.iter().map(|&(index, suite)| Ok((index, Rerun::new(plan, build, suite)?)));
    let reruns: BTreeMap<usize, Rerun> = reruns.collect::<Result<_>>()?;

    let _strays = Strays::of_build(&plan.session.warnings, build);
    let documentation = doctests.iter().map(|(_, suite)| Documentation::run(plan, build, suite));
    let documentation: Vec<Documentation> = documentation.collect::<Result<_>>()?;
    let mut of_doctests = Vec::new();
    for library in &documentation {
        of_doctests.extend(library.maps()?);
    }
    let files = |is_wanted: &dyn Fn(&Suite) -> bool| -> Vec<&Utf8PathBuf> {
        let reruns = reruns.values().filter(|rerun| is_wanted(rerun.suite));
        reruns.map(|rerun| &rerun.harness.binary.executable).chain(&build.programs).collect()
    };
    let (all, telling) =
        (files(&|_| true), files(&|suite| plan.everything || suite.has_failures()));
    let decoding = Decoding::read(plan, code, [&all, &telling], of_doctests)?;
    let coverage = &decoding.coverage;
    ensure!(
        !coverage.files.iter().flatten().any(|&file| edited.contains(&(file as usize))),
        "the sources changed before they were built for measuring; run the tests again"
    );

    let mut measurements = Measurements::default();
    for ((index, suite), library) in doctests.into_iter().zip(&documentation) {
        for (test, subject) in suite.tests.iter().enumerate() {
            let observation = library.observe(subject, coverage, plan.snapshot);
            measurements.tests.extend(observation.map(|it| ((index, test), it)));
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
    passing::count(&counter, &suites, &suspected, &mut measurements)?;
    Ok((Measurements { regions: coverage.regions.clone(), ..measurements }, decoding))
}

/// For each region, whether a failing test ran it, or may have in another shard.
fn suspected_regions(plan: &Plan, coverage: &Coverage, measurements: &Measurements) -> Vec<bool> {
    let mut suspected = vec![plan.everything; coverage.regions.len() + coverage.generated.len()];
    for (&(suite, test), observation) in &measurements.tests {
        if plan.verdict.suites[suite].tests[test].failure().is_some() {
            for &(region, _) in observation.counts.iter().flatten() {
                suspected[region as usize] = true;
            }
        }
    }
    suspected
}
