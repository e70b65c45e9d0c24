//! Runs the built tests for their verdict, and measures them if any failed. The result is a
//! [`Run`].

use std::sync::LazyLock;

use anyhow::Result;

use crate::cargo::Build;
use crate::exit::{Exit, OrExit};
use crate::measure::{self, Measurements, Repeats};
use crate::run::{Repository, Run};
use crate::session::Session;
use crate::snapshot::Snapshot;
use crate::source::Syntax;
use crate::{git, verdict};

pub struct Observed {
    pub run: Run,
    /// That of the run's sources, if there was time to parse them.
    pub syntax: Option<Syntax>,
    /// What it takes to read values, if they are wanted and any test was traced.
    pub repeats: Option<(Repeats, Snapshot)>,
}

pub fn observe(
    session: &Session,
    build: &Build,
    judging: &verdict::Options,
    measuring: &measure::Options,
    since: Option<&str>,
) -> Result<Observed> {
    let snapshot = Snapshot::take(session.workspace, &build.artifacts, &session.warnings);
    // A bad revision should not cost a test run, nor pass unnoticed in a green one.
    let mut repository = since.map(|_| inspect(session, &snapshot, since)).transpose()?;
    let mut verdict = verdict::reach(session, build, &snapshot, judging)?;
    for suite in &mut verdict.suites {
        verdict::find_poisoned(session, build, &snapshot, suite)?;
    }

    let mut measurements = Measurements::default();
    let (mut syntax, mut repeats) = (None, None);
    if verdict.has_failures() || measuring.everything {
        // Much of a build keeps only one core busy.
        let mut parsed = LazyLock::new(|| Syntax::parse(&snapshot.files));
        let (measured, inspected) = std::thread::scope(|scope| {
            scope.spawn(|| LazyLock::force(&parsed));
            let inspect = || repository.map_or_else(|| inspect(session, &snapshot, None), Ok);
            let inspected = scope.spawn(inspect);
            let measured =
                measure::measure(session, build, (&snapshot, &parsed), &verdict, measuring);
            (measured, inspected.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        ((measurements, repeats), repository) = (measured?, Some(inspected?));
        syntax = Some(std::mem::take(LazyLock::force_mut(&mut parsed)));
        for (index, suite) in verdict.suites.iter_mut().enumerate() {
            verdict::find_flaky(session, build, &snapshot, suite, measurements.doubts(index))?;
        }
    }

    let edited: Vec<_> = snapshot.edited().iter().map(|&it| &snapshot.files[it].path).collect();
    session
        .warnings
        .about(&edited, "changed during this run, whose results are of the text before");
    let shard = verdict.shard;
    let (regions, tests) = measurements.join(verdict, &session.warnings);
    let run = Run {
        sources: snapshot.files.clone(),
        regions,
        tests,
        shard,
        repository: repository.unwrap_or_default(),
        confirmation: None,
        warnings: session.warnings.all(),
    };
    Ok(Observed { run, syntax, repeats: repeats.map(|repeats| (repeats, snapshot)) })
}

fn inspect(session: &Session, snapshot: &Snapshot, since: Option<&str>) -> Result<Repository> {
    let mut warnings = Vec::new();
    let repository = git::inspect(session.workspace.root(), &snapshot.files, since, &mut warnings);
    warnings.into_iter().for_each(|warning| session.warnings.add(warning));
    repository.or_exit(Exit::Usage)
}
