//! Format 2, which knows unfinished tests, and why a test has no counts.

use serde::{Deserialize, Serialize};

use super::parts::{Failure, Region, Repository, Shard, SourceFile, TestId};

#[derive(Serialize, Deserialize)]
pub struct Run {
    pub sources: Vec<SourceFile>,
    pub regions: Vec<Region>,
    pub tests: Vec<Test>,
    pub shard: Option<Shard>,
    pub repository: Repository,
    pub warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Test {
    pub id: TestId,
    pub outcome: Outcome,
    pub counts: Counts,
}

#[derive(Serialize, Deserialize)]
pub enum Outcome {
    Passed,
    Ignored,
    Failed(Failure),
    Flaky(Failure),
    NeverRan,
    Stopped,
}

#[derive(Serialize, Deserialize)]
pub enum Counts {
    Known(Vec<(u32, u32)>),
    NotNeeded,
    Lost,
}
