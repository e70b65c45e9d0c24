//! Finds the event at which a test failed.

use rustc_hash::FxHashSet;

use super::sites::Sites;
use crate::run::{Event, EventId, Failure, FailureKind, Trace};
use crate::source::Program;

/// Where the test's last panic begins, which is before its message is formatted.
pub fn fatal_panic(
    program: &Program,
    sites: &Sites,
    trace: &Trace,
    failure: &Failure,
) -> Option<EventId> {
    // If a test hung, any panic in its trace was caught, and is not why it failed.
    let panic = last_own_panic(&trace.events).filter(|_| failure.kind != FailureKind::Timeout)?;
    Some(EventId::new(before_message(program, sites, &trace.events[..panic])))
}

/// The last panic that was not a started program's.
fn last_own_panic(events: &[Event]) -> Option<usize> {
    let (mut thread, mut of_programs, mut last) = (0, FxHashSet::default(), None);
    for (index, event) in events.iter().enumerate() {
        match *event {
            Event::Thread(next) => thread = next,
            Event::Program(_) => _ = of_programs.insert(thread),
            Event::Panic if !of_programs.contains(&thread) => last = Some(index),
            _ => {}
        }
    }
    last
}

/// How many of the events before a panic are left without the calls that only format its message.
fn before_message(program: &Program, sites: &Sites, events: &[Event]) -> usize {
    let is_fmt = |site| {
        sites.function_from(site).is_none_or(|id| program.functions[id].short_name() == "fmt")
    };
    let (mut end, mut depth) = (events.len(), 0);
    for (index, &event) in events.iter().enumerate().rev() {
        match (event, depth) {
            (Event::Return, _) => depth += 1,
            (Event::Call(site), 1) if is_fmt(site) => (end, depth) = (index, 0),
            (Event::Call(_) | Event::CallClosure(_), 2..) => depth -= 1,
            (Event::At(_), 1..) => {}
            _ => break,
        }
    }
    end
}
