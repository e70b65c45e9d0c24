//! Format 2, which knows unfinished tests, why a test has no counts, a failure's whole output,
//! the programs that a test starts, and values.

use serde::{Deserialize, Serialize};

use super::parts::{FailureKind, Region, Repository, Shard, Site, SourceFile, TestId};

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

#[derive(Serialize, Deserialize)]
pub struct Failure {
    pub kind: FailureKind,
    pub message: String,
    pub output: String,
    pub is_victim: bool,
    pub site: Option<Site>,
    pub backtrace: Vec<Site>,
    pub trace: Option<Trace>,
}

#[derive(Serialize, Deserialize)]
pub struct Trace {
    pub sites: Vec<Site>,
    pub events: Vec<Event>,
    pub writes: Vec<Written>,
    pub truncated: bool,
    pub values: Vec<(ValueId, ValueText)>,
}

#[derive(Serialize, Deserialize)]
pub struct ValueId {
    pub event: u32,
    pub name: String,
    pub line: u32,
}

#[derive(Serialize, Deserialize)]
pub struct ValueText {
    pub full: String,
    pub brief: String,
}

#[derive(Serialize, Deserialize)]
pub enum Event {
    Call(u32),
    CallClosure(u32),
    At(u32),
    Return,
    Panic,
    Thread(u32),
    Program(u32),
    Write(u32),
    Wait(u32, bool),
    Exit,
}

#[derive(Serialize, Deserialize)]
pub struct Written {
    pub stream: Stream,
    pub text: String,
}

#[derive(Serialize, Deserialize)]
pub enum Stream {
    Stdout,
    Stderr,
    Other,
}
