//! Where a second run of a traced test is to stop.
//!
//! A thread is recognised by a hash of all the blocks that it has run. So it stops at an event of
//! the trace only if it has done exactly what the traced one did. Where that cannot be counted on,
//! the test stops at every execution of the event's instruction.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::decode::CodeLocation;
use super::file::Recording;
use super::layout::{BLOCK, Breakpoint, Hit, any_path_to};
use crate::run::EventId;

/// A process and a thread in it. The system numbers both in the order in which they are started.
pub type ThreadId = (u32, u32);

#[derive(Default)]
pub struct Breakpoints {
    /// First one for each of `targets`, and then one at the end of each path that those are on.
    pub table: Vec<Breakpoint>,
    targets: Vec<Target>,
}

/// An instruction to stop at.
pub struct Target {
    /// The events of the trace that it stands for.
    pub events: Vec<EventId>,
    pub module: usize,
    /// An offset from the start of the module's code.
    pub address: u32,
    end: Option<End>,
}

/// The end of a thread's path.
#[derive(Clone, Copy)]
struct End {
    breakpoint: usize,
    /// The thread's place among those that took the same path, and how many did.
    twins: (usize, usize),
}

impl Breakpoints {
    /// For a run that is to take the recorded paths again.
    pub fn on_paths(locations: &[CodeLocation], recording: &Recording) -> Breakpoints {
        let blocks = recording.records.iter().filter(|record| record.kind == BLOCK);
        let ends: FxHashMap<(ThreadId, u16), u64> =
            blocks.clone().map(|it| (((it.process, it.thread), it.module), it.path)).collect();
        let mut breakpoints = Breakpoints::default();
        locations
            .iter()
            .for_each(|location| breakpoints.add(location, location.path, vec![location.event]));
        let mut at_ends = BTreeMap::new();
        for (target, &CodeLocation { thread, module, .. }) in
            breakpoints.targets.iter_mut().zip(locations)
        {
            let path = ends[&(thread, module)];
            let (breakpoint, twins) = at_ends.entry((module, path)).or_insert_with(|| {
                let (number, table) = (breakpoints.table.len() as u64, &mut breakpoints.table);
                table.push(Breakpoint {
                    path,
                    frame: 0,
                    address: 0,
                    module: module.into(),
                    number,
                });
                let alike = blocks.clone().filter(|it| (it.module, it.path) == (module, path));
                (
                    breakpoints.table.len() - 1,
                    Vec::from_iter(alike.map(|it| (it.process, it.thread))),
                )
            });
            let earlier = twins.iter().filter(|&&twin| twin < thread).count();
            target.end = Some(End { breakpoint: *breakpoint, twins: (earlier, twins.len()) });
        }
        breakpoints
    }

    /// For a run that may take other paths. `executions` has all executions of those instructions of
    /// `locations` that run seldom enough to stop at each. The others are left to their paths.
    pub fn on_any_path(locations: &[CodeLocation], executions: &[CodeLocation]) -> Breakpoints {
        let mut breakpoints = Breakpoints::default();
        let approaches: BTreeMap<_, &CodeLocation> =
            executions.iter().map(|it| ((it.instruction(), it.block, it.frame), it)).collect();
        for location in approaches.into_values() {
            let alike = locations.iter().filter(|it| it.instruction() == location.instruction());
            breakpoints.add(
                location,
                any_path_to(location.block),
                alike.map(|it| it.event).collect(),
            );
        }
        for location in locations {
            if executions.iter().all(|it| it.instruction() != location.instruction()) {
                breakpoints.add(location, location.path, vec![location.event]);
            }
        }
        breakpoints
    }

    pub fn are_on_any_path(&self) -> bool {
        self.targets.iter().all(|target| target.end.is_none())
    }

    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The thread of the second run that took a target's whole path, given all hits of that run.
    pub fn thread_of(&self, target: &Target, hits: &[Hit]) -> Option<ThreadId> {
        let End { breakpoint, twins: (place, count) } = target.end?;
        let ended = hits.iter().filter(|hit| hit.breakpoint == breakpoint as u64);
        let mut twins: Vec<ThreadId> = ended.map(|hit| (hit.process, hit.thread)).collect();
        twins.sort_unstable();
        (twins.len() == count).then(|| twins[place])
    }

    /// Whether each breakpoint has been hit, by as many threads as it is for.
    pub fn are_done(&self, hits: &[Hit]) -> bool {
        let reached = || BTreeSet::from_iter(hits.iter().map(|hit| hit.breakpoint)).len();
        hits.len() >= self.table.len()
            && reached() == self.table.len()
            && self.targets.iter().all(|target| self.thread_of(target, hits).is_some())
    }

    /// Whether a hit was at a location of the trace that its own run left.
    pub fn is_at(&self, hit: &Hit, location: &CodeLocation) -> bool {
        let target = self.targets.get(hit.breakpoint as usize);
        ((hit.process, hit.thread), hit.path) == (location.thread, location.path)
            && target.is_some_and(|it| (it.module as u16, it.address) == location.instruction())
    }

    fn add(
        &mut self,
        &CodeLocation { module, address, frame, .. }: &CodeLocation,
        path: u64,
        events: Vec<EventId>,
    ) {
        let number = self.table.len() as u64;
        self.table.push(Breakpoint { path, frame, address, module: module.into(), number });
        self.targets.push(Target { events, module: module.into(), address, end: None });
    }
}
