//! What undoing parts of the change was seen to do.

use camino::Utf8PathBuf;

use super::change::Edit;
use super::values::ValueText;
use super::{Counts, Failure, Outcome, Region, RegionCounts, Run, SourceFile, Test, TestId, Trace};
use crate::base::span::Point;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Confirmation {
    /// How many builds it took.
    pub trials: u32,
    /// Empty if nothing was proved. The run's warnings then say why.
    pub causes: Vec<Cause>,
}

/// Edits whose undoing made some failing tests pass.
#[derive(Clone, Debug, PartialEq)]
pub struct Cause {
    /// Never empty. The search was for the first.
    pub tests: Vec<TestId>,
    /// Never empty, and by file and line.
    pub edits: Vec<Edit>,
    /// None of them can be left out. Not so if the search was cut short.
    pub is_minimal: bool,
    /// The tests that pass now, and no longer do once it is undone.
    pub breaks: Breaks,
    /// The commit that made the first test fail, if history was searched: "1a2b3c4 Its subject".
    pub commit: Option<String>,
    /// The new functions that these edits call, directly or through each other.
    pub new_code: Vec<Edit>,
    /// What the first test's variables held with it undone, in the order of execution.
    pub twin: Vec<TwinValue>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Breaks {
    /// No other test was run, or some fail in any copy.
    Unknown,
    /// These fail.
    Tests(Vec<TestId>),
    /// These no longer compile, so none was run.
    Build(Vec<TestId>),
}

/// A value in the passing twin of a failing execution, which has taken the same path so far.
#[derive(Clone, Debug, PartialEq)]
pub struct TwinValue {
    /// Where the statement starts in the tested sources.
    pub file: Utf8PathBuf,
    pub start: Point,
    /// Which of its executions, from 0.
    pub execution: u32,
    /// It was read as the statement ended, and not as it began.
    pub is_written: bool,
    /// A variable or a path of fields. Empty for the result of the function.
    pub name: String,
    pub value: ValueText,
}

/// One traced run of a test that passed, with the sources that it was built from.
pub struct TracedPass {
    pub sources: Vec<SourceFile>,
    pub regions: Vec<Region>,
    pub counts: RegionCounts,
    pub trace: Trace,
}

impl TracedPass {
    /// Only a failure has an execution, so the end of the test stands in for one.
    pub fn into_run(self, test: &TestId) -> Run {
        let failure = Failure { trace: Some(self.trace), ..Failure::default() };
        let (outcome, counts) = (Outcome::Failed(failure), Counts::Known(self.counts));
        let tests = vec![Test { id: test.clone(), outcome, counts }];
        Run { sources: self.sources, regions: self.regions, tests, ..Run::default() }
    }
}
