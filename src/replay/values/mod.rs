//! A traced test runs once more, and halts where the report wants values. They are read as a
//! debugger reads them: from the process's memory, as its debug information describes it.

mod captures;
mod class;
mod collections;
mod cut;
mod debug_info;
mod distrust;
mod executable;
mod last_load;
mod library;
mod limits;
mod lines;
mod listener;
mod look_up;
mod memory;
mod object;
mod own_debug;
mod path;
mod read;
mod returned;
mod secrets;
mod texts;
mod tree;
mod types;
mod unit;

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;

use self::debug_info::{DebugInfo, Executable};
pub use self::distrust::Distrust;
pub use self::listener::Listener;
use self::memory::Memory;
use self::texts::texts;
use self::tree::Tree;
use crate::run::{Lookup, ValueId, ValueText, WantedValues};
use crate::trace::{Breakpoints, CodeLocation, CodeMap, Hit};

pub type Values = BTreeMap<ValueId, ValueText>;

/// What one run of a test showed at its breakpoints.
pub struct Readings {
    breakpoints: Breakpoints,
    readings: Vec<Reading>,
}

struct Reading {
    hit: Hit,
    trees: Vec<(Lookup, Tree)>,
}

impl Readings {
    /// `run` runs the test, which has been given the breakpoints and the listener's socket.
    pub fn take<T: Send>(
        listener: &Listener,
        modules: &[Arc<CodeMap>],
        breakpoints: Breakpoints,
        (wanted, distrust): (&WantedValues, &Distrust),
        run: impl FnOnce() -> Result<T> + Send,
    ) -> Result<(T, Readings)> {
        // The slow part is done first, so that the test is halted only briefly.
        let executables = Executable::open_all(modules, breakpoints.targets())?;
        let debug_info = DebugInfo::new(&executables, breakpoints.targets())?;
        let mut readings = Vec::new();
        let result = listener.serve(run, |hit, memory| {
            secrets::learn_environment(memory, hit.environment);
            readings.push(read_at(hit, memory, &breakpoints, &debug_info, (wanted, distrust)));
        })?;
        let trees = readings.iter_mut().flat_map(|reading| &mut reading.trees);
        trees.for_each(|(_, tree)| secrets::hide_in(tree));
        Ok((result, Readings { breakpoints, readings }))
    }

    /// What was read from threads that went on to take the traced path to its end, and whether all
    /// did.
    pub fn on_the_traced_paths(&self) -> (Values, bool) {
        let hits: Vec<Hit> = self.readings.iter().map(|reading| reading.hit).collect();
        let targets = self.breakpoints.targets().iter();
        let threads: Vec<_> = targets.map(|it| self.breakpoints.thread_of(it, &hits)).collect();
        let kept = self.readings.iter().filter(|Reading { hit, .. }| {
            threads.get(hit.breakpoint as usize) == Some(&Some((hit.process, hit.thread)))
        });
        let trees = kept.flat_map(|it| &it.trees).map(|(lookup, tree)| (lookup, tree));
        (texts(&Vec::from_iter(trees)), !threads.contains(&None))
    }

    /// The values for events of this run's own trace, which has these `locations`.
    pub fn at(&self, locations: &[CodeLocation], wanted: &WantedValues) -> Values {
        let trees = wanted.lookups.iter().filter_map(|lookup| {
            let location = locations.iter().find(|location| location.event == lookup.id.event)?;
            let mut trees = self.made_at(location).flat_map(|reading| &reading.trees);
            Some((lookup, &trees.find(|(asked, _)| asked.is_like(lookup))?.1))
        });
        texts(&Vec::from_iter(trees))
    }

    pub fn has(&self, location: &CodeLocation) -> bool {
        self.made_at(location).next().is_some()
    }

    fn made_at(&self, location: &CodeLocation) -> impl Iterator<Item = &Reading> {
        self.readings.iter().filter(|reading| self.breakpoints.is_at(&reading.hit, location))
    }
}

fn read_at(
    hit: Hit,
    memory: &Memory,
    breakpoints: &Breakpoints,
    debug_info: &DebugInfo,
    (wanted, distrust): (&WantedValues, &Distrust),
) -> Reading {
    let target = breakpoints.targets().get(hit.breakpoint as usize);
    let trees = target.and_then(|target| {
        let lookups = wanted.lookups.iter().filter(|it| target.events.contains(&it.id.event));
        debug_info.with_frame(target, &hit, memory, |frame| {
            let read = |it: &Lookup| {
                Some((it.clone(), look_up::look_up(frame, it, &wanted.false_tuples, distrust)?))
            };
            lookups.filter_map(read).collect()
        })
    });
    Reading { hit, trees: trees.unwrap_or_default() }
}
