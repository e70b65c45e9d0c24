//! Traces a test that passes, and reads its values, so that a failing run can be compared with it.

use std::sync::{Arc, LazyLock};

use anyhow::{Result, anyhow, ensure};

use super::build::{Builder, Flavor};
use super::canary;
use super::code::Code;
use super::counts::Decoding;
use super::plan::Plan;
use super::replay::{self, Replay};
use super::rerun::{self, Launch, Rerun};
use super::trace::{Paths, Tracer};
use crate::execution::Execution;
use crate::execution::values::Reader;
use crate::host::cargo::Build;
use crate::host::process::Scratch;
use crate::host::session::Session;
use crate::host::snapshot::Snapshot;
use crate::run::{Lookup, TracedPass, Values};
use crate::source::Syntax;
use crate::verdict::{Suite, Verdict};

const FAILS: &str = "the test does not pass when it is traced";

/// Reads the values of a test that passes.
pub struct Twin {
    scratch: Arc<Scratch>,
    replay: Replay,
}

impl Twin {
    /// `suite` has the one test. With the failing run's `seed`, its hash maps get the same order.
    pub fn trace(
        session: &Session,
        build: &Build,
        suite: Suite,
        seed: u64,
        environment: &[(&str, String)],
    ) -> Result<(TracedPass, Twin)> {
        let snapshot = Snapshot::take(session.workspace, &build.artifacts, &session.warnings);
        let syntax = LazyLock::new(|| Syntax::parse(&snapshot.files));
        let verdict = Verdict { suites: vec![suite], shard: None };
        let (suite, test) = (&verdict.suites[0], &verdict.suites[0].tests[0]);
        let builder = Builder { session, users_build: build, snapshot: &snapshot };
        let plan = Plan::new(builder, &syntax, &verdict, true);
        let instrumented = builder.make(Flavor::Described, &[&suite.target], None)?;
        let distrust = canary::check(session, &instrumented)??;
        let (code, rerun) =
            (Code::new(&instrumented, &snapshot), Rerun::new(&plan, &instrumented, suite)?);

        let executable = &rerun.harness.binary.executable;
        let tracer = Tracer {
            modules: code.modules(executable).map_err(|why| anyhow!(why))?,
            seed,
            skip: 0,
        };
        let Launch { slot, mut command, limit } = Launch::new(rerun, test)?;
        let launch = replay::Launch::new(command.envs(environment.iter().cloned()), limit);
        tracer.prepare(slot.path(), &mut command)?;
        ensure!(rerun.check(test, &rerun::run(command, limit)?).is_ok(), FAILS);
        let trace = tracer.read(slot.path())?;
        let files: Vec<_> = std::iter::once(executable).chain(&instrumented.programs).collect();
        let decoding = Decoding::read(&plan, Some(&code), [&files, &files], Vec::new())?;
        let regions = decoding.coverage.regions.clone();
        let mut counts = decoding.counts_of_rerun(slot.path(), Some(&trace), &[])?;
        counts.retain(|&(region, _)| (region as usize) < regions.len());
        let traced = TracedPass { sources: snapshot.files.clone(), regions, counts, trace };
        let replay = Replay { distrust, ..Replay::new(launch, tracer, &slot.keep()) };
        Ok((traced, Twin { scratch: session.scratch.clone(), replay }))
    }
}

impl Reader for Twin {
    /// Only what two runs agree on, since a time or a random number differs in any two.
    fn read(&mut self, execution: &Execution, lookups: &[Lookup]) -> Result<Values> {
        let (scratch, false_tuples) = (&self.scratch, &execution.program.false_tuples);
        if lookups.is_empty() {
            return Ok(Values::new());
        }
        let read = || {
            let replayed = self.replay.run(scratch, lookups, false_tuples, Paths::Recorded)?;
            ensure!(replayed.finished.succeeded(), FAILS);
            Ok(replayed.readings.on_the_traced_paths().0)
        };
        let (mut values, again) = (read()?, read()?);
        values.retain(|id, value| again.get(id) == Some(value));
        Ok(values)
    }
}
