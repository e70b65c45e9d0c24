//! Diagnoses made by hand, so that these tests do not move with the ranking.

use crate::base::span::{Point, Span};
use crate::diagnosis::coverage::{Coverage, Tally, Verb};
use crate::diagnosis::method::Method;
use crate::diagnosis::*;
use crate::run::{FailureKind, TargetKind, TestId, Unfinished};

const MONTH: &str = "\
impl Month {
    pub fn days(self, year: u32) -> u32 {
        match self.0 {
            2 => if is_leap(year) { 29 } else { 28 },
            6 | 9 | 11 => 30,
            _ => 31,
        }
    }
}

pub fn last_day(month: Month, year: u32) -> Date {
    let day = month.days(year);
    Date {
        year,
        month,
        day,
    }
}
";

const TESTS: &str = "\
#[test]
fn april() {
    let date = last_day(Month(4), 2024);
    assert_eq!(date.day, 30);
}
";

/// Something that would act in each of the formats.
pub const HOSTILE: &str = "</script><img src=x onerror=alert(1)> %0A ``` | [a](1) {0} \x1b[2J\u{9b}\u{202e} ##[error]x\n::error::y\r::warning::z";

/// One failing test with a chain, a changed suspect and a tie.
pub fn one_fault() -> Diagnosis {
    let files = vec![file("src/month.rs", MONTH), file("tests/dates.rs", TESTS)];
    let at = |file, text| find(&files, file, text);
    let literal = "Date {\n        year,\n        month,\n        day,\n    }";
    let [ran, all, unmeasured] =
        [(1, 0), (1, 2), (0, 0)].map(|(failed, passed)| Tally { failed, passed });
    let alone = Coverage { verb: Verb::Run, ran, all, unmeasured };
    let suspects = vec![
        Suspect {
            changed: true,
            ..suspect(
                1,
                0.62,
                at(0, "_ => 31"),
                "Month::days",
                &[Reason::RunBy(alone), Reason::FailsInCall { function: "Date::day".to_owned() }],
            )
        },
        suspect(
            2,
            0.11,
            at(0, "match self.0"),
            "Month::days",
            &[Reason::FailureDependsOnIt { in_all: true }],
        ),
        suspect(
            2,
            0.11,
            at(0, "let day = month.days(year);"),
            "last_day",
            &[Reason::BesideRemoval],
        ),
        suspect(4, 0.05, at(0, literal), "last_day", &[]),
        suspect(
            5,
            0.001,
            at(0, "is_leap(year)"),
            "Month::days",
            &[Reason::Unreached { is_arm: false }],
        ),
    ];
    let chain = vec![
        step(suspects[0].location, "Month::days", None),
        step(suspects[2].location, "last_day", Some((Via::Return, "gets the result of `days`"))),
        ChainStep {
            dull: true,
            ..step(suspects[3].location, "last_day", Some((Via::Data, "reads `day`")))
        },
        ChainStep {
            folded: 1,
            ..step(at(1, "assert_eq!(date.day, 30);"), "april", Some((Via::Data, "reads `date`")))
        },
    ];
    let ranked = |(suspect, &Suspect { rank, score, .. })| Ranked { suspect, rank, score };
    let order = suspects.iter().enumerate().map(ranked).collect();
    let functions =
        vec![function(1, "Month::days", 0.73, &[0, 1, 4]), function(2, "last_day", 0.16, &[2, 3])];
    let message = "assertion `left == right` failed\n  left: 31\n right: 30";
    Diagnosis {
        method: Method::Fpafl,
        passed: 2,
        left_out: 0,
        ignored: 0,
        failures: vec![failure("april", message, Some(chain[3].location))],
        flaky: Vec::new(),
        unfinished: Vec::new(),
        passing: vec![id("june"), id("leap_year")],
        statements: 9,
        suspects,
        groups: vec![Group { suspects: order, functions: functions.clone(), chain, ..group(0) }],
        functions,
        edits: Vec::new(),
        proof: Proof::Impossible,
        answers: None,
        files,
        repository_prefix: "crates/calendar".into(),
        warnings: Vec::new(),
    }
}

/// More faults and tests than are shown in full, and every kind of remark.
pub fn crowded() -> Diagnosis {
    let mut diagnosis = one_fault();
    let long = format!("left: {}\n{}", "word ".repeat(80), "more\n".repeat(20));
    diagnosis.failures.extend((1..10).map(|n| failure(&format!("case_{n}"), &long, None)));
    diagnosis.failures[7].kind = FailureKind::Timeout;
    diagnosis.failures[7].message = "ran for more than 60 s".to_owned();
    diagnosis.failures[8].kind = FailureKind::Crashed;
    diagnosis.failures[8].message.clear();
    diagnosis.failures[8].id = TestId { kind: TargetKind::Lib, ..id("april") };
    diagnosis.groups[0].tests = (0..7).collect();
    diagnosis.groups[0].advice = Some("add a passing test that calls `last_day`".to_owned());
    diagnosis.groups.push(Group {
        suspects: vec![Ranked { suspect: 3, rank: 1, score: 0.04 }],
        functions: vec![function(1, "last_day", 0.04, &[3])],
        ..group(7)
    });
    diagnosis.groups.extend([group(8), group(9)]);
    diagnosis.flaky.push(failure("sometimes", "", None));
    diagnosis.ignored = 1;
    diagnosis.warnings.push("the trace of `april` was cut".to_owned());
    diagnosis
}

/// A baseline's result: one wide tie, without reasons or a chain.
pub fn tied(statements: usize) -> Diagnosis {
    let text = "step();\n".repeat(statements);
    let on_line = |line| Location {
        file: 0,
        span: Span { start: Point { line, column: 1 }, end: Point { line, column: 8 } },
    };
    let lines = (1..).take(statements);
    let order = (0..statements).map(|suspect| Ranked { suspect, rank: 1, score: 0.5 });
    let functions = vec![function(1, "run", 0.5, &[0])];
    Diagnosis {
        method: Method::Ochiai,
        failures: vec![failure("april", "no", None)],
        suspects: lines.map(|n| suspect(1, 0.5, on_line(n), "run", &[])).collect(),
        groups: vec![Group { suspects: order.collect(), functions: functions.clone(), ..group(0) }],
        functions,
        files: vec![file("src/lib.rs", &text)],
        ..one_fault()
    }
}

pub fn green() -> Diagnosis {
    Diagnosis {
        failures: Vec::new(),
        suspects: Vec::new(),
        groups: Vec::new(),
        functions: Vec::new(),
        ..one_fault()
    }
}

/// One fault, and beside it tests that could not be measured or did not finish.
pub fn patchy() -> Diagnosis {
    let mut diagnosis = one_fault();
    let location = Some(find(&diagnosis.files, 1, "let date"));
    diagnosis
        .failures
        .extend([unmeasured("may", "no such day", location), unmeasured("july", "too late", None)]);
    diagnosis.passed += 1;
    diagnosis.unfinished.push(unfinished("slow", Unfinished::Stopped));
    diagnosis
        .unfinished
        .extend((1..=5).map(|n| unfinished(&format!("late_{n}"), Unfinished::NeverRan)));
    diagnosis.warnings.push("`may` and `july` passed when they were run again".to_owned());
    diagnosis
}

/// `text` in every place that quotes the tested code.
pub fn saying(text: &str) -> Diagnosis {
    let mut diagnosis = one_fault();
    diagnosis.files[0] = file(text, &MONTH.replace("31,", &format!("31, // {text}")));
    diagnosis.failures[0].id.name = text.to_owned();
    diagnosis.failures[0].message = text.to_owned();
    diagnosis.failures[0].output = text.to_owned();
    diagnosis.flaky.push(failure(text, text, None));
    diagnosis.failures.push(unmeasured(text, text, None));
    diagnosis.unfinished.push(unfinished(text, Unfinished::Stopped));
    diagnosis.passing[0].name = text.to_owned();
    diagnosis.suspects[0].function = text.to_owned();
    diagnosis.suspects[0].reasons = vec![Reason::FailsInCall { function: text.to_owned() }];
    diagnosis.functions[0].name = text.to_owned();
    diagnosis.groups[0].functions[0].name = text.to_owned();
    diagnosis.groups[0].advice = Some(text.to_owned());
    let location = diagnosis.suspects[2].location;
    diagnosis.groups[0].chain[1] = step(location, text, Some((Via::Control, text)));
    let value = Value {
        name: text.to_owned(),
        declared: None,
        full: text.to_owned(),
        brief: text.to_owned(),
    };
    let execution = StepValues {
        test: id(&format!("{text}!")),
        round: Some(Round { number: 2, total: 3, in_loop: true }),
        read: vec![value.clone()],
        written: vec![value.clone()],
        result: Some(value.clone()),
        arguments: vec![Value { name: "argument".to_owned(), ..value.clone() }],
        frame: vec![value],
    };
    diagnosis.groups[0].chain[1].values = Some(execution.clone());
    diagnosis.suspects[0].values = Some(execution);
    diagnosis.warnings.push(text.to_owned());
    diagnosis
}

/// The first place where `text` stands.
pub fn find(files: &[File], file: usize, text: &str) -> Location {
    let source = &files[file].text;
    let point = |offset: usize| Point {
        line: source[..offset].matches('\n').count() as u32 + 1,
        column: source[..offset].rsplit('\n').next().unwrap().len() as u32 + 1,
    };
    let offset = source.find(text).unwrap();
    let (start, end) = (point(offset), point(offset + text.len()));
    Location { file, span: Span { start, end } }
}

fn file(path: &str, text: &str) -> File {
    File { path: path.into(), text: text.to_owned() }
}

pub fn id(name: &str) -> TestId {
    TestId {
        package: "calendar".to_owned(),
        kind: TargetKind::Test,
        target: "dates".to_owned(),
        name: name.to_owned(),
    }
}

fn failure(name: &str, message: &str, location: Option<Location>) -> FailedTest {
    FailedTest {
        id: id(name),
        kind: FailureKind::Failed,
        message: message.to_owned(),
        location,
        output: String::new(),
        test_line: None,
        declaration: None,
        is_victim: false,
        measured: true,
    }
}

fn unmeasured(name: &str, message: &str, location: Option<Location>) -> FailedTest {
    FailedTest { measured: false, ..failure(name, message, location) }
}

fn unfinished(name: &str, how: Unfinished) -> UnfinishedTest {
    UnfinishedTest { id: id(name), how }
}

fn suspect(
    rank: usize,
    score: f64,
    location: Location,
    function: &str,
    reasons: &[Reason],
) -> Suspect {
    Suspect {
        rank,
        location,
        function: function.to_owned(),
        score,
        coefficient: 1.5,
        proneness: 0.25,
        failed_by: vec![0],
        passed_by: if rank == 1 { Vec::new() } else { vec![0, 1] },
        in_slice: true,
        changed: false,
        before: None,
        reasons: reasons.to_vec(),
        values: None,
    }
}

fn function(rank: usize, name: &str, score: f64, suspects: &[usize]) -> SuspectFunction {
    SuspectFunction { rank, name: name.to_owned(), score, suspects: suspects.to_vec() }
}

fn group(test: usize) -> Group {
    Group {
        tests: vec![test],
        suspects: vec![],
        functions: vec![],
        chain: vec![],
        calls: vec![],
        advice: None,
    }
}

fn step(location: Location, function: &str, link: Option<(Via, &str)>) -> ChainStep {
    ChainStep {
        location,
        function: function.to_owned(),
        link: link.map(|(via, text)| Link { via, text: text.to_owned() }),
        dull: false,
        folded: 0,
        values: None,
    }
}
