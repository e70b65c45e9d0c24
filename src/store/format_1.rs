//! Format 1, and its migration to format 2.

use serde::Deserialize;

use super::format_2;
use super::parts::{Failure, Region, Repository, Shard, SourceFile, TestId};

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
            Outcome::Failed(failure) => format_2::Outcome::Failed(failure),
            Outcome::Flaky(failure) => format_2::Outcome::Flaky(failure),
        };
        format_2::Test { id: self.id, outcome, counts }
    }
}
