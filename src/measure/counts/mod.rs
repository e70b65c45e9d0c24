//! How often each test ran each region. The failing tests come first, since they say which of the
//! passing ones matter.

mod counter;
mod failing;
mod passing;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use camino::Utf8Path;
use rayon::prelude::*;

use self::counter::Counter;
use super::build::Instrumented;
use super::coverage::{Coverage, Map};
use super::doctest::Documentation;
use super::observation::Measurements;
use super::plan::Plan;
use super::rerun::Rerun;
use super::strays::Strays;
use crate::paths;
use crate::verdict::Manner;

pub fn take(plan: &Plan, build: &Instrumented) -> Result<Measurements> {
    let edited = plan.snapshot.edited();
    let (doctests, binaries): (Vec<_>, Vec<_>) =
        plan.suites().partition(|(_, suite)| suite.manner == Manner::Doctests);
    let reruns =
        binaries.iter().map(|&(index, suite)| Ok((index, Rerun::new(plan, build, suite)?)));
    let reruns: BTreeMap<usize, Rerun> = reruns.collect::<Result<_>>()?;
    let executables = reruns.values().map(|rerun| &rerun.harness.binary.executable);
    let maps =
        executables.chain(&build.programs).collect::<Vec<_>>().into_par_iter().map(|file| {
            Map::read(file.as_std_path()).with_context(|| format!("cannot read `{file}`"))
        });
    let mut maps: Vec<Map> = maps.collect::<Result<_>>()?;

    let _strays = Strays::watch(plan.session, build);
    let documentation = doctests.iter().map(|(_, suite)| Documentation::run(plan, build, suite));
    let documentation: Vec<Documentation> = documentation.collect::<Result<_>>()?;
    for library in &documentation {
        maps.extend(library.maps()?);
    }
    let coverage = Coverage::new(maps, plan.snapshot);
    ensure!(
        !coverage.files.iter().flatten().any(|&file| edited.contains(&(file as usize))),
        "the sources changed before they were built for measuring; run the tests again"
    );
    warn_of_unplaced(plan, &coverage);

    let mut measurements = Measurements::default();
    for ((index, suite), library) in doctests.into_iter().zip(&documentation) {
        for (test, subject) in suite.tests.iter().enumerate() {
            let observation = library.observe(subject, &coverage, plan.snapshot);
            measurements.tests.extend(observation.map(|it| ((index, test), it)));
        }
    }
    let counter = Counter { plan, coverage: &coverage, reruns };
    failing::count(&counter, &mut measurements)?;

    let suspected = suspected_regions(plan, &coverage, &measurements);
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
    Ok(Measurements { regions: coverage.regions.clone(), ..measurements })
}

/// For each region, whether a failing test ran it, or may have in another shard.
fn suspected_regions(plan: &Plan, coverage: &Coverage, measurements: &Measurements) -> Vec<bool> {
    let mut suspected = vec![plan.everything; coverage.regions.len()];
    for (&(suite, test), observation) in &measurements.tests {
        if plan.verdict.suites[suite].tests[test].failure().is_some() {
            for &(region, _) in observation.counts.iter().flatten() {
                suspected[region as usize] = true;
            }
        }
    }
    suspected
}

/// Warns of the files with coverage that are in the workspace but not among the sources.
fn warn_of_unplaced(plan: &Plan, coverage: &Coverage) {
    let workspace = plan.session.workspace;
    let is_ours = |path: &&Utf8Path| {
        path.starts_with(workspace.root()) && path.is_file() && !workspace.is_generated(path)
    };
    let ours =
        coverage.unplaced.iter().filter_map(|path| Utf8Path::from_path(path)).filter(is_ours);
    let names: BTreeSet<_> = ours.map(|path| paths::relative(path, workspace.root())).collect();
    let names = Vec::from_iter(names);
    plan.session.warnings.about(&names, "could not be placed in a crate, and went unranked");
}
