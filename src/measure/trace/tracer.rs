//! Prepares the runs of one test for the runtime, and reads what they leave.

use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use camino::Utf8Path;
use rustc_hash::FxHashMap;

use super::breakpoints::Breakpoints;
use super::code_map::CodeMap;
use super::decode::{CodeLocation, decode};
use super::file::{self, Purpose, Recording};
use super::layout::{NO_ROOM, NOT_WRITABLE, OWN_HANDLER, RING_RECORDS};
use crate::run::{EventId, Trace};

/// A run that may take any path stops at each execution of an instruction, if it has at most so many.
const MOST_HITS_AT_ONE: usize = 64;

/// Each run has a folder of its own, which holds the file that its processes write to.
pub struct Tracer {
    /// The test's executable, and then whatever it may start or load.
    pub modules: Vec<Arc<CodeMap>>,
    pub seed: u64,
    /// How many blocks at the start of a run are not followed.
    pub skip: u64,
}

/// How many blocks a test runs. Counting them costs a tenth of what recording them does.
#[derive(Clone, Copy)]
pub struct Length(u64);

impl Length {
    pub fn read(folder: &Utf8Path) -> Result<Length> {
        file::length(folder).map(Length)
    }

    /// Only the end of a long run is kept, so the rest need not be recorded. The next run may be
    /// somewhat shorter than this one.
    fn to_skip(self) -> u64 {
        self.0.saturating_sub((self.0 / 64).max(2 * RING_RECORDS as u64))
    }
}

/// Which paths a replay is expected to take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Paths {
    Recorded,
    /// It is then recorded in its turn.
    Any,
}

impl Tracer {
    pub fn new(modules: Vec<Arc<CodeMap>>, length: Option<Length>) -> Tracer {
        Tracer { modules, seed: fastrand::u64(..), skip: length.map_or(0, Length::to_skip) }
    }

    pub fn skips_the_start(&self) -> bool {
        self.skip > 0
    }

    /// Has the command's processes record what they run.
    pub fn prepare(&self, folder: &Utf8Path, command: &mut Command) -> Result<()> {
        let purpose =
            Purpose::Follow { seed: self.seed, skip: self.skip, records: true, breakpoints: None };
        file::create(folder, &maps(&self.modules), purpose, command).map(drop)
    }

    /// Has them stop and report to `socket`. A run that may take any path records it too.
    pub fn prepare_breakpoints(
        &self,
        breakpoints: &Breakpoints,
        socket: &Utf8Path,
        folder: &Utf8Path,
        command: &mut Command,
    ) -> Result<()> {
        let (records, breakpoints) =
            (breakpoints.are_on_any_path(), Some((&breakpoints.table[..], socket)));
        let purpose = Purpose::Follow { seed: self.seed, skip: self.skip, records, breakpoints };
        file::create(folder, &maps(&self.modules), purpose, command).map(drop)
    }

    /// Reads a run's trace once its processes have ended.
    pub fn read(&self, folder: &Utf8Path) -> Result<Trace> {
        let modules = maps(&self.modules);
        let trace = with_recording(folder, |recording| {
            let mut ran =
                recording.records.iter().filter_map(|it| modules.get(usize::from(it.module)));
            // A trace without its panic would seem to go on past it.
            (!ran.any(|module| module.loads_std)).then(|| decode(&modules, recording, None))
        })?;
        let trace =
            trace.context("the standard library is linked dynamically, which hides panics")?;
        ensure!(!trace.sites.is_empty(), "the test ran none of the workspace's code under tracing");
        Ok(trace)
    }

    /// Where a run's `events`, which are sorted, happened, if a breakpoint can be set there.
    pub fn locations(&self, folder: &Utf8Path, events: &[EventId]) -> Result<Vec<CodeLocation>> {
        with_recording(folder, |recording| self.locations_in(recording, events).0)
    }

    /// For another run to stop at those. Also says whether it can at all of them.
    pub fn breakpoints(
        &self,
        folder: &Utf8Path,
        events: &[EventId],
        paths: Paths,
    ) -> Result<(Breakpoints, bool)> {
        with_recording(folder, |recording| {
            let (locations, is_whole) = self.locations_in(recording, events);
            let breakpoints = match paths {
                Paths::Recorded => Breakpoints::on_paths(&locations, recording),
                Paths::Any => {
                    Breakpoints::on_any_path(&locations, &self.rare_like(recording, &locations))
                }
            };
            (breakpoints, is_whole)
        })
    }

    /// Why a run did not hit all of its breakpoints, if the runtime knows.
    pub fn obstacle(&self, folder: &Utf8Path) -> Result<Option<&'static str>> {
        let found = file::obstacles(folder)?;
        let all = [
            (NOT_WRITABLE, "this system does not let a process set breakpoints in its own code"),
            (OWN_HANDLER, "the test handles `SIGTRAP` itself"),
            (NO_ROOM, "too many breakpoints were needed at once"),
        ];
        Ok(all.into_iter().find(|&(bit, _)| found & bit != 0).map(|(_, words)| words))
    }

    fn locations_in(&self, recording: &Recording, events: &[EventId]) -> (Vec<CodeLocation>, bool) {
        let mut locations = Vec::new();
        self.each_location(recording, |it| {
            locations.extend(events.binary_search(&it.event).ok().map(|_| it))
        });
        // Each module has a runtime of its own, and only that of the executable handles traps.
        let is_in_a_library = |it: &mut CodeLocation| {
            self.modules[usize::from(it.module)].file.extension() == Some("so")
        };
        let left_out = locations.extract_if(.., is_in_a_library).count();
        (locations, left_out == 0)
    }

    /// All executions of those instructions of `locations` that run seldom enough to stop at each.
    fn rare_like(&self, recording: &Recording, locations: &[CodeLocation]) -> Vec<CodeLocation> {
        let mut executions: FxHashMap<_, Vec<CodeLocation>> =
            locations.iter().map(|location| (location.instruction(), Vec::new())).collect();
        self.each_location(recording, |location| {
            let alike = executions.get_mut(&location.instruction());
            if let Some(alike) = alike.filter(|it| it.len() <= MOST_HITS_AT_ONE) {
                alike.push(location);
            }
        });
        executions.into_values().filter(|it| it.len() <= MOST_HITS_AT_ONE).flatten().collect()
    }

    fn each_location(&self, recording: &Recording, mut on_location: impl FnMut(CodeLocation)) {
        decode(&maps(&self.modules), recording, Some(&mut on_location));
    }
}

fn maps(modules: &[Arc<CodeMap>]) -> Vec<&CodeMap> {
    modules.iter().map(Arc::as_ref).collect()
}

fn with_recording<T>(folder: &Utf8Path, read: impl FnOnce(&Recording) -> T) -> Result<T> {
    let file = fs_err::File::open(file::path(folder))?;
    // SAFETY: the file is in our scratch folder and its writers are gone.
    let bytes = unsafe { memmap2::Mmap::map(file.file()) }?;
    Ok(read(&Recording::parse(&bytes).context("the trace file is damaged")?))
}
