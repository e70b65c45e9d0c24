//! Everything observed in one run of the tests.
//!
//! A [`Run`] holds observations, never conclusions, and carries its own copy of the sources, so it
//! ranks the same on any machine and at any later time.

mod change;
mod confirmation;
mod repository;
pub mod sample;
mod shard;
mod trace;
mod values;

use camino::Utf8PathBuf;

pub use self::change::{Change, Edit, EditKind, FileChange};
pub use self::confirmation::{Breaks, Cause, Confirmation, TracedPass, TwinValue};
pub use self::repository::{FileHistory, PastEdit, Repository};
pub use self::shard::{Scheme, Shard};
pub use self::trace::{Event, Stream, Trace, Written};
pub use self::values::{EventId, Lookup, Validity, ValueId, ValueText, Values};
use crate::base::span::{Site, Span};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    /// The workspace's files that went into the tested code, sorted by path.
    pub sources: Vec<SourceFile>,
    /// Every coverage region of those files, run or not, sorted and without repeats.
    pub regions: Vec<Region>,
    /// Sorted by id.
    pub tests: Vec<Test>,
    /// Set if these are only some of the selected tests.
    pub shard: Option<Shard>,
    pub repository: Repository,
    /// Set if `--confirm` was asked for and a test failed.
    pub confirmation: Option<Confirmation>,
    /// Each weaker fallback that was taken while testing and measuring.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceFile {
    /// Relative to the workspace root, with forward slashes.
    pub path: Utf8PathBuf,
    /// As rustc reads it: no byte-order mark, and `\n` for `\r\n`.
    pub text: String,
    pub role: FileRole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileRole {
    /// The root module of a library or binary.
    ProductRoot,
    /// The root module of an integration test, example or benchmark.
    TestRoot,
    /// Any other file. It is test code if only test code leads to it.
    Module,
}

/// A stretch of source with one execution count, over all instances of its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Region {
    /// Index into [`Run::sources`].
    pub file: u32,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Test {
    pub id: TestId,
    pub outcome: Outcome,
    pub counts: Counts,
}

/// What is known of the code that a test ran.
#[derive(Clone, Debug, PartialEq)]
pub enum Counts {
    Known(RegionCounts),
    /// It was not measured, because it cannot have run any code that a failing test ran.
    NotNeeded,
    /// It could not be measured, and may have run anything.
    Lost,
    /// It passed, and was not measured in order to save time. It may have run anything.
    LeftOut,
}

/// How often each region ran, by index into [`Run::regions`]. Sorted, and without zeros.
pub type RegionCounts = Vec<(u32, u32)>;

/// Names alone repeat: a library and an integration test can share one, and so can their tests.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TestId {
    pub package: String,
    pub kind: TargetKind,
    pub target: String,
    /// As libtest prints it.
    pub name: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TargetKind {
    Lib,
    Bin,
    Test,
    Example,
    Bench,
    Doc,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Passed,
    Ignored,
    Failed(Failure),
    /// Both passed and failed. It is named in the report and kept out of the ranking.
    Flaky(Failure),
    /// It was seen neither to pass nor to fail.
    Unfinished(Unfinished),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfinished {
    /// Its process ended before its turn came.
    NeverRan,
    /// Its process ended, or was stopped, while it may have been running.
    Stopped,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Failure {
    pub kind: FailureKind,
    /// The panic message, the returned error, or what ended the process.
    pub message: String,
    /// All that the test printed, or the two ends of that if it is long.
    pub output: String,
    /// It fails only because another test does, as behind a poisoned lock, and is no evidence.
    pub is_victim: bool,
    /// Where the test panicked, if that is in the workspace.
    pub site: Option<Site>,
    /// The workspace's frames of a backtrace, innermost first. Taken only where a trace was not.
    pub backtrace: Vec<Site>,
    pub trace: Option<Trace>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FailureKind {
    #[default]
    Failed,
    Timeout,
    Crashed,
}

impl Run {
    pub fn passed(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| test.outcome == Outcome::Passed)
    }

    /// How many passing tests were not measured in order to save time.
    pub fn left_out(&self) -> usize {
        self.passed().filter(|test| test.counts == Counts::LeftOut).count()
    }

    pub fn failure_of(&self, test: &TestId) -> Option<&Failure> {
        self.tests[self.tests.binary_search_by(|it| it.id.cmp(test)).ok()?].failure()
    }

    pub fn trace_of(&self, test: &TestId) -> Option<&Trace> {
        self.failure_of(test)?.trace.as_ref()
    }
}

impl TestId {
    /// The name without a doctest's line, which moves with every edit above it.
    pub fn lasting_name(&self) -> &str {
        let item = self.name.rsplit_once("(line ").filter(|_| self.kind == TargetKind::Doc);
        item.map_or(&self.name, |(item, _)| item)
    }
}

impl Test {
    /// The failure of a test that reliably fails.
    pub fn failure(&self) -> Option<&Failure> {
        match &self.outcome {
            Outcome::Failed(failure) => Some(failure),
            _ => None,
        }
    }
}

impl Counts {
    pub fn known(&self) -> Option<&[(u32, u32)]> {
        match self {
            Counts::Known(counts) => Some(counts),
            Counts::NotNeeded | Counts::Lost | Counts::LeftOut => None,
        }
    }
}
