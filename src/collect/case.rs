//! A test of a binary, with what the passes have learnt of it so far.

use std::time::Duration;

use anyhow::Result;
use rayon::prelude::*;

use super::Session;
use super::meter::Attempt;
use super::suite::{Seen, Suite};
use crate::run::{Outcome, Test};

pub struct Case<'a> {
    pub suite: &'a Suite<'a>,
    pub seen: Seen,
    pub test: Test,
    /// How long it took to fail in a process of its own, if it does.
    pub fails_alone_in: Option<Duration>,
}

impl<'a> Case<'a> {
    /// The suite's tests, each taken to have passed until the second pass says otherwise.
    pub fn all_of(suite: &'a Suite<'a>) -> Vec<Case<'a>> {
        let cases = suite.tests.iter().map(|&(ref name, seen)| {
            let id = suite.binary.target.test(name);
            let outcome = match seen {
                Seen::Ignored => Outcome::Ignored,
                _ => Outcome::Passed,
            };
            Case {
                suite,
                seen,
                test: Test { id, outcome, counts: crate::run::Counts::NotNeeded },
                fails_alone_in: None,
            }
        });
        cases.collect()
    }

    pub fn name(&self) -> &str {
        &self.test.id.name
    }

    pub fn take(&mut self, attempt: Attempt) {
        (self.test.outcome, self.test.counts) = (attempt.outcome, super::measured(attempt.counts));
        self.fails_alone_in = self.test.failure().map(|_| attempt.elapsed);
    }

    /// Turns a failure into a flaky one.
    pub fn doubt(&mut self) {
        if let Some(failure) = self.test.failure() {
            self.test.outcome = Outcome::Flaky(failure.clone());
        }
    }
}

/// Works on as many tests at once as the strictest of their binaries would run.
pub fn in_parallel<'c, 'a: 'c>(
    session: &Session,
    verb: &'static str,
    cases: impl IntoIterator<Item = &'c mut Case<'a>>,
    work: impl Fn(&mut Case<'a>) -> Result<()> + Sync,
) -> Result<()> {
    let cases: Vec<_> = cases.into_iter().collect();
    let suites = cases.chunk_by(|a, b| std::ptr::eq(a.suite, b.suite));
    let Some(threads) = suites.map(|cases| cases[0].suite.binary.threads(session)).min() else {
        return Ok(());
    };
    let progress = session.console.progress(verb, cases.len());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(cases.len()));
    pool.build()?.install(|| {
        let cases = cases.into_iter().par_bridge();
        cases.try_for_each(|case| work(case).inspect(|()| progress.inc(1)))
    })
}
