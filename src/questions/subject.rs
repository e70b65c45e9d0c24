//! The failing test that is being questioned.

use anyhow::Result;

use crate::diagnosis::Location;
use crate::diagnosis::answers::Step;
use crate::execution::values::{Reader, Shown, at_steps};
use crate::execution::{Execution, Reach, StepId};
use crate::locate::{Analysis, Failing};
use crate::source::StatementId;

#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub analysis: &'a Analysis<'a>,
    /// The test's, in the spectrum.
    pub row: usize,
    pub failing: &'a Failing<'a>,
    pub execution: &'a Execution<'a>,
}

impl<'a> Subject<'a> {
    /// `None` if the test of this row was not traced.
    pub fn new(analysis: &'a Analysis<'a>, row: usize) -> Option<Self> {
        let failing = &analysis.failing[row];
        Some(Subject { analysis, row, failing, execution: failing.execution.as_ref()? })
    }

    /// Whether the trace is followed to the place where the test failed. It is not if it has a
    /// panic that the test caught, or that was another thread's.
    pub fn ends_at_the_failure(self) -> bool {
        self.failing.slice.as_ref().is_some_and(|slice| !slice.steps.is_empty())
    }

    /// Where that is not known, each step may matter.
    pub fn reach(self, step: StepId) -> Reach {
        let known = self.failing.slice.as_ref().and_then(|slice| slice.steps.get(step));
        known.copied().unwrap_or(Reach::Core)
    }

    /// How often a statement ran, by the counters and by the trace, of which either may miss some.
    pub fn count(self, id: StatementId) -> u32 {
        let counted = self.failing.counts.get(&id).copied().unwrap_or(0);
        counted.max(self.execution.steps_of(id).len() as u32)
    }

    /// How many executions of a statement came before the first that the trace has. `None` if the
    /// trace shows several as one, so that its steps have no numbers.
    pub fn missed(self, id: StatementId) -> Option<u32> {
        let missed = self.count(id) - self.execution.steps_of(id).len() as u32;
        let may_merge = self.execution.program.statements[id].is_whole_loop;
        (missed == 0 || self.execution.trace.truncated && !may_merge).then_some(missed)
    }

    pub fn location(self, id: StatementId) -> Location {
        let statement = &self.execution.program.statements[id];
        Location { file: statement.file as usize, span: statement.span }
    }

    /// A step with all of its own text.
    pub fn whole(self, step: StepId) -> Shown {
        let statement = &self.execution.program.statements[self.execution.statement(step)];
        Shown { step, span: statement.span }
    }

    /// With their values, which come from one run.
    pub fn describe(self, shown: &[Shown], reader: &mut dyn Reader) -> Result<Vec<Step>> {
        let describe = |(&Shown { step, span }, values)| {
            let id = self.execution.statement(step);
            let index = self.execution.steps_of(id).binary_search(&step).ok();
            Step {
                location: Location { span, ..self.location(id) },
                function: self.execution.program.function_of(id).name.clone(),
                number: index.zip(self.missed(id)).map(|(index, missed)| missed + index as u32 + 1),
                count: self.count(id),
                call: self.execution.call(step),
                values,
            }
        };
        Ok(shown.iter().zip(at_steps(self.execution, shown, reader)?).map(describe).collect())
    }
}
