//! The calls in progress in one thread.

use super::frame::Frame;
use crate::source::StatementId;

#[derive(Default)]
pub struct Stack {
    /// The innermost call. There always is one, since a trace may have lost its start.
    pub top: Frame,
    /// Outermost first.
    callers: Vec<Frame>,
    /// Whether any call has ended yet.
    pub has_returned: bool,
}

impl Stack {
    pub fn push(&mut self, frame: Frame) {
        self.callers.push(std::mem::replace(&mut self.top, frame));
    }

    pub fn pop(&mut self) -> Frame {
        self.has_returned = true;
        std::mem::replace(&mut self.top, self.callers.pop().unwrap_or_default())
    }

    pub fn depth(&self) -> usize {
        self.callers.len() + 1
    }

    /// The statements in progress, innermost first, one for each call.
    pub fn statements(&mut self) -> Vec<StatementId> {
        self.frames().filter_map(|frame| Some(frame.current()?.statement)).collect()
    }

    /// Innermost first.
    pub fn frames(&mut self) -> impl Iterator<Item = &mut Frame> {
        std::iter::once(&mut self.top).chain(self.callers.iter_mut().rev())
    }
}
