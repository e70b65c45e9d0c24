//! Runs the built tests for their verdict, and measures them if any failed. The result is a
//! [`Run`].

use std::sync::LazyLock;

use anyhow::Result;

use crate::cargo::Build;
use crate::change::{Past, Record, Tested, project};
use crate::exit::{Exit, OrExit};
use crate::git;
use crate::measure::{self, Measurements, ReportReader};
use crate::run::{Outcome, Repository, Run, TestId};
use crate::session::Session;
use crate::snapshot::Snapshot;
use crate::source::Syntax;
use crate::verdict::{self, Subject, Suite, Verdict};

pub struct Observed<'a> {
    pub run: Run,
    /// That of the run's sources, if there was time to parse them.
    pub syntax: Option<Syntax>,
    /// Set if values are wanted and any test was traced.
    pub reader: Option<ReportReader<'a>>,
    /// The verdict, and the change as pieces, which only a confirmation needs.
    pub suites: Vec<Suite>,
    pub past: Past,
}

pub fn observe<'a>(
    session: &'a Session,
    build: &Build,
    judging: &verdict::Options,
    measuring: &measure::Options,
    since: Option<&str>,
) -> Result<Observed<'a>> {
    let snapshot = Snapshot::take(session.workspace, &build.artifacts, &session.warnings);
    // A bad revision should not cost a test run, nor pass unnoticed in a green one.
    if since.is_some() {
        git::open(session.workspace.root(), since, &mut Vec::new()).or_exit(Exit::Usage)?;
    }
    let record =
        Record::open(session.workspace, &project::folders(session.workspace, &build.artifacts));
    let mut verdict = verdict::reach(session, build, &snapshot, judging)?;
    for suite in &mut verdict.suites {
        verdict::find_poisoned(session, build, &snapshot, suite)?;
    }

    let mut measurements = Measurements::default();
    let (mut syntax, mut reader, mut inspection) = (None, None, Default::default());
    if verdict.has_failures() || measuring.everything {
        // Much of a build keeps only one core busy.
        let mut parsed = LazyLock::new(|| Syntax::parse(&snapshot.files));
        let (measured, inspected) = std::thread::scope(|scope| {
            scope.spawn(|| LazyLock::force(&parsed));
            let inspected =
                scope.spawn(|| inspect(session, &snapshot, &verdict, record.as_ref().ok(), since));
            let measured =
                measure::measure(session, build, &snapshot, &parsed, &verdict, measuring);
            (measured, inspected.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        ((measurements, reader), inspection) = (measured?, inspected?);
        syntax = Some(std::mem::take(LazyLock::force_mut(&mut parsed)));
        for (index, suite) in verdict.suites.iter_mut().enumerate() {
            verdict::find_flaky(session, build, &snapshot, suite, measurements.doubts(index))?;
        }
    }

    let edited: Vec<_> = snapshot.edited().iter().map(|&it| &snapshot.files[it].path).collect();
    session
        .warnings
        .about(&edited, "changed during this run, whose results are of the text before");
    let passed = tests(&verdict, |test| test.outcome == Outcome::Passed);
    let failed = tests(&verdict, |test| test.failure().is_some());
    if let Err(error) = record.and_then(|record| record.close(&passed, &failed)) {
        session
            .warnings
            .add(format!("the files that tests pass with are not remembered: {error:#}"));
    }
    let (shard, suites, (repository, past)) = (verdict.shard, verdict.suites.clone(), inspection);
    let (regions, tests) = measurements.join(verdict, &session.warnings);
    let run = Run {
        sources: snapshot.files,
        regions,
        tests,
        shard,
        repository,
        confirmation: None,
        warnings: session.warnings.all(),
    };
    Ok(Observed { run, syntax, reader, suites, past })
}

fn inspect(
    session: &Session,
    snapshot: &Snapshot,
    verdict: &Verdict,
    record: Option<&Record>,
    since: Option<&str>,
) -> Result<(Repository, Past)> {
    let recent = record.map(|it| it.changes_since(&tests(verdict, Subject::fails_itself)));
    let (tested, mut warnings) =
        (Tested { workspace: session.workspace, sources: &snapshot.files }, vec![]);
    let inspection = tested.inspect(since, recent.unwrap_or_default(), &mut warnings);
    warnings.into_iter().for_each(|warning| session.warnings.add(warning));
    inspection.or_exit(Exit::Usage)
}

fn tests(verdict: &Verdict, are_wanted: fn(&Subject) -> bool) -> Vec<TestId> {
    let mut ids = Vec::new();
    for Suite { target, tests, .. } in &verdict.suites {
        ids.extend(tests.iter().filter(|it| are_wanted(it)).map(|it| target.test(&it.name)));
    }
    ids
}
