//! The order in which one test, and the programs that it started, ran the workspace's code.

use std::collections::BTreeSet;

use super::values::Values;
use crate::base::span::Site;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    /// The distinct source positions that events refer to.
    pub sites: Vec<Site>,
    pub events: Vec<Event>,
    /// What the started programs wrote.
    pub writes: Vec<Written>,
    /// The test outran the limit, so this is only the end of what it did.
    pub truncated: bool,
    /// Only those that the run's own report wanted, and that could be read.
    pub values: Values,
}

/// A call or a position is an index into [`Trace::sites`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// This thread, which is new, belongs to a program that the test started. Programs are numbered
    /// from 1 as they appear, and a thread without this event is the test's own.
    Program(u32),
    /// The program wrote at the last position. An index into [`Trace::writes`].
    Write(u32),
    /// At the last position, this thread learnt that the program with this number had ended, and
    /// whether it succeeded.
    Wait(u32, bool),
    /// The process exited, aborted or was killed at the last position, in the middle of its calls.
    Exit,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Written {
    pub stream: Stream,
    /// Empty once the trace has no more room for text.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Stdout,
    Stderr,
    /// A file. Its text is not kept.
    Other,
}

impl Trace {
    /// Whether any process had more threads than the test needs for itself. Each of those may keep to
    /// its path and yet see other values.
    pub fn has_concurrent_threads(&self) -> bool {
        /// The harness's and the test's.
        const OF_THE_TEST: usize = 2;
        let (mut all, mut programs) = (BTreeSet::new(), Vec::new());
        for event in &self.events {
            match *event {
                Event::Thread(number) => _ = all.insert(number),
                Event::Program(number) => programs.push(number),
                _ => {}
            }
        }
        all.len() - programs.len() > OF_THE_TEST
            || BTreeSet::from_iter(&programs).len() < programs.len()
    }
}
