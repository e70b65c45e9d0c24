//! Counts how often each statement has run, and notes which statement the test itself has reached.

use rustc_hash::FxHashMap;

use crate::locate::slice::executions::Node;
use crate::source::{Statement, StatementId};

/// Times count executions.
#[derive(Default)]
pub struct Progress {
    /// The events at which each statement began.
    pub starts: FxHashMap<StatementId, Vec<u32>>,
    /// When the test last began a statement of its own.
    pub test_step: usize,
    /// Likewise for one that went on to run the product's code.
    pub last_action: usize,
}

impl Progress {
    pub fn note(&mut self, id: StatementId, statement: &Statement, execution: Node, event: u32) {
        self.starts.entry(id).or_default().push(event);
        if !statement.is_test {
            self.last_action = self.test_step;
        } else if !statement.in_closure {
            self.test_step = execution.index();
        }
    }

    /// Takes back the count of an execution that only went on with the one before.
    pub fn uncount(&mut self, id: StatementId) {
        self.starts.get_mut(&id).and_then(Vec::pop);
    }
}
