//! A traced test runs once more, and halts where the report wants values. They are read as a
//! debugger reads them: from the process's memory, as its debug information describes it.

mod captures;
mod collections;
mod cut;
mod debug_info;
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
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, ensure};

use self::debug_info::{DebugInfo, Executable};
use self::halts::Listener;
use self::memory::Memory;
use self::tree::Tree;
use super::rerun;
use super::trace::{Halt, Stops, Tracer};
use crate::run::{Lookup, Trace, ValueId, ValueText, WantedValues};
use crate::snapshot::Snapshot;
use crate::verdict::Subject;

/// The columns for a value in full, and for one beside code.
const FULL: usize = 400;
const BRIEF: usize = 60;

/// All that it takes to run a traced test again.
pub struct Repeat {
    pub test: Subject,
    pub tracer: Tracer,
    pub command: Command,
    pub limit: Duration,
}

/// What one thread showed at one of its halts.
struct Reading<'a> {
    halt: Halt,
    trees: Vec<(&'a Lookup, Tree)>,
}

impl Repeat {
    /// Puts the values into the test's trace. Returns why some are missing, if the rerun is to blame.
    pub fn read(
        self,
        wanted: &WantedValues,
        snapshot: &Snapshot,
        trace: &mut Trace,
    ) -> Result<Option<String>> {
        let Repeat { test, tracer, mut command, limit } = self;
        ensure!(cfg!(target_arch = "x86_64"), "they can only be read on x86-64");
        let mut events: Vec<u32> = wanted.lookups.iter().map(|it| it.id.event).collect();
        events.sort_unstable();
        events.dedup();
        let listener = Listener::bind(tracer.folder())?;
        let stops = tracer.prepare_stops(&events, listener.path(), &mut command)?;

        // The slow part is done first, so that the test is halted only briefly.
        let executables = Executable::open_all(&tracer.modules, stops.targets())?;
        let debug_info = DebugInfo::new(&executables, stops.targets())?;
        let mut readings = Vec::new();
        let finished = listener.serve(
            || rerun::run(command, limit),
            |halt, memory| {
                secrets::learn_environment(memory, halt.environment);
                readings.push(read_at(halt, memory, &stops, &debug_info, wanted));
            },
        )?;
        if let Err(loss) = rerun::check(&test, &finished, snapshot) {
            return Ok(Some(loss.cause().to_owned()));
        }
        let (mut trees, has_strayed) = on_the_traced_path(readings, &stops);
        trees.iter_mut().for_each(|(_, tree)| secrets::hide_in(tree));
        trace.values = texts(&trees, wanted);
        Ok(has_strayed.then(|| "the rerun for them took another path".to_owned()))
    }
}

fn read_at<'a>(
    halt: Halt,
    memory: &Memory,
    stops: &Stops,
    debug_info: &DebugInfo,
    wanted: &'a WantedValues,
) -> Reading<'a> {
    let target = stops.targets().get(halt.stop as usize);
    let trees = target.and_then(|target| {
        let lookups = wanted.lookups.iter().filter(|it| it.id.event == target.event);
        debug_info.with_frame(target, &halt, memory, |frame| {
            lookups.filter_map(|it| Some((it, look_up::look_up(frame, it, wanted)?))).collect()
        })
    });
    Reading { halt, trees: trees.unwrap_or_default() }
}

/// Keeps what was read from threads that went on to take the traced path to its end. Also says
/// whether any did not.
fn on_the_traced_path<'a>(
    mut readings: Vec<Reading<'a>>,
    stops: &Stops,
) -> (Vec<(&'a Lookup, Tree)>, bool) {
    let halts: Vec<Halt> = readings.iter().map(|reading| reading.halt).collect();
    let threads: Vec<_> = stops.targets().iter().map(|it| stops.thread_of(it, &halts)).collect();
    readings.retain(|Reading { halt, .. }| {
        threads.get(halt.stop as usize) == Some(&Some((halt.process, halt.thread)))
    });
    (readings.into_iter().flat_map(|reading| reading.trees).collect(), threads.contains(&None))
}

/// Cuts each value around what a statement changes in it, or else the fields that the report names.
fn texts(trees: &[(&Lookup, Tree)], wanted: &WantedValues) -> BTreeMap<ValueId, ValueText> {
    let follows =
        |after: &Lookup, before: &Lookup| after.id_before().is_some_and(|id| id == before.id);
    let mut texts = BTreeMap::new();
    for (lookup, tree) in trees {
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
