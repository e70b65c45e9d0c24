//! Counts how often each statement has run, and notes which statement the test itself has reached.

use rustc_hash::FxHashMap;

use crate::execution::{Node, StepId};
use crate::source::{Statement, StatementId};

/// Times count nodes.
#[derive(Default)]
pub struct Progress {
    /// As [`crate::execution::Execution::steps_of`].
    pub steps: FxHashMap<StatementId, Vec<StepId>>,
    /// When the test last began a statement of its own.
    pub test_step: usize,
    /// Likewise for one that went on to run the product's code.
    pub last_action: usize,
}

impl Progress {
    pub fn note(&mut self, id: StatementId, statement: &Statement, node: Node, step: StepId) {
        self.steps.entry(id).or_default().push(step);
        if !statement.is_test {
            self.last_action = self.test_step;
        } else if !statement.in_closure {
            self.test_step = node.index();
        }
    }

    /// Takes back the count of an execution that only went on with the one before.
    pub fn uncount(&mut self, id: StatementId) {
        self.steps.get_mut(&id).and_then(Vec::pop);
    }
}
