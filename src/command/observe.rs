//! Runs the built tests for their verdict, and measures them if any failed. The result is a
//! [`Run`].

use std::sync::{LazyLock, Once};

use anyhow::Result;

use super::progress::Progress;
use crate::base::exit::{Exit, OrExit};
use crate::change::{Past, Record, Tested, project};
use crate::host::cargo::Build;
use crate::host::session::Session;
use crate::host::snapshot::Snapshot;
use crate::host::{git, process};
use crate::measure::{
    self, Builder, EarlyBuild, HeadStart, LazySyntax, Measurements, Prelude, ReportReader,
};
use crate::run::{Outcome, Repository, Run, TestId};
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
    head_start: Option<HeadStart>,
) -> Result<Observed<'a>> {
    let snapshot = Snapshot::take(session.workspace, &build.artifacts, &session.warnings);
    // A bad revision should not cost a test run, nor pass unnoticed in a green one.
    if since.is_some() {
        git::open(session.workspace.root(), since, &mut Vec::new()).or_exit(Exit::Usage)?;
    }
    let record =
        Record::open(session.workspace, &project::folders(session.workspace, &build.artifacts));
    let builder = Builder { session, users_build: build, snapshot: &snapshot };
    let pipeline = Pipeline { session, builder, record: record.as_ref().ok(), since };
    let (mut verdict, evidence, syntax) = pipeline.run(judging, measuring, head_start)?;
    let Evidence { measurements, reader, repository, past } = evidence;
    for (index, suite) in verdict.suites.iter_mut().enumerate() {
        verdict::find_flaky(session, build, &snapshot, suite, measurements.doubts(index))?;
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
    let (shard, suites) = (verdict.shard, verdict.suites.clone());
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

/// One run of the tests. Much of a build keeps only one core busy, and so do many tests, so its
/// steps overlap.
struct Pipeline<'a, 'b> {
    session: &'a Session<'a>,
    builder: Builder<'b>,
    record: Option<&'b Record>,
    since: Option<&'b str>,
}

/// Empty if nothing was measured.
#[derive(Default)]
struct Evidence<'a> {
    measurements: Measurements,
    reader: Option<ReportReader<'a>>,
    repository: Repository,
    past: Past,
}

impl<'a> Pipeline<'a, '_> {
    fn run(
        &self,
        judging: &verdict::Options,
        measuring: &measure::Options,
        head_start: Option<HeadStart>,
    ) -> Result<(Verdict, Evidence<'a>, Option<Syntax>)> {
        let Builder { session, users_build, snapshot } = self.builder;
        let (mut syntax, parsing) = (LazyLock::new(|| Syntax::parse(&snapshot.files)), Once::new());
        let (verdict, evidence) = std::thread::scope(|scope| -> Result<_> {
            let parse_at_leisure = || {
                process::give_way();
                LazyLock::force(&syntax);
            };
            let parse = || parsing.call_once(|| _ = scope.spawn(parse_at_leisure));
            let early_build =
                EarlyBuild::await_a_failure(scope, self.builder, measuring.flavor(), head_start);
            let mut progress = Progress::new(session.console, snapshot);
            let mut verdict =
                verdict::reach(session, users_build, snapshot, judging, &mut |news| {
                    progress.show(news);
                    if let Some(target) = news.failing_target() {
                        early_build.note_failure(target);
                        parse();
                    }
                })?;
            for suite in &mut verdict.suites {
                verdict::find_poisoned(session, users_build, snapshot, suite)?;
            }
            HeadStart::expect_failure(session, verdict.has_failures());
            if !verdict.has_failures() && !measuring.always {
                return Ok((verdict, Evidence::default()));
            }
            parse();
            let evidence = self.gather(&verdict, &syntax, measuring, early_build)?;
            Ok((verdict, evidence))
        })?;
        Ok((verdict, evidence, LazyLock::get_mut(&mut syntax).map(std::mem::take)))
    }

    fn gather(
        &self,
        verdict: &Verdict,
        syntax: &LazySyntax,
        measuring: &measure::Options,
        early_build: EarlyBuild,
    ) -> Result<Evidence<'a>> {
        let Pipeline { session, builder, record, .. } = *self;
        let other_files = record.map(|it| it.digest_without(&builder.snapshot.files));
        let prelude = Prelude { early_build, elapsed: session.began.elapsed(), other_files };
        std::thread::scope(|scope| {
            let inspected = scope.spawn(|| self.inspect(verdict));
            let (measurements, reader) =
                measure::measure(session, builder, syntax, verdict, measuring, prelude)?;
            let (repository, past) =
                inspected.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            Ok(Evidence { measurements, reader, repository, past })
        })
    }

    fn inspect(&self, verdict: &Verdict) -> Result<(Repository, Past)> {
        let recent = self.record.map(|it| it.changes_since(&tests(verdict, Subject::fails_itself)));
        let (workspace, sources) = (self.session.workspace, &self.builder.snapshot.files);
        let mut warnings = Vec::new();
        let inspection = Tested { workspace, sources }.inspect(
            self.since,
            recent.unwrap_or_default(),
            &mut warnings,
        );
        warnings.into_iter().for_each(|warning| self.session.warnings.add(warning));
        inspection.or_exit(Exit::Usage)
    }
}

fn tests(verdict: &Verdict, are_wanted: fn(&Subject) -> bool) -> Vec<TestId> {
    let mut ids = Vec::new();
    for Suite { target, tests, .. } in &verdict.suites {
        ids.extend(tests.iter().filter(|it| are_wanted(it)).map(|it| target.test(&it.name)));
    }
    ids
}
