//! A small run with a little of everything, for the tests of this module.

use crate::base::span::{Point, Site, Span};
use crate::run::*;

/// Only the first test, which fails, has to do with the files after `src/a.rs`.
pub fn run() -> Run {
    let mut run = run_of_format_3();
    run.tests.push(Test { counts: Counts::LeftOut, ..test("h", Outcome::Passed, &[]) });
    run
}

/// As much of it as format 3 could hold.
pub fn run_of_format_3() -> Run {
    let mut run = run_of_format_2();
    let edit = Edit {
        file: "Cargo.lock".into(),
        line: 7,
        before: "version = \"0.2.0\"\n".to_owned(),
        after: "version = \"0.1.5\"\n".to_owned(),
        kind: EditKind::Manifest,
        summary: Some("width 0.2.0 to 0.1.5".to_owned()),
        is_recent: true,
    };
    let change = &mut run.repository.change;
    (change.recent, change.edits) = (change.files.clone(), vec![edit.clone()]);
    let twin = TwinValue {
        file: "src/lib.rs".into(),
        start: Point { line: 2, column: 5 },
        execution: 1,
        is_written: true,
        name: "end".to_owned(),
        value: ValueText { full: "31".to_owned(), brief: "31".to_owned() },
    };
    let cause = Cause {
        tests: vec![run.tests[0].id.clone()],
        edits: vec![edit.clone()],
        is_minimal: true,
        breaks: Breaks::Tests(vec![run.tests[1].id.clone()]),
        commit: Some("1a2b3c4 Pin the width".to_owned()),
        new_code: vec![Edit { kind: EditKind::Code, ..edit }],
        twin: vec![twin],
    };
    Run { confirmation: Some(Confirmation { trials: 4, causes: vec![cause] }), ..run }
}

/// As much of it as format 2 could hold.
pub fn run_of_format_2() -> Run {
    let mut run = run_of_format_1();
    if let Outcome::Failed(failure) = &mut run.tests[0].outcome {
        (failure.output, failure.is_victim) = ("printed".to_owned(), true);
        let trace = failure.trace.get_or_insert_default();
        trace.events.extend([
            Event::Thread(2),
            Event::Program(1),
            Event::Write(0),
            Event::Exit,
            Event::Wait(1, false),
        ]);
        trace.writes.push(Written { stream: Stream::Stderr, text: "oh\n".to_owned() });
        trace.values.insert(
            ValueId { event: EventId::new(1), name: "self.days".to_owned(), line: 1 },
            ValueText { full: "[1, 2]".to_owned(), brief: "[..] (2 items)".to_owned() },
        );
    }
    run.tests.extend([
        Test { counts: Counts::Lost, ..test("e", Outcome::Passed, &[]) },
        test("f", Outcome::Unfinished(Unfinished::NeverRan), &[]),
        test("g", Outcome::Unfinished(Unfinished::Stopped), &[]),
    ]);
    run
}

/// As much of it as format 1 could hold.
pub fn run_of_format_1() -> Run {
    Run {
        sources: vec![
            source("src/a.rs", FileRole::Module),
            source("src/lib.rs", FileRole::ProductRoot),
            source("tests/it.rs", FileRole::TestRoot),
        ],
        regions: vec![region(0, 1), region(0, 2), region(1, 2)],
        tests: vec![
            test("a", Outcome::Failed(failure()), &[(1, 300), (2, 1)]),
            test("b", Outcome::Passed, &[(0, 1), (1, 2)]),
            test("c", Outcome::Ignored, &[]),
            test("d", Outcome::Flaky(crash()), &[(0, 7)]),
        ],
        repository: repository(),
        warnings: vec!["a warning".to_owned()],
        ..Run::default()
    }
}

fn source(path: &str, role: FileRole) -> SourceFile {
    SourceFile { path: path.into(), text: "fn f() {\n    g();\n}\n".to_owned(), role }
}

fn region(file: u32, line: u32) -> Region {
    let (start, end) = (Point { line, column: 5 }, Point { line, column: 8 });
    let span = Span { start, end };
    Region { file, span }
}

fn site(file: u32, line: u32) -> Site {
    let point = Point { line, column: 5 };
    Site { file, point }
}

fn test(name: &str, outcome: Outcome, counts: &[(u32, u32)]) -> Test {
    Test {
        id: TestId {
            package: "example".to_owned(),
            kind: TargetKind::Test,
            target: "it".to_owned(),
            name: name.to_owned(),
        },
        outcome,
        counts: if counts.is_empty() { Counts::NotNeeded } else { Counts::Known(counts.to_vec()) },
    }
}

fn failure() -> Failure {
    Failure {
        kind: FailureKind::Failed,
        message: "assertion failed".to_owned(),
        output: String::new(),
        is_victim: false,
        site: Some(site(2, 2)),
        backtrace: vec![site(1, 2), site(2, 2)],
        trace: Some(Trace {
            values: Default::default(),
            sites: vec![site(2, 1), site(1, 2)],
            events: vec![
                Event::Thread(1),
                Event::Call(0),
                Event::CallClosure(1),
                Event::At(1),
                Event::Return,
                Event::Panic,
            ],
            writes: Vec::new(),
            truncated: true,
        }),
    }
}

fn crash() -> Failure {
    Failure {
        kind: FailureKind::Crashed,
        message: "SIGABRT".to_owned(),
        output: String::new(),
        is_victim: false,
        site: None,
        backtrace: Vec::new(),
        trace: None,
    }
}

fn repository() -> Repository {
    let change = FileChange { edited: vec![1, 2], beside_removal: vec![3], staged: vec![2] };
    let edits = vec![PastEdit { age_days: 9, lines: vec![(1, 3)] }];
    Repository {
        prefix: "crates/example".into(),
        change: Change {
            base: "HEAD".to_owned(),
            files: [("src/lib.rs".into(), change)].into(),
            ..Change::default()
        },
        history: [("src/a.rs".into(), FileHistory { edits })].into(),
    }
}
