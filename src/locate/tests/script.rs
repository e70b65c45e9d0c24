//! Makes a run from a source with one statement to a line, and a script for each test.
//!
//! | In a script | The test |
//! |---|---|
//! | `name(` | calls that function |
//! | `12` | runs the statement on that line |
//! | `)` | returns |
//! | `!` | panics there, and so fails |

use super::test;
use crate::base::span::{Point, Site};
use crate::run::*;
use crate::source::{Program, StatementId};

pub fn run(source: &str, scripts: &[&str]) -> Run {
    let (path, text) = ("src/lib.rs".into(), source.to_owned());
    let sources = vec![SourceFile { path, text, role: FileRole::ProductRoot }];
    let program = Program::read(&sources, &[]);
    let regions = program.statements.iter().map(|it| Region { file: 0, span: it.code }).collect();
    let tests = scripts.iter().enumerate().map(|(index, script)| follow(&program, index, script));
    Run { sources, regions, tests: tests.collect(), ..Run::default() }
}

pub fn without_traces(mut run: Run) -> Run {
    for test in &mut run.tests {
        if let Outcome::Failed(failure) = &mut test.outcome {
            failure.trace = None;
        }
    }
    run
}

pub fn statement_on(program: &Program, line: u32) -> StatementId {
    let found = program.statements.position(|it| it.span.start.line == line);
    found.unwrap_or_else(|| panic!("no statement starts on line {line}"))
}

fn follow(program: &Program, index: usize, script: &str) -> Test {
    let mut trace = Trace::default();
    let mut counts = vec![0; program.statements.len()];
    // For each call in progress, the statement that it has reached.
    let mut stack: Vec<Option<StatementId>> = Vec::new();
    for word in script.split_whitespace() {
        let current = stack.last().copied().flatten().map(|id| &program.statements[id]);
        if let Some(name) = word.strip_suffix('(') {
            let call = current.and_then(|it| it.effects.calls.iter().find(|it| it.name == name));
            call.into_iter().for_each(|call| record(&mut trace, Event::At, call.at));
            let function = program.functions.iter().find(|it| it.name == name).unwrap();
            record(&mut trace, Event::Call, function.span.start);
            stack.push(None);
        } else if word == ")" {
            trace.events.push(Event::Return);
            stack.pop();
        } else if word == "!" {
            trace.events.push(Event::Panic);
        } else {
            let id = statement_on(program, word.parse().unwrap());
            record(&mut trace, Event::At, program.statements[id].code.start);
            counts[id.index()] += 1;
            *stack.last_mut().unwrap() = Some(id);
        }
    }
    let site = |id: &StatementId| Site { file: 0, point: program.statements[*id].code.start };
    let backtrace: Vec<Site> = stack.iter().flatten().rev().map(site).collect();
    let outcome = match script.ends_with('!') {
        false => Outcome::Passed,
        true => Outcome::Failed(Failure {
            kind: FailureKind::Failed,
            message: String::new(),
            output: String::new(),
            is_victim: false,
            site: backtrace.first().copied(),
            backtrace,
            trace: Some(trace),
        }),
    };
    let counts = (0..).zip(counts).filter(|&(_, count)| count > 0).collect();
    test(&format!("t{index}"), outcome, Counts::Known(counts))
}

fn record(trace: &mut Trace, event: fn(u32) -> Event, point: Point) {
    trace.events.push(event(trace.sites.len() as u32));
    trace.sites.push(Site { file: 0, point });
}
