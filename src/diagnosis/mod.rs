//! The conclusions drawn from a run: all that any report format needs.

pub mod answers;
pub mod coverage;
pub mod method;
pub mod reason;

use camino::Utf8PathBuf;

use self::answers::{Answers, Call};
use self::method::Method;
pub use self::reason::Reason;
use crate::base::span::Span;
pub use crate::execution::values::{Round, StepValues, Value};
use crate::run::{Cause, Edit, FailureKind, TestId, Unfinished};

#[derive(Clone, Debug)]
pub struct Diagnosis {
    pub method: Method,
    pub passed: usize,
    /// How many of those were not measured in order to save time.
    pub left_out: usize,
    pub ignored: usize,
    pub failures: Vec<FailedTest>,
    pub flaky: Vec<FailedTest>,
    pub unfinished: Vec<UnfinishedTest>,
    /// For [`Suspect::passed_by`] to refer to: the passing tests, but for those that were not
    /// measured.
    pub passing: Vec<TestId>,
    /// How many statements of the tested code can be ranked, run or not.
    pub statements: usize,
    /// Every candidate, by falling score.
    pub suspects: Vec<Suspect>,
    /// One for each fault that seems to be there, the one that fails most tests first. Each
    /// failing test that was measured is in exactly one.
    pub groups: Vec<Group>,
    /// Every function with a suspect, best first.
    pub functions: Vec<SuspectFunction>,
    /// The edits that may matter and are no suspect's own text, by falling score.
    pub edits: Vec<SuspectEdit>,
    pub proof: Proof,
    /// Set if a question was asked.
    pub answers: Option<Answers>,
    /// The files that locations refer to.
    pub files: Vec<File>,
    /// The way from the repository's root to the workspace's.
    pub repository_prefix: Utf8PathBuf,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct File {
    /// Relative to the workspace root, with forward slashes.
    pub path: Utf8PathBuf,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    /// Index into [`Diagnosis::files`].
    pub file: usize,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct FailedTest {
    pub id: TestId,
    pub kind: FailureKind,
    pub message: String,
    /// All that it printed, or the two ends of that.
    pub output: String,
    /// Where it failed.
    pub location: Option<Location>,
    /// The test's own statement that was running, if it failed elsewhere, as in a helper.
    pub test_line: Option<Location>,
    /// Where the test is declared, if neither of those is in it.
    pub declaration: Option<Location>,
    /// It fails only because another test does, so it is not measured and is in no group.
    pub is_victim: bool,
    /// What it ran is known. If not, it is no evidence about any statement.
    pub measured: bool,
}

/// A test that was seen neither to pass nor to fail.
#[derive(Clone, Debug)]
pub struct UnfinishedTest {
    pub id: TestId,
    pub how: Unfinished,
}

#[derive(Clone, Debug)]
pub struct Suspect {
    /// One more than the number of suspects with a higher score, so ties share it.
    pub rank: usize,
    pub location: Location,
    pub function: String,
    /// Finite. For the default method, the estimated chance that this is a fault.
    pub score: f64,
    /// The elastic net's, positive towards failure.
    pub coefficient: f64,
    pub proneness: f64,
    /// The tests that ran it, by index into [`Diagnosis::failures`].
    pub failed_by: Vec<u32>,
    /// The tests that ran it, by index into [`Diagnosis::passing`].
    pub passed_by: Vec<u32>,
    pub in_slice: bool,
    /// It is part of the change under suspicion.
    pub changed: bool,
    /// The whole lines that the change replaced with it. `None` if it is unchanged, or new.
    pub before: Option<String>,
    /// Strongest first.
    pub reasons: Vec<Reason>,
    /// At the step that led to the failure. Only the suspects that people are shown can have them.
    pub values: Option<StepValues>,
}

/// An edit to something else than a statement that ran, or one that only deletes.
#[derive(Clone, Debug)]
pub struct SuspectEdit {
    pub edit: Edit,
    /// A noun phrase: "an attribute", "deleted code", "unicode-width 0.2.0 to 0.1.5".
    pub what: String,
    /// Its estimated chance of being the fault, whatever the method.
    pub score: f64,
}

/// Where `--confirm` stands.
#[derive(Clone, Debug)]
pub enum Proof {
    /// No test failed, or there is neither a change nor a history.
    Impossible,
    /// It was not asked for, and would have something to undo.
    Possible,
    /// Without causes, the warnings say why.
    Sought { trials: u32, causes: Vec<ProvenCause> },
}

#[derive(Clone, Debug)]
pub struct ProvenCause {
    pub cause: Cause,
    /// All of its edits are to tests or their data, which proves only that the test changed.
    pub is_in_tests: bool,
    /// An earlier cause, by index, whose undoing mends the same test. It takes both to fail.
    pub together_with: Option<usize>,
    /// The earliest few, in the order of execution.
    pub differences: Vec<Difference>,
}

/// A value of the failing execution that is another with a cause undone.
#[derive(Clone, Debug)]
pub struct Difference {
    /// The statement that read or wrote it.
    pub location: Location,
    /// With the cause undone. Its name is empty for what the function returned.
    pub was: Value,
    pub now: Value,
}

#[derive(Clone, Debug)]
pub struct SuspectFunction {
    pub rank: usize,
    pub name: String,
    pub score: f64,
    /// Indices into [`Diagnosis::suspects`], best first, never empty.
    pub suspects: Vec<usize>,
}

/// Failing tests that seem to share a cause.
#[derive(Clone, Debug)]
pub struct Group {
    /// Indices into [`Diagnosis::failures`]. The chain is that of the first.
    pub tests: Vec<usize>,
    /// Best first.
    pub suspects: Vec<Ranked>,
    /// The functions of those, ranked for these tests alone.
    pub functions: Vec<SuspectFunction>,
    /// From the suspected cause to where the test failed. Empty if nothing links them.
    pub chain: Vec<ChainStep>,
    /// The tree of the first test's calls, if the report has room for it.
    pub calls: Vec<Call>,
    /// Set when the evidence is weak: a sentence on why, and what would sharpen it.
    pub advice: Option<String>,
}

/// How a suspect stands among those of one group. With one group, that is how it stands among all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ranked {
    /// Index into [`Diagnosis::suspects`].
    pub suspect: usize,
    pub rank: usize,
    pub score: f64,
}

#[derive(Clone, Debug)]
pub struct ChainStep {
    pub location: Location,
    pub function: String,
    /// How this step depends on the one before; the first step has none.
    pub link: Option<Link>,
    /// It is folded away in the formats for people. The ends of a chain never are.
    pub dull: bool,
    /// For a step that is shown, how many were folded away just before it.
    pub folded: usize,
    pub values: Option<StepValues>,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub via: Via,
    /// A lower-case phrase about this step, such as "reads `total`".
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Via {
    Data,
    Control,
    Call,
    Return,
}

impl Diagnosis {
    pub fn group_of(&self, test: &TestId) -> Option<&Group> {
        self.groups.iter().find(|group| group.tests.iter().any(|&it| self.failures[it].id == *test))
    }

    /// The test that tells each fault.
    pub fn leads(&self) -> impl Iterator<Item = &TestId> {
        self.groups.iter().filter_map(|group| Some(&self.failures[*group.tests.first()?].id))
    }

    pub fn unmeasured_failures(&self) -> impl Iterator<Item = &FailedTest> {
        self.failures.iter().filter(|test| !test.measured && !test.is_victim)
    }

    /// How many of the passing tests were not measured.
    pub fn unmeasured_passes(&self) -> usize {
        self.passed - self.passing.len()
    }
}
