//! Format 1, and its migration to format 2.

use serde::Deserialize;

use super::format_2;
use super::parts::{FailureKind, Region, Repository, Shard, Site, SourceFile, TestId};

#[derive(Deserialize)]
pub struct Run {
    sources: Vec<SourceFile>,
    regions: Vec<Region>,
    tests: Vec<Test>,
    shard: Option<Shard>,
    repository: Repository,
    warnings: Vec<String>,
}

#[derive(Deserialize)]
struct Test {
    id: TestId,
    outcome: Outcome,
    counts: Option<Vec<(u32, u32)>>,
}

#[derive(Deserialize)]
enum Outcome {
    Passed,
    Ignored,
    Failed(Failure),
    Flaky(Failure),
}

#[derive(Deserialize)]
struct Failure {
    kind: FailureKind,
    message: String,
    site: Option<Site>,
    backtrace: Vec<Site>,
    trace: Option<Trace>,
}

#[derive(Deserialize)]
struct Trace {
    sites: Vec<Site>,
    events: Vec<Event>,
    truncated: bool,
}

#[derive(Deserialize)]
enum Event {
    Call(u32),
    CallClosure(u32),
    At(u32),
    Return,
    Panic,
    Thread(u32),
}

impl Run {
    pub fn migrate(self) -> format_2::Run {
        let Run { sources, regions, tests, shard, repository, warnings } = self;
        let tests = tests.into_iter().map(Test::migrate).collect();
        format_2::Run { sources, regions, tests, shard, repository, warnings }
    }
}

impl Test {
    /// Format 1 does not say why counts are missing. A failing test was always meant to have them,
    /// and a passing one without them was ranked as not mattering.
    fn migrate(self) -> format_2::Test {
        let counts = match (self.counts, &self.outcome) {
            (Some(counts), _) => format_2::Counts::Known(counts),
            (None, Outcome::Failed(_) | Outcome::Flaky(_)) => format_2::Counts::Lost,
            (None, Outcome::Passed | Outcome::Ignored) => format_2::Counts::NotNeeded,
        };
        let outcome = match self.outcome {
            Outcome::Passed => format_2::Outcome::Passed,
            Outcome::Ignored => format_2::Outcome::Ignored,
            Outcome::Failed(failure) => format_2::Outcome::Failed(failure.migrate()),
            Outcome::Flaky(failure) => format_2::Outcome::Flaky(failure.migrate()),
        };
        format_2::Test { id: self.id, outcome, counts }
    }
}

impl Failure {
    fn migrate(self) -> format_2::Failure {
        let Failure { kind, message, site, backtrace, trace } = self;
        let (output, trace) = (String::new(), trace.map(Trace::migrate));
        format_2::Failure { kind, message, output, is_victim: false, site, backtrace, trace }
    }
}

impl Trace {
    fn migrate(self) -> format_2::Trace {
        let events = self.events.into_iter().map(|event| match event {
            Event::Call(site) => format_2::Event::Call(site),
            Event::CallClosure(site) => format_2::Event::CallClosure(site),
            Event::At(site) => format_2::Event::At(site),
            Event::Return => format_2::Event::Return,
            Event::Panic => format_2::Event::Panic,
            Event::Thread(number) => format_2::Event::Thread(number),
        });
        let (sites, truncated) = (self.sites, self.truncated);
        let (writes, values) = Default::default();
        format_2::Trace { sites, events: events.collect(), writes, truncated, values }
    }
}
