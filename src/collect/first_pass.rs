//! The first pass: everything runs once as under `cargo test`, which gives cargo's own verdicts.

use std::collections::BTreeSet;

use anyhow::Result;
use rayon::prelude::*;

use super::build::{Binary, Build, Target};
use super::coverage::Coverage;
use super::coverage::atomics::{self, Increments};
use super::doctest::Documentation;
use super::process::{Ending, Limits};
use super::session::BRIEF;
use super::sources::Sources;
use super::suite::{self, Suite};
use super::{Options, Session};
use crate::run::{Shard, Test, TestId};

/// Libtest keeps all that a test prints. A process that grows past this is given up on, and its
/// tests run alone, where nothing is kept and there is no such limit.
const MAX_SHARED_BYTES: u64 = 4 << 30;

pub struct FirstPass<'a> {
    pub suites: Vec<Suite<'a>>,
    pub documentation: Vec<Documentation>,
    pub shard: Option<Shard>,
}

/// A binary, and the tests to start it with unless the user's arguments are to choose.
type Job<'a> = (&'a Binary, Option<Vec<String>>);

impl<'a> FirstPass<'a> {
    pub fn run(session: &Session, build: &'a Build) -> Result<FirstPass<'a>> {
        let mut jobs: Vec<Job> = build.binaries.iter().map(|binary| (binary, None)).collect();
        let mut doctests: Vec<_> = build.doctests.iter().collect();
        let mut shard = None;
        if let Some(partition) = session.options.partition {
            for (binary, names) in &mut jobs {
                *names = binary.list(session)?;
            }
            let all = jobs
                .iter()
                .flat_map(units)
                .chain(doctests.iter().map(|doctests| whole(&doctests.target)));
            let (ours, share) = partition.share(all.collect());
            jobs = jobs.into_iter().flat_map(|job| narrow(job, &share)).collect();
            doctests.retain(|doctests| share.contains(&whole(&doctests.target)));
            shard = Some(ours);
        }

        // This only saves time, so it may fail.
        build
            .binaries
            .par_iter()
            .for_each(|binary| drop(atomics::set(&binary.executable, Increments::Plain)));
        let mut suites: Vec<Suite> = Vec::new();
        let mut limits = Limits { time: session.limit(), memory: Some(MAX_SHARED_BYTES) };
        for (binary, names) in jobs {
            session.console.status("Testing", &binary.target);
            let suite = Suite::run(session, binary, names, limits)?;
            // The same loop is likely to catch other binaries. The second pass gives their
            // unfinished tests the whole limit, unless it finds them in that loop.
            if matches!(suite.ending, Ending::Timeout(_)) {
                limits.time = limits.time.min(BRIEF);
            }
            suites.push(suite);
        }
        let documentation = doctests.into_iter().map(|doctests| {
            session.console.status("Testing", &doctests.target);
            Documentation::run(session, doctests, limits.time < session.limit())
        });
        Ok(FirstPass { suites, documentation: documentation.collect::<Result<_>>()?, shard })
    }

    /// Makes the counters atomic again, for the passes that need exact counts.
    pub fn restore_counters(&self, session: &Session) {
        for Suite { binary, .. } in &self.suites {
            if let Err(error) = atomics::set(&binary.executable, Increments::Atomic) {
                session.warn(format!(
                    "tests of {} that use threads may be miscounted: {error:#}",
                    binary.target
                ));
            }
        }
    }

    pub fn binaries_to_trace(&self, options: &Options) -> Vec<&'a Binary> {
        let failed = self.suites.iter().filter(|suite| options.trace && !suite.succeeded());
        let mut binaries: Vec<_> = failed.map(|suite| suite.binary).collect();
        binaries.dedup_by_key(|binary| &binary.target);
        binaries
    }

    pub fn doctests(&self, sources: &Sources, coverage: Option<&Coverage>) -> Vec<Test> {
        let libraries = self.documentation.iter();
        libraries.flat_map(|library| library.tests(sources, coverage)).collect()
    }

    pub fn succeeded(&self) -> bool {
        self.suites.iter().all(Suite::succeeded)
            && self.documentation.iter().all(Documentation::succeeded)
    }
}

/// Stands for a target whose tests cannot be picked by name, and so go to one shard together.
fn whole(target: &Target) -> TestId {
    target.test(&target.name)
}

fn units((binary, names): &Job) -> Vec<TestId> {
    match names {
        Some(names) => names.iter().map(|name| binary.target.test(name)).collect(),
        None => vec![whole(&binary.target)],
    }
}

fn narrow<'a>((binary, names): Job<'a>, share: &BTreeSet<TestId>) -> Vec<Job<'a>> {
    let Some(mut names) = names else {
        return Vec::from_iter(share.contains(&whole(&binary.target)).then_some((binary, None)));
    };
    names.retain(|name| share.contains(&binary.target.test(name)));
    suite::batches(names).into_iter().map(|batch| (binary, Some(batch))).collect()
}
