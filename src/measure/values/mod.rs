//! A traced test runs once more, and halts where the report wants values. They are read as a
//! debugger reads them: from the process's memory, as its debug information describes it.

mod captures;
mod collections;
mod cut;
mod debug_info;
mod distrust;
mod halts;
mod library;
mod look_up;
mod memory;
mod object;
mod read;
mod returned;
mod secrets;
mod tree;
mod types;
mod unit;

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;

use self::debug_info::{DebugInfo, Executable};
pub use self::distrust::Distrust;
pub use self::halts::Listener;
use self::memory::Memory;
use self::tree::Tree;
use super::trace::{CodeMap, Halt, Spot, Stops};
use crate::run::{Lookup, ValueId, ValueText, WantedValues};

/// The columns for a value in full, and for one beside code.
const FULL: usize = 400;
const BRIEF: usize = 60;

pub type Values = BTreeMap<ValueId, ValueText>;

/// What one run of a test showed at its halts.
pub struct Readings {
    stops: Stops,
    readings: Vec<Reading>,
}

struct Reading {
    halt: Halt,
    trees: Vec<(Lookup, Tree)>,
}

impl Readings {
    /// `run` runs the test, which has been given the stops and the listener's socket.
    pub fn take<T: Send>(
        listener: &Listener,
        modules: &[Arc<CodeMap>],
        stops: Stops,
        (wanted, distrust): (&WantedValues, &Distrust),
        run: impl FnOnce() -> Result<T> + Send,
    ) -> Result<(T, Readings)> {
        // The slow part is done first, so that the test is halted only briefly.
        let executables = Executable::open_all(modules, stops.targets())?;
        let debug_info = DebugInfo::new(&executables, stops.targets())?;
        let mut readings = Vec::new();
        let result = listener.serve(run, |halt, memory| {
            secrets::learn_environment(memory, halt.environment);
            readings.push(read_at(halt, memory, &stops, &debug_info, (wanted, distrust)));
        })?;
        let trees = readings.iter_mut().flat_map(|reading| &mut reading.trees);
        trees.for_each(|(_, tree)| secrets::hide_in(tree));
        Ok((result, Readings { stops, readings }))
    }

    /// What was read from threads that went on to take the traced path to its end, and whether all
    /// did.
    pub fn on_the_traced_paths(&self, wanted: &WantedValues) -> (Values, bool) {
        let halts: Vec<Halt> = self.readings.iter().map(|reading| reading.halt).collect();
        let targets = self.stops.targets().iter();
        let threads: Vec<_> = targets.map(|it| self.stops.thread_of(it, &halts)).collect();
        let kept = self.readings.iter().filter(|Reading { halt, .. }| {
            threads.get(halt.stop as usize) == Some(&Some((halt.process, halt.thread)))
        });
        let trees = kept.flat_map(|it| &it.trees).map(|(lookup, tree)| (lookup, tree));
        (texts(&Vec::from_iter(trees), wanted), !threads.contains(&None))
    }

    /// The values for events of this run's own trace, which has these `spots`.
    pub fn at(&self, spots: &[Spot], wanted: &WantedValues) -> Values {
        let trees = wanted.lookups.iter().filter_map(|lookup| {
            let spot = spots.iter().find(|spot| spot.event == lookup.id.event)?;
            let mut trees = self.made_at(spot).flat_map(|reading| &reading.trees);
            Some((lookup, &trees.find(|(asked, _)| asked.is_like(lookup))?.1))
        });
        texts(&Vec::from_iter(trees), wanted)
    }

    pub fn has(&self, spot: &Spot) -> bool {
        self.made_at(spot).next().is_some()
    }

    fn made_at(&self, spot: &Spot) -> impl Iterator<Item = &Reading> {
        self.readings.iter().filter(|reading| self.stops.is_at(&reading.halt, spot))
    }
}

fn read_at(
    halt: Halt,
    memory: &Memory,
    stops: &Stops,
    debug_info: &DebugInfo,
    (wanted, distrust): (&WantedValues, &Distrust),
) -> Reading {
    let target = stops.targets().get(halt.stop as usize);
    let trees = target.and_then(|target| {
        let lookups = wanted.lookups.iter().filter(|it| target.events.contains(&it.id.event));
        debug_info.with_frame(target, &halt, memory, |frame| {
            let read =
                |it: &Lookup| Some((it.clone(), look_up::look_up(frame, it, wanted, distrust)?));
            lookups.filter_map(read).collect()
        })
    });
    Reading { halt, trees: trees.unwrap_or_default() }
}

/// Cuts each value around what a statement changes in it, or else the fields that the report names.
fn texts(trees: &[(&Lookup, &Tree)], wanted: &WantedValues) -> Values {
    let follows =
        |after: &Lookup, before: &Lookup| after.id_before().is_some_and(|id| id == before.id);
    let mut texts = BTreeMap::new();
    for &(lookup, tree) in trees {
        let before = trees.iter().find(|(other, _)| follows(lookup, other));
        let other = before.or_else(|| trees.iter().find(|(other, _)| follows(other, lookup)));
        let mut tree = tree.clone();
        if !other.is_some_and(|(_, other)| tree.mark_changes(other)) {
            tree.mark_fields(&wanted.fields);
        }
        // Of two lookups for one value, the one that knows more of what matters counts.
        if lookup.before.is_some() || lookup.index.is_some() || !texts.contains_key(&lookup.id) {
            let full = cut::cut(&tree, FULL);
            texts
                .insert(lookup.id.clone(), ValueText { full, brief: cut::cut_freely(tree, BRIEF) });
        }
    }
    texts
}
