//! Checks what a diagnosis says a failing test ran against the positions in that test's trace.
//!
//! It goes by the raw events, and uses nothing of the replay or of the counts that it checks.

use std::collections::BTreeSet;

use cargo_fpafl::internals::{
    Diagnosis, Event, FunctionKind, Program, Run, Site, StatementId, Trace,
};

/// Each claim is that one test ran one suspect.
#[derive(Debug, Default)]
pub struct Claims {
    pub made: usize,
    /// Those that a trace could refute: it is whole, and the suspect is known to have machine code.
    pub checked: usize,
    /// Those that it does refute, as `file:line:column` and the test's name.
    pub refuted: Vec<String>,
}

pub fn check(run: &Run, program: &Program, diagnosis: &Diagnosis) -> Claims {
    let traces = run.tests.iter().filter_map(|test| test.failure()).map(|it| it.trace.as_ref());
    let reached: Vec<(BTreeSet<Site>, bool)> = traces
        .map(|trace| trace.map(|trace| reached(program, trace)).unwrap_or_default())
        .collect();
    let mut claims = Claims::default();
    for suspect in &diagnosis.suspects {
        let (file, span) = (suspect.location.file as u32, suspect.location.span);
        let [start, end] = [span.start, span.end].map(|point| Site { file, point });
        let shows = |sites: &BTreeSet<Site>| sites.range(start..end).next().is_some();
        let first =
            program.statements.rposition(|it| it.file == file && it.span.start == span.start);
        let has_code = first.is_some_and(|id| spells_call(program, id))
            || reached.iter().any(|(sites, _)| shows(sites));
        claims.made += suspect.failed_by.len();
        for &test in &suspect.failed_by {
            let (sites, is_whole) = &reached[test as usize];
            if !(has_code && *is_whole) {
                continue;
            }
            claims.checked += 1;
            if !shows(sites) && !goes_past(program, sites, first) {
                let (path, name) =
                    (&run.sources[file as usize].path, &diagnosis.failures[test as usize].id.name);
                claims
                    .refuted
                    .push(format!("{path}:{}:{} in `{name}`", span.start.line, span.start.column));
            }
        }
    }
    claims
}

/// The positions of a trace, and whether they are all that its test ran. A trace with none of the
/// product's code is of a test that ran it in a program which was not traced.
fn reached(program: &Program, trace: &Trace) -> (BTreeSet<Site>, bool) {
    let mut seen = vec![false; trace.sites.len()];
    for event in &trace.events {
        if let Event::At(site) = *event {
            seen[site as usize] = true;
        }
    }
    let sites: BTreeSet<Site> =
        trace.sites.iter().zip(seen).filter_map(|(&site, seen)| seen.then_some(site)).collect();
    let mut statements = sites.iter().filter_map(|&site| program.statement_at(site));
    let has_product = statements.any(|id| !program.statements[id].is_test);
    (sites, has_product && !trace.truncated)
}

/// The compiler makes the calls in a constant, and a macro may drop those in its arguments.
fn spells_call(program: &Program, id: StatementId) -> bool {
    let statement = &program.statements[id];
    statement.makes_calls()
        && program.statements[program.whole(id)].shape.macros == 0
        && program.function_of(id).kind != FunctionKind::Constant
}

/// Whether the trace gets to code that only the statement leads to. That proves that it ran, even
/// if its call, like a slice's `len`, left no code.
fn goes_past(program: &Program, sites: &BTreeSet<Site>, id: Option<StatementId>) -> bool {
    let mut reached = sites.iter().filter_map(|&site| program.statement_at(site));
    id.is_some_and(|id| reached.any(|later| program.dominators(later).any(|before| before == id)))
}

#[cfg(test)]
mod tests {
    use cargo_fpafl::internals::*;

    use super::*;
    use crate::ranking::options;

    const SOURCE: &str = "fn f() {\na();\nb.len();\nc();\nif d {\ne();\nbreak;\n}\n}";

    /// Coverage says that every statement ran, and the trace has a position on each of `lines`.
    fn refuted(lines: &[u32], truncated: bool) -> Vec<String> {
        let point = |line| Point { line, column: if line == 5 { 4 } else { 1 } };
        let failure = Failure::default();
        let (package, target) = Default::default();
        let id = TestId { package, kind: TargetKind::Lib, target, name: "t".into() };
        let mut run = Run {
            sources: vec![SourceFile {
                path: "lib.rs".into(),
                text: SOURCE.into(),
                role: FileRole::ProductRoot,
            }],
            regions: vec![Region { file: 0, span: Span { start: point(1), end: point(9) } }],
            tests: vec![Test {
                id,
                outcome: Outcome::Failed(failure.clone()),
                counts: Counts::Known(vec![(0, 1)]),
            }],
            ..Run::default()
        };
        let program = Program::read(&run.sources, &run.regions);
        let diagnosis =
            conclude(&Analysis::new(&run, &program, &Default::default()), &options(Method::Ochiai));
        let trace = Trace {
            sites: lines.iter().map(|&line| Site { file: 0, point: point(line) }).collect(),
            events: (0..lines.len() as u32).map(Event::At).collect(),
            truncated,
            ..Trace::default()
        };
        run.tests[0].outcome = Outcome::Failed(Failure { trace: Some(trace), ..failure });
        check(&run, &program, &diagnosis).refuted
    }

    #[test]
    fn only_a_whole_trace_refutes_and_only_what_has_code() {
        assert_eq!(refuted(&[2, 4, 5], false), ["lib.rs:6:1 in `t`"]);
        assert_eq!(refuted(&[2], false).len(), 3);
        assert_eq!(refuted(&[2], true).len(), 0);
        assert_eq!(refuted(&[], false).len(), 0);
    }
}
