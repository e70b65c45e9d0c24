//! The report for programs. These types are its schema: fields may be added, but changing or
//! removing one needs a new [`SCHEMA`].

mod answers;
mod edits;

use camino::Utf8Path;
use serde::Serialize;

use self::answers::Answers;
use self::edits::{Proof, SuspectEdit};
use super::outline::{Fault, Outline, backticked};
use crate::diagnosis::method::Method;
use crate::diagnosis::{self, Location, Via};
use crate::run::{self, FailureKind, TargetKind, TestId};

const SCHEMA: u32 = 1;

pub fn render(outline: &Outline) -> serde_json::Result<String> {
    let diagnosis = outline.diagnosis;
    let failure = |test| Failure::new(outline, test);
    let suspect = |suspect| Suspect::new(outline, suspect);
    let function = |function| RankedFunction::new(outline, function);
    let group = |group| Group::new(outline, group);
    let leftovers = [Group::of_other_victims(outline), Group::of_unmeasured(outline)];
    let report = Report {
        schema: SCHEMA,
        method: diagnosis.method,
        tests: Tests {
            passed: diagnosis.passed,
            failed: diagnosis.failures.len(),
            ignored: diagnosis.ignored,
            left_out: diagnosis.left_out,
        },
        failures: diagnosis.failures.iter().map(failure).collect(),
        flaky: diagnosis.flaky.iter().map(failure).collect(),
        unfinished: diagnosis.unfinished.iter().map(Unfinished::new).collect(),
        proof: Proof::new(outline),
        statements: diagnosis.statements,
        suspects: diagnosis.suspects.iter().map(suspect).collect(),
        edits: diagnosis.edits.iter().map(SuspectEdit::new).collect(),
        functions: diagnosis.functions.iter().map(function).collect(),
        groups: diagnosis.groups.iter().map(group).chain(leftovers.into_iter().flatten()).collect(),
        answers: diagnosis.answers.as_ref().map(|answers| Answers::new(outline, answers)),
        warnings: &diagnosis.warnings,
    };
    to_text(&report)
}

pub fn to_text(value: &impl Serialize) -> serde_json::Result<String> {
    Ok(escape_controls(&serde_json::to_string_pretty(value)?) + "\n")
}

/// JSON may hold raw control characters from U+007F up, but a terminal can act on them.
pub fn escape_controls(json: &str) -> String {
    let mut text = String::new();
    for c in json.chars() {
        match c {
            '\u{7f}'..='\u{9f}' => text += &format!("\\u{:04x}", u32::from(c)),
            c => text.push(c),
        }
    }
    text
}

#[derive(Serialize)]
struct Report<'a> {
    schema: u32,
    method: Method,
    tests: Tests,
    failures: Vec<Failure<'a>>,
    flaky: Vec<Failure<'a>>,
    unfinished: Vec<Unfinished<'a>>,
    #[serde(flatten)]
    proof: Option<Proof<'a>>,
    statements: usize,
    suspects: Vec<Suspect<'a>>,
    edits: Vec<SuspectEdit<'a>>,
    functions: Vec<RankedFunction<'a>>,
    groups: Vec<Group<'a>>,
    #[serde(flatten)]
    answers: Option<Answers<'a>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Tests {
    passed: usize,
    failed: usize,
    ignored: usize,
    #[serde(skip_serializing_if = "is_zero")]
    left_out: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

#[derive(Serialize)]
struct Test<'a> {
    test: &'a str,
    binary: &'a str,
    package: &'a str,
    kind: &'static str,
}

#[derive(Serialize)]
struct Unfinished<'a> {
    #[serde(flatten)]
    test: Test<'a>,
    outcome: &'static str,
}

#[derive(Serialize)]
struct Failure<'a> {
    #[serde(flatten)]
    test: Test<'a>,
    outcome: &'static str,
    message: &'a str,
    #[serde(flatten)]
    place: Option<Place<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    test_line: Option<Place<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    declaration: Option<Place<'a>>,
    victim: bool,
    output: &'a str,
}

#[derive(Serialize)]
struct Suspect<'a> {
    rank: usize,
    #[serde(flatten)]
    place: Place<'a>,
    end_line: u32,
    function: &'a str,
    score: f64,
    coefficient: f64,
    proneness: f64,
    failed: usize,
    passed: usize,
    in_slice: bool,
    changed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    before: Option<&'a str>,
    reasons: Vec<String>,
    #[serde(flatten)]
    execution: Option<StepValues<'a>>,
}

#[derive(Serialize)]
struct RankedFunction<'a> {
    rank: usize,
    function: &'a str,
    /// Of its best suspect.
    #[serde(flatten)]
    place: Place<'a>,
    score: f64,
    suspects: Vec<usize>,
    suspect_indices: &'a [usize],
}

#[derive(Default, Serialize)]
struct Group<'a> {
    tests: Vec<&'a str>,
    victims: Vec<&'a str>,
    failure_indices: Vec<usize>,
    suspects: Vec<usize>,
    ranking: Vec<Ranked>,
    chain: Vec<Step<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    advice: Option<String>,
}

#[derive(Serialize)]
struct Ranked {
    index: usize,
    rank: usize,
    score: f64,
}

#[derive(Serialize)]
struct Step<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    function: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    via: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<&'a str>,
    dull: bool,
    #[serde(flatten)]
    execution: Option<StepValues<'a>>,
}

#[derive(Serialize)]
struct StepValues<'a> {
    values: Vec<Value<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<&'a str>,
    arguments: Vec<Value<'a>>,
    variables: Vec<Value<'a>>,
    values_from: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    round: Option<Round>,
}

#[derive(Clone, Serialize)]
struct Value<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    declared: Option<u32>,
    value: &'a str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    written: bool,
}

#[derive(Serialize)]
struct Round {
    number: u32,
    of: u32,
}

#[derive(Serialize)]
struct Place<'a> {
    file: &'a Utf8Path,
    line: u32,
    column: usize,
}

impl<'a> Test<'a> {
    fn new(id: &'a TestId) -> Self {
        Test {
            test: &id.name,
            binary: &id.target,
            package: &id.package,
            kind: match id.kind {
                TargetKind::Lib => "lib",
                TargetKind::Bin => "bin",
                TargetKind::Test => "test",
                TargetKind::Example => "example",
                TargetKind::Bench => "bench",
                TargetKind::Doc => "doc",
            },
        }
    }
}

impl<'a> Unfinished<'a> {
    fn new(test: &'a diagnosis::UnfinishedTest) -> Self {
        let outcome = match test.how {
            run::Unfinished::Stopped => "stopped",
            run::Unfinished::NeverRan => "never_ran",
        };
        Unfinished { test: Test::new(&test.id), outcome }
    }
}

impl<'a> Failure<'a> {
    fn new(outline: &Outline<'a>, test: &'a diagnosis::FailedTest) -> Self {
        Failure {
            test: Test::new(&test.id),
            outcome: match test.kind {
                FailureKind::Failed => "failed",
                FailureKind::Timeout => "timeout",
                FailureKind::Crashed => "crashed",
            },
            message: &test.message,
            place: test.location.map(|location| Place::new(outline, location)),
            test_line: test.test_line.map(|location| Place::new(outline, location)),
            declaration: test.declaration.map(|location| Place::new(outline, location)),
            victim: test.is_victim,
            output: &test.output,
        }
    }
}

impl<'a> Suspect<'a> {
    fn new(outline: &Outline<'a>, suspect: &'a diagnosis::Suspect) -> Self {
        Suspect {
            rank: suspect.rank,
            place: Place::new(outline, suspect.location),
            end_line: suspect.location.span.end.line,
            function: &suspect.function,
            score: suspect.score,
            coefficient: suspect.coefficient,
            proneness: suspect.proneness,
            failed: suspect.failed_by.len(),
            passed: suspect.passed_by.len(),
            in_slice: suspect.in_slice,
            changed: suspect.changed,
            before: suspect.before.as_deref(),
            reasons: suspect.reasons.iter().map(ToString::to_string).collect(),
            execution: suspect.values.as_ref().map(StepValues::new),
        }
    }
}

impl<'a> RankedFunction<'a> {
    fn new(outline: &Outline<'a>, function: &'a diagnosis::SuspectFunction) -> Self {
        let best = &outline.diagnosis.suspects[function.suspects[0]];
        RankedFunction {
            rank: function.rank,
            function: &function.name,
            place: Place::new(outline, best.location),
            score: function.score,
            suspects: ranks(outline, function.suspects.iter().copied()),
            suspect_indices: &function.suspects,
        }
    }
}

impl<'a> Group<'a> {
    fn new(outline: &Outline<'a>, group: &'a diagnosis::Group) -> Self {
        let tests: Vec<_> = group.tests.iter().map(|&it| &outline.diagnosis.failures[it]).collect();
        let is_same = |fault: &&Fault| tests.first().is_some_and(|it| it.id == fault.tests[0].id);
        let victims = outline.faults.iter().find(is_same).map_or(&[][..], |it| &it.victims);
        let ranked =
            |&diagnosis::Ranked { suspect: index, rank, score }| Ranked { index, rank, score };
        Group {
            suspects: ranks(outline, group.suspects.iter().map(|it| it.suspect)),
            ranking: group.suspects.iter().map(ranked).collect(),
            chain: group.chain.iter().map(|s| Step::new(outline, s)).collect(),
            ..Group::of_tests(outline, &[&tests, victims].concat(), group.advice.clone())
        }
    }

    fn of_other_victims(outline: &Outline<'a>) -> Option<Self> {
        let sentence = outline.other_victims(backticked)?;
        Some(Group::of_tests(outline, &outline.victims, Some(sentence)))
    }

    /// A program can count on finding every failing test in some group.
    fn of_unmeasured(outline: &Outline<'a>) -> Option<Self> {
        let tests = &outline.unmeasured;
        let note = outline.unmeasured_note(tests.len());
        (!tests.is_empty()).then(|| Group::of_tests(outline, tests, Some(note)))
    }

    fn of_tests(
        outline: &Outline,
        tests: &[&'a diagnosis::FailedTest],
        advice: Option<String>,
    ) -> Self {
        let name = |test: &&'a diagnosis::FailedTest| test.id.name.as_str();
        let failures = &outline.diagnosis.failures;
        Group {
            tests: tests.iter().map(name).collect(),
            victims: tests.iter().filter(|test| test.is_victim).map(name).collect(),
            failure_indices: tests
                .iter()
                .filter_map(|test| failures.element_offset(test))
                .collect(),
            advice,
            ..Group::default()
        }
    }
}

impl<'a> Step<'a> {
    fn new(outline: &Outline<'a>, step: &'a diagnosis::ChainStep) -> Self {
        let link = step.link.as_ref();
        Step {
            place: Place::new(outline, step.location),
            function: &step.function,
            via: link.map(|link| via_name(link.via)),
            text: link.map(|link| link.text.as_str()),
            dull: step.dull,
            execution: step.values.as_ref().map(StepValues::new),
        }
    }
}

impl<'a> StepValues<'a> {
    fn new(execution: &'a diagnosis::StepValues) -> Self {
        StepValues {
            values: [Value::all(&execution.read, false), Value::all(&execution.written, true)]
                .concat(),
            result: execution.result.as_ref().map(|result| result.full.as_str()),
            arguments: Value::all(&execution.arguments, false),
            variables: Value::all(&execution.frame, false),
            values_from: &execution.test.name,
            round: execution.round.map(|round| Round { number: round.number, of: round.total }),
        }
    }
}

impl<'a> Value<'a> {
    fn new(value: &'a diagnosis::Value, written: bool) -> Self {
        Value { name: &value.name, declared: value.declared, value: &value.full, written }
    }

    fn all(values: &'a [diagnosis::Value], written: bool) -> Vec<Self> {
        values.iter().map(|value| Value::new(value, written)).collect()
    }
}

impl<'a> Place<'a> {
    fn new(outline: &Outline<'a>, location: Location) -> Self {
        Place {
            file: outline.sources.path(location),
            line: location.span.start.line,
            column: outline.sources.column(location.file, location.span.start),
        }
    }
}

pub fn via_name(via: Via) -> &'static str {
    match via {
        Via::Data => "data",
        Via::Control => "control",
        Via::Call => "call",
        Via::Return => "return",
    }
}

/// The ranks of some suspects. A tie's rank stands once.
fn ranks(outline: &Outline, suspects: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut ranks: Vec<_> = suspects.map(|index| outline.diagnosis.suspects[index].rank).collect();
    ranks.dedup();
    ranks
}
