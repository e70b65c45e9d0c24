//! Runs tests on versions of the user's files.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::builder::{Builder, Unbuilt};
use super::copy::Copy;
use crate::change::{Overlay, project};
use crate::host::cargo::{Build, Target};
use crate::host::session::{Request, Session};
use crate::host::snapshot::Snapshot;
use crate::run::{Outcome, SourceFile, TestId};
use crate::verdict::{self, Company, Subject, Suite};

/// Undoing half of an edit may well make a loop endless. A test gets this many times as long as its
/// suite took, and at least [`LEAST_LIMIT`].
const SLOWDOWN: u32 = 20;
const LEAST_LIMIT: Duration = Duration::from_secs(10);
/// Beyond the reruns that are a must, none is started after this long.
const RERUN_TIME: Duration = Duration::from_millis(200);
const MOST_RERUNS: usize = 10;

/// A test of the verdict.
#[derive(Clone, Copy)]
pub struct Test<'a> {
    pub suite: &'a Suite,
    pub subject: &'a Subject,
}

pub struct Lab<'a> {
    session: &'a Session<'a>,
    copy: Copy,
    pub builder: Builder<'a>,
    /// The user's sources, as the copy has them while nothing is undone.
    snapshot: Snapshot,
    /// With [`Company::All`], a trial also builds all that the user selected.
    pub company: Company,
    /// How many versions were built. One that is built again at once counts only once.
    pub builds: u32,
    last_built: Option<Overlay>,
}

/// A version that was built, and whose tests can run until the next one is.
pub struct Version {
    pub overlay: Overlay,
    pub request: Request,
    pub build: Build,
}

impl Test<'_> {
    pub fn id(self) -> TestId {
        self.suite.target.test(&self.subject.name)
    }

    pub fn is(self, other: Test) -> bool {
        std::ptr::eq(self.subject, other.subject)
    }
}

impl<'a> Lab<'a> {
    pub fn open(
        session: &'a Session,
        users_build: &'a Build,
        sources: &[SourceFile],
    ) -> Result<Self> {
        let home = session.workspace.folder().join("confirm");
        let folders = project::folders(session.workspace, &users_build.artifacts);
        let mut copy = Copy::new(&home, session.workspace, &folders)?;
        copy.lay_out(&Overlay::new())?;
        let builder = Builder::new(session, users_build, &copy, &home)?;
        let snapshot = Snapshot::of(&builder.root, sources.to_vec());
        Ok(Lab {
            session,
            copy,
            builder,
            snapshot,
            company: Company::None,
            builds: 0,
            last_built: None,
        })
    }

    /// Builds what it takes to run these tests, or without any, all that the user selected.
    pub fn build(&mut self, overlay: Overlay, tests: &[Test]) -> Result<Result<Version, Unbuilt>> {
        let targets: Vec<&Target> = tests.iter().map(|test| &test.suite.target).collect();
        let request =
            self.builder.request(&overlay, (self.company == Company::None).then_some(&targets));
        self.copy.lay_out(&overlay)?;
        self.builds +=
            u32::from(self.last_built.replace(overlay.clone()).as_ref() != Some(&overlay));
        let built = self.builder.build(&request, &overlay);
        self.copy.mark_as_built()?;
        Ok(built?.map(|build| Version { overlay, request, build }))
    }

    /// The outcome of each test, or `None` if the version does not have it.
    pub fn run(&mut self, version: &Version, tests: &[Test]) -> Result<Vec<Option<Outcome>>> {
        // Each run starts without what the one before left behind.
        self.copy.lay_out(&version.overlay)?;
        let mut outcomes = Vec::new();
        for tests in tests.chunk_by(|a, b| std::ptr::eq(a.suite, b.suite)) {
            let suite = tests[0].suite;
            let request = Request { timeout: Some(self.limit(suite)), ..version.request.clone() };
            let session = self.session.with(self.session.workspace, &request);
            let subjects: Vec<&Subject> = tests.iter().map(|test| test.subject).collect();
            let (build, snapshot) = (&version.build, &self.snapshot);
            outcomes.extend(verdict::run_again(
                &session,
                build,
                snapshot,
                suite,
                &subjects,
                self.company,
            )?);
        }
        Ok(outcomes)
    }

    /// Runs tests again, once and more often if they are quick. Gives those that always end
    /// `as_before`, and the others.
    pub fn rerun<'t>(
        &mut self,
        version: &Version,
        mut tests: Vec<Test<'t>>,
        as_before: fn(&Option<Outcome>) -> bool,
    ) -> Result<[Vec<Test<'t>>; 2]> {
        let (began, mut unsteady) = (Instant::now(), Vec::new());
        for _ in (0..MOST_RERUNS).take_while(|&done| done == 0 || began.elapsed() < RERUN_TIME) {
            if tests.is_empty() {
                break;
            }
            let mut outcomes = self.run(version, &tests)?.into_iter();
            unsteady.extend(tests.extract_if(.., |_| !as_before(&outcomes.next().flatten())));
        }
        Ok([tests, unsteady])
    }

    pub fn limit(&self, suite: &Suite) -> Duration {
        // The time of a suite that hung is that of the wait.
        let usual =
            if suite.tests.iter().any(Subject::may_hang) { Duration::ZERO } else { suite.elapsed };
        self.session.limit().min(LEAST_LIMIT.max(usual * SLOWDOWN))
    }
}

pub fn passed(outcome: &Option<Outcome>) -> bool {
    *outcome == Some(Outcome::Passed)
}

pub fn failed(outcome: &Option<Outcome>) -> bool {
    matches!(outcome, Some(Outcome::Failed(_)))
}

/// The tests whose outcomes are `such`.
pub fn those<'t>(
    tests: &[Test<'t>],
    outcomes: &[Option<Outcome>],
    such: fn(&Option<Outcome>) -> bool,
) -> Vec<Test<'t>> {
    tests.iter().zip(outcomes).filter(|(_, outcome)| such(outcome)).map(|(&test, _)| test).collect()
}
