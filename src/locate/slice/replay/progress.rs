//! How often each statement has run, and how far the test itself has got.

use rustc_hash::FxHashMap;

use crate::locate::slice::executions::Node;
use crate::source::{Statement, StatementId};

/// Times count executions.
#[derive(Default)]
pub struct Progress {
    pub counts: FxHashMap<StatementId, u32>,
    /// When the test last began a statement of its own.
    pub test_step: usize,
    /// Likewise for one that went on to run the product's code.
    pub last_action: usize,
}

impl Progress {
    pub fn note(&mut self, id: StatementId, statement: &Statement, execution: Node) {
        *self.counts.entry(id).or_default() += 1;
        if !statement.is_test {
            self.last_action = self.test_step;
        } else if !statement.in_closure {
            self.test_step = execution.index();
        }
    }

    /// Takes back the count of an execution that only went on with the one before.
    pub fn uncount(&mut self, id: StatementId) {
        self.counts.entry(id).and_modify(|count| *count -= 1);
    }
}
