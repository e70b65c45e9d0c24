//! Reads values as a debugger does: from the memory of a process that has stopped at a breakpoint,
//! as its debug information describes it.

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
mod unit_index;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;

use self::debug_info::{DebugInfo, Executable};
pub use self::distrust::Distrust;
pub use self::listener::Listener;
use self::memory::Memory;
use self::tree::Tree;
use crate::measure::trace::{Breakpoints, CodeLocation, CodeMap, Hit};
use crate::run::{EventId, Lookup, Values};

/// What to read, and how.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub lookups: &'a [Lookup],
    /// As [`crate::source::Program::false_tuples`].
    pub false_tuples: &'a BTreeSet<String>,
    pub distrust: &'a Distrust,
}

/// What one run of a test showed at its breakpoints.
pub struct Readings {
    breakpoints: Breakpoints,
    hits: Vec<Hit>,
    /// For each hit.
    trees: Vec<Vec<(Lookup, Tree)>>,
}

impl Readings {
    /// `run` runs the test, which has been given the breakpoints and the listener's socket.
    /// `is_done` is set once there is nothing more to read.
    pub fn take<T: Send>(
        listener: &Listener,
        modules: &[Arc<CodeMap>],
        breakpoints: Breakpoints,
        wanted: Wanted,
        is_done: &AtomicBool,
        run: impl FnOnce() -> Result<T> + Send,
    ) -> Result<(T, Readings)> {
        // The slow part is done first, so that the test is stopped only briefly.
        let executables = Executable::open_all(modules, breakpoints.targets())?;
        let debug_info = DebugInfo::new(&executables, breakpoints.targets())?;
        let mut by_event: BTreeMap<EventId, Vec<&Lookup>> = BTreeMap::new();
        wanted.lookups.iter().for_each(|it| by_event.entry(it.id.event).or_default().push(it));
        let read_at = |hit: &Hit, memory: &Memory| {
            let target = breakpoints.targets().get(hit.breakpoint as usize)?;
            let lookups = target.events.iter().filter_map(|event| by_event.get(event)).flatten();
            debug_info.with_frame(target, hit, memory, |frame| {
                let read = |&it: &&Lookup| {
                    let tree = look_up::look_up(frame, it, wanted.false_tuples, wanted.distrust)?;
                    Some((it.clone(), tree))
                };
                Vec::from_iter(lookups.filter_map(read))
            })
        };

        let (mut hits, mut trees) = (Vec::new(), Vec::new());
        let result = listener.serve(run, |hit, memory| {
            secrets::learn_environment(memory, hit.environment);
            trees.push(read_at(&hit, memory).unwrap_or_default());
            hits.push(hit);
            is_done.fetch_or(breakpoints.are_done(&hits), Relaxed);
        })?;
        trees.iter_mut().flatten().for_each(|(_, tree)| secrets::hide_in(tree));
        Ok((result, Readings { breakpoints, hits, trees }))
    }

    /// What was read from threads that went on to take the traced path to its end, and whether all
    /// did.
    pub fn on_the_traced_paths(&self) -> (Values, bool) {
        let targets = self.breakpoints.targets().iter();
        let threads: Vec<_> =
            targets.map(|it| self.breakpoints.thread_of(it, &self.hits)).collect();
        let kept = self.hits.iter().zip(&self.trees).filter(|(hit, _)| {
            threads.get(hit.breakpoint as usize) == Some(&Some((hit.process, hit.thread)))
        });
        let trees = kept.flat_map(|(_, trees)| trees).map(|(lookup, tree)| (lookup, tree));
        (texts(trees), !threads.contains(&None))
    }

    /// The values for events of this run's own trace, which has these `locations`.
    pub fn at(&self, locations: &[CodeLocation], lookups: &[Lookup]) -> Values {
        texts(lookups.iter().filter_map(|lookup| {
            let location = locations.iter().find(|location| location.event == lookup.id.event)?;
            let mut trees = self.read_at(location).flatten();
            Some((lookup, &trees.find(|(asked, _)| asked.is_like(lookup))?.1))
        }))
    }

    pub fn has(&self, location: &CodeLocation) -> bool {
        self.read_at(location).next().is_some()
    }

    fn read_at(&self, location: &CodeLocation) -> impl Iterator<Item = &Vec<(Lookup, Tree)>> {
        let all = self.hits.iter().zip(&self.trees);
        all.filter(|(hit, _)| self.breakpoints.is_at(hit, location)).map(|(_, trees)| trees)
    }
}

/// A secret can also be spelt by several parts of a value together.
fn texts<'a>(trees: impl Iterator<Item = (&'a Lookup, &'a Tree)>) -> Values {
    let mut values = texts::texts(&Vec::from_iter(trees));
    for text in values.values_mut().flat_map(|it| [&mut it.full, &mut it.brief]) {
        *text = crate::secrets::hide(text);
    }
    values
}
