//! The calls of an execution, as a tree for each thread.

use index_vec::IndexVec;

use super::ids::{CallId, StepId};
use crate::run::EventId;
use crate::source::FunctionId;

#[derive(Clone, Debug)]
pub struct Call {
    /// The innermost call of the workspace's code that it was made in.
    pub parent: Option<CallId>,
    /// The parent's step that made it.
    pub caller: Option<StepId>,
    /// For a closure, the function around it. A derived function has none.
    pub function: Option<FunctionId>,
    /// It is that of a closure, or one turn of an `async` body.
    pub is_closure: bool,
    pub thread: u32,
    /// The number of the started program that made it, or 0 for the test's own process.
    pub process: u32,
    /// The trace still has its start.
    pub is_whole: bool,
    pub start: EventId,
    /// If its ending is unknown, the last position that it reached.
    pub end: EventId,
    pub ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Returned,
    /// A panic started during it. What follows may be unwinding, so the call is not followed on.
    Panicked,
    /// Its process ended during it.
    Exited,
    /// The trace of its thread ends first: it was still running, or was the last thing to run.
    Unknown,
}

pub struct Calls {
    pub all: IndexVec<CallId, Call>,
    /// For the start of a call and each of its positions, its next position. Zero if there is none.
    next: IndexVec<EventId, EventId>,
}

impl Calls {
    pub(super) fn new(events: usize) -> Calls {
        Calls { all: IndexVec::new(), next: index_vec::index_vec![EventId::default(); events] }
    }

    pub(super) fn begin(&mut self, call: Call) -> CallId {
        self.all.push(call)
    }

    /// Says that the latest call is that of a closure.
    pub(super) fn mark_closure(&mut self) {
        self.all.last_mut().expect("a call has begun").is_closure = true;
    }

    pub(super) fn visit(&mut self, call: CallId, event: EventId) {
        let call = &mut self.all[call];
        if call.ending == Ending::Unknown {
            self.next[std::mem::replace(&mut call.end, event)] = event;
        }
    }

    pub(super) fn end(&mut self, call: CallId, event: EventId, ending: Ending) {
        let call = &mut self.all[call];
        if call.ending == Ending::Unknown {
            (call.end, call.ending) = (event, ending);
        }
    }

    /// The events at which a call itself reached a position.
    pub fn visits(&self, call: CallId) -> impl Iterator<Item = EventId> {
        let next = |&event: &EventId| Some(self.next[event]).filter(|&next| next > event);
        std::iter::successors(next(&self.all[call].start), next)
    }

    /// A call and those that it was made in, innermost first.
    pub fn stack(&self, call: CallId) -> impl Iterator<Item = CallId> {
        std::iter::successors(Some(call), |&call| self.all[call].parent)
    }
}

impl std::ops::Index<CallId> for Calls {
    type Output = Call;

    fn index(&self, call: CallId) -> &Call {
        &self.all[call]
    }
}
