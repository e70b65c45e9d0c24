//! Running several test processes at once.

use anyhow::Result;
use rayon::prelude::*;

use super::plan::Plan;
use crate::verdict::RunMode;

/// As many as the strictest of the test binaries would run.
pub fn threads(plan: &Plan) -> usize {
    let binaries = plan.suites().filter(|(_, suite)| suite.mode != RunMode::Doctests);
    let harness = |origin: usize| plan.session.harness(&plan.users_build.binaries[origin]);
    binaries.map(|(_, suite)| harness(suite.origin).threads()).min().unwrap_or(1)
}

/// Starts the jobs in their order, and gives the results in any.
pub fn run<J: Sync, R: Send>(
    plan: &Plan,
    verb: &'static str,
    jobs: &[J],
    work: impl Fn(&J) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    if jobs.len() <= 1 {
        return jobs.iter().map(work).collect();
    }
    let progress = plan.session.console.progress(verb, jobs.len());
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(threads(plan).min(jobs.len())).build()?;
    pool.install(|| {
        jobs.iter().par_bridge().map(|job| work(job).inspect(|_| progress.inc(1))).collect()
    })
}
