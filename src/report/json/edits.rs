//! The part of the schema that is about edits: those under suspicion, and the confirmed ones.

use camino::Utf8Path;
use serde::Serialize;

use super::Place;
use crate::diagnosis::{self, ProvenCause};
use crate::report::outline::Outline;
use crate::run::{self, Breaks, TestId};

#[derive(Serialize)]
pub struct SuspectEdit<'a> {
    #[serde(flatten)]
    edit: Edit<'a>,
    what: &'a str,
    score: f64,
    recent: bool,
}

#[derive(Serialize)]
pub struct Proof<'a> {
    trials: u32,
    confirmed: Vec<Cause<'a>>,
}

#[derive(Serialize)]
struct Cause<'a> {
    tests: Vec<&'a str>,
    minimal: bool,
    breaks: Vec<&'a str>,
    others: &'static str,
    edits: Vec<Edit<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    commit: Option<&'a str>,
    in_tests: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    together_with: Option<usize>,
    new_code: Vec<Edit<'a>>,
    differences: Vec<Difference<'a>>,
}

#[derive(Serialize)]
struct Edit<'a> {
    file: &'a Utf8Path,
    line: u32,
    end_line: u32,
    before: &'a str,
    after: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    summary: Option<&'a str>,
}

#[derive(Serialize)]
struct Difference<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    name: &'a str,
    was: &'a str,
    now: &'a str,
}

impl<'a> SuspectEdit<'a> {
    pub fn new(suspect: &'a diagnosis::SuspectEdit) -> Self {
        let diagnosis::SuspectEdit { edit, what, score } = suspect;
        SuspectEdit { edit: Edit::new(edit), what, score: *score, recent: edit.is_recent }
    }
}

impl<'a> Proof<'a> {
    pub fn new(outline: &Outline<'a>) -> Option<Self> {
        let diagnosis::Proof::Sought { trials, causes } = &outline.diagnosis.proof else {
            return None;
        };
        let confirmed = causes.iter().map(|cause| Cause::new(outline, cause)).collect();
        Some(Proof { trials: *trials, confirmed })
    }
}

impl<'a> Cause<'a> {
    fn new(outline: &Outline<'a>, proven: &'a ProvenCause) -> Self {
        let cause = &proven.cause;
        let names = |tests: &'a [TestId]| tests.iter().map(|id| id.name.as_str()).collect();
        let (others, breaks) = match &cause.breaks {
            Breaks::Unknown => ("unknown", Vec::new()),
            Breaks::Tests(tests) if tests.is_empty() => ("pass", Vec::new()),
            Breaks::Tests(tests) => ("break", names(tests)),
            Breaks::Build(tests) => ("do not build", names(tests)),
        };
        let difference = |it: &'a diagnosis::Difference| Difference {
            place: Place::new(outline, it.location),
            name: &it.was.name,
            was: &it.was.full,
            now: &it.now.full,
        };
        Cause {
            tests: names(&cause.tests),
            minimal: cause.is_minimal,
            breaks,
            others,
            edits: cause.edits.iter().map(Edit::new).collect(),
            commit: cause.commit.as_deref(),
            in_tests: proven.is_in_tests,
            together_with: proven.together_with,
            new_code: cause.new_code.iter().map(Edit::new).collect(),
            differences: proven.differences.iter().map(difference).collect(),
        }
    }
}

impl<'a> Edit<'a> {
    fn new(edit: &'a run::Edit) -> Self {
        Edit {
            file: &edit.file,
            line: edit.line,
            end_line: *edit.lines().end(),
            before: &edit.before,
            after: &edit.after,
            summary: edit.summary.as_deref(),
        }
    }
}
