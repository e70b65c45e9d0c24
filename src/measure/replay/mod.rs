//! Runs a traced test again with the same seed, and reads values at events of its trace.
//!
//! Nothing here knows why they are wanted. A value counts only if its thread took the recorded
//! path to the end, and the test failed as it did.

mod kept;
mod launch;
mod reader;
pub mod values;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Result, ensure};
use camino::{Utf8Path, Utf8PathBuf};

pub use self::kept::{keep, open};
pub use self::launch::Launch;
pub use self::reader::Replays;
use self::values::{Distrust, Listener, Readings, Wanted};
use crate::host::harness::failure::agreement;
use crate::host::harness::transcript::without_colors;
use crate::host::process::{self, Finished, Scratch, Slot};
use crate::measure::trace::{CodeLocation, Paths, Tracer};
use crate::run::{EventId, Failure, Lookup};
use crate::secrets;

/// All that it takes to run one traced test again.
pub struct Replay {
    pub launch: Launch,
    pub tracer: Tracer,
    /// The folder with the traced run's records.
    pub recording: Utf8PathBuf,
    pub distrust: Distrust,
    /// It never ends by itself.
    pub hangs: bool,
}

pub struct Replayed {
    pub finished: Finished,
    pub readings: Readings,
    /// Where it left its profiles, and its records if it made any.
    pub slot: Slot,
    /// Why some breakpoints could not be set.
    pub obstacle: Option<&'static str>,
}

/// Whether two runs failed alike to the letter. One of them may have its secrets hidden already.
pub fn are_the_same(first: &Failure, rerun: &Failure) -> bool {
    let [first, rerun] = [first, rerun].map(|it| Failure {
        kind: it.kind,
        site: it.site,
        message: secrets::hide(&it.message),
        output: secrets::hide(&it.output),
        ..Failure::default()
    });
    agreement::are_the_same(&first, &rerun)
}

impl Replay {
    /// For a test that ends by itself.
    pub fn new(launch: Launch, tracer: Tracer, recording: &Utf8Path) -> Replay {
        let (recording, distrust) = (recording.to_owned(), Distrust::default());
        Replay { launch, tracer, recording, distrust, hangs: false }
    }

    /// `false_tuples` is [`crate::source::Program::false_tuples`].
    pub fn run(
        &self,
        scratch: &Scratch,
        lookups: &[Lookup],
        false_tuples: &[String],
        paths: Paths,
    ) -> Result<Replayed> {
        ensure!(cfg!(target_arch = "x86_64"), "they can only be read on x86-64");
        let Replay { tracer, recording, distrust, .. } = self;
        let (breakpoints, is_whole) = tracer.breakpoints(recording, &events(lookups), paths)?;
        let slot = scratch.slot()?;
        let (listener, mut command) =
            (Listener::bind(slot.path())?, self.launch.command(slot.path()));
        tracer.prepare_breakpoints(&breakpoints, listener.path(), slot.path(), &mut command)?;

        let is_done = AtomicBool::new(false);
        let run =
            || process::run_until(command, self.limit(), || self.hangs && is_done.load(Relaxed));
        let wanted =
            Wanted { lookups, false_tuples: &false_tuples.iter().cloned().collect(), distrust };
        let (finished, readings) =
            Readings::take(&listener, &tracer.modules, breakpoints, wanted, &is_done, run)?;
        let in_library = (!is_whole).then_some("none can be read inside a dynamic library");
        Ok(Replayed {
            finished: Finished { output: without_colors(finished.output), ..finished },
            readings,
            obstacle: tracer.obstacle(slot.path())?.or(in_library),
            slot,
        })
    }

    /// Where the lookups' events happened, if a breakpoint can be set there.
    pub fn locations(&self, lookups: &[Lookup]) -> Result<Vec<CodeLocation>> {
        self.tracer.locations(&self.recording, &events(lookups))
    }

    /// A test that spins has to get as far as the traced run did, and is stopped there.
    fn limit(&self) -> std::time::Duration {
        self.launch.limit * if self.hangs && self.tracer.skips_the_start() { 3 } else { 1 }
    }
}

fn events(lookups: &[Lookup]) -> Vec<EventId> {
    let mut events = Vec::from_iter(lookups.iter().map(|lookup| lookup.id.event));
    events.sort_unstable();
    events
}
