//! Strips the traces from a run, to give the run that macOS or Windows would have saved.

use cargo_fpafl::internals::{Analysis, FailureKind, Outcome, Run, Site, StatementId};

/// There, a sampled test that panics is run again for its backtrace, which has the calls that were
/// open in its trace. One that hangs or crashes gets none.
pub fn without_traces(analysis: &Analysis) -> Run {
    let site = |&id: &StatementId| {
        let statement = &analysis.program.statements[id];
        Site { file: statement.file, point: statement.code.start }
    };
    let mut run = analysis.run.clone();
    for test in &mut run.tests {
        let failing = analysis.failing.iter().find(|failing| failing.test.id == test.id);
        let execution = failing.and_then(|failing| failing.execution.as_ref());
        if let Outcome::Failed(failure) = &mut test.outcome {
            failure.trace = None;
            if let Some(execution) = execution.filter(|_| failure.kind == FailureKind::Failed) {
                failure.backtrace = execution.test_stack.iter().map(site).collect();
            }
        }
    }
    run
}
