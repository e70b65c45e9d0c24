//! Halts a second run of a traced test just before chosen events of its trace.
//!
//! A thread is recognised by a hash of all the blocks that it has run. So a thread only halts if it
//! has done exactly what the traced one did, whatever other threads were doing.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::decode::Spot;
use super::file::Recording;
use super::layout::{BLOCK, Halt, Stop};

/// A process and a thread in it. The system numbers both in the order in which they are started.
pub type ThreadId = (u32, u32);

pub struct Stops {
    /// First one for each of `targets`, and then one at the end of each path that those are on.
    pub table: Vec<Stop>,
    targets: Vec<Target>,
}

/// Where an event of the trace happens.
#[derive(Clone, Copy)]
pub struct Target {
    pub event: u32,
    pub module: usize,
    /// An offset from the start of the module's code.
    pub address: u32,
    /// The stop at the end of its thread's path.
    end: usize,
    /// Its thread's place among those that took the same path, and how many did.
    twins: (usize, usize),
}

impl Stops {
    pub fn new(spots: &[Spot], recording: &Recording) -> Stops {
        let blocks = recording.records.iter().filter(|record| record.kind == BLOCK);
        let ends: FxHashMap<(ThreadId, u16), u64> =
            blocks.clone().map(|it| (((it.process, it.thread), it.module), it.path)).collect();
        let stop = |spot: &Spot| Stop {
            path: spot.path,
            frame: spot.frame,
            address: spot.address,
            module: spot.module.into(),
        };
        let mut table: Vec<Stop> = spots.iter().map(stop).collect();
        let mut stops_at_ends = BTreeMap::new();
        let mut targets = Vec::new();
        for &Spot { event, thread, module, address, .. } in spots {
            let path = ends[&(thread, module)];
            let (end, twins) = stops_at_ends.entry((module, path)).or_insert_with(|| {
                table.push(Stop { path, frame: 0, address: 0, module: module.into() });
                let alike = blocks.clone().filter(|it| (it.module, it.path) == (module, path));
                (table.len() - 1, Vec::from_iter(alike.map(|it| (it.process, it.thread))))
            });
            let earlier = twins.iter().filter(|&&twin| twin < thread).count();
            let (end, twins) = (*end, (earlier, twins.len()));
            targets.push(Target { event, module: module.into(), address, end, twins });
        }
        Stops { table, targets }
    }

    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The thread of the second run that took a target's whole path, given all halts of that run.
    pub fn thread_of(&self, target: &Target, halts: &[Halt]) -> Option<ThreadId> {
        let ended = halts.iter().filter(|halt| halt.stop == target.end as u64);
        let mut twins: Vec<ThreadId> = ended.map(|halt| (halt.process, halt.thread)).collect();
        twins.sort_unstable();
        let (place, count) = target.twins;
        (twins.len() == count).then(|| twins[place])
    }
}
