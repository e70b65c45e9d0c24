//! Where a second run of a traced test is to halt.
//!
//! A thread is recognised by a hash of all the blocks that it has run. So it halts at an event of
//! the trace only if it has done exactly what the traced one did. Where that cannot be counted on,
//! the test halts at every execution of the event's instruction.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::decode::Spot;
use super::file::Recording;
use super::layout::{BLOCK, Halt, Stop, any_path_to};

/// A process and a thread in it. The system numbers both in the order in which they are started.
pub type ThreadId = (u32, u32);

#[derive(Default)]
pub struct Stops {
    /// First one for each of `targets`, and then one at the end of each path that those are on.
    pub table: Vec<Stop>,
    targets: Vec<Target>,
}

/// An instruction to halt at.
pub struct Target {
    /// The events of the trace that it stands for.
    pub events: Vec<u32>,
    pub module: usize,
    /// An offset from the start of the module's code.
    pub address: u32,
    end: Option<End>,
}

/// The end of a thread's path.
#[derive(Clone, Copy)]
struct End {
    stop: usize,
    /// The thread's place among those that took the same path, and how many did.
    twins: (usize, usize),
}

impl Stops {
    /// For a run that is to take the recorded paths again.
    pub fn on_paths(spots: &[Spot], recording: &Recording) -> Stops {
        let blocks = recording.records.iter().filter(|record| record.kind == BLOCK);
        let ends: FxHashMap<(ThreadId, u16), u64> =
            blocks.clone().map(|it| (((it.process, it.thread), it.module), it.path)).collect();
        let mut stops = Stops::default();
        spots.iter().for_each(|spot| stops.add(spot, spot.path, vec![spot.event]));
        let mut stops_at_ends = BTreeMap::new();
        for (target, &Spot { thread, module, .. }) in stops.targets.iter_mut().zip(spots) {
            let path = ends[&(thread, module)];
            let (stop, twins) = stops_at_ends.entry((module, path)).or_insert_with(|| {
                stops.table.push(Stop { path, frame: 0, address: 0, module: module.into() });
                let alike = blocks.clone().filter(|it| (it.module, it.path) == (module, path));
                (stops.table.len() - 1, Vec::from_iter(alike.map(|it| (it.process, it.thread))))
            });
            let earlier = twins.iter().filter(|&&twin| twin < thread).count();
            target.end = Some(End { stop: *stop, twins: (earlier, twins.len()) });
        }
        stops
    }

    /// For a run that may take other paths. `executions` has all executions of those instructions of
    /// `spots` that run seldom enough to halt at each. The others are left to their paths.
    pub fn on_any_path(spots: &[Spot], executions: &[Spot]) -> Stops {
        let mut stops = Stops::default();
        let approaches: BTreeMap<_, &Spot> =
            executions.iter().map(|it| ((it.instruction(), it.block, it.frame), it)).collect();
        for spot in approaches.into_values() {
            let alike = spots.iter().filter(|it| it.instruction() == spot.instruction());
            stops.add(spot, any_path_to(spot.block), alike.map(|it| it.event).collect());
        }
        for spot in spots {
            if executions.iter().all(|it| it.instruction() != spot.instruction()) {
                stops.add(spot, spot.path, vec![spot.event]);
            }
        }
        stops
    }

    pub fn are_on_any_path(&self) -> bool {
        self.targets.iter().all(|target| target.end.is_none())
    }

    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The thread of the second run that took a target's whole path, given all halts of that run.
    pub fn thread_of(&self, target: &Target, halts: &[Halt]) -> Option<ThreadId> {
        let End { stop, twins: (place, count) } = target.end?;
        let ended = halts.iter().filter(|halt| halt.stop == stop as u64);
        let mut twins: Vec<ThreadId> = ended.map(|halt| (halt.process, halt.thread)).collect();
        twins.sort_unstable();
        (twins.len() == count).then(|| twins[place])
    }

    /// Whether a halt was at a spot of the trace that its own run left.
    pub fn is_at(&self, halt: &Halt, spot: &Spot) -> bool {
        let target = self.targets.get(halt.stop as usize);
        ((halt.process, halt.thread), halt.path) == (spot.thread, spot.path)
            && target.is_some_and(|it| (it.module as u16, it.address) == spot.instruction())
    }

    fn add(&mut self, &Spot { module, address, frame, .. }: &Spot, path: u64, events: Vec<u32>) {
        self.table.push(Stop { path, frame, address, module: module.into() });
        self.targets.push(Target { events, module: module.into(), address, end: None });
    }
}
