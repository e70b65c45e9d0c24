//! The order in which one test ran the workspace's code.

use crate::span::Site;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    /// The distinct source positions that events refer to.
    pub sites: Vec<Site>,
    pub events: Vec<Event>,
    /// The test outran the limit, so this is only the end of what it did.
    pub truncated: bool,
}

/// Each `u32` but a thread's number is an index into [`Trace::sites`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The function that starts here was called, perhaps through code outside the workspace.
    Call(u32),
    /// Likewise for a closure or the body of an `async` item.
    CallClosure(u32),
    /// The innermost call reached this position.
    At(u32),
    /// The innermost call ended.
    Return,
    /// A panic started at the last position.
    Panic,
    /// The events that follow belong to this thread.
    Thread(u32),
}
