//! Ordered traces on stable Rust, from LLVM's sanitizer coverage callbacks.
//!
//! [`compile`] makes executables that can be traced, and a [`CodeMap`] says which source each part of
//! one came from. A [`Tracer`] gives a test and the programs that it starts one file to write to,
//! and reads that back as source positions. A [`BlockCounter`] uses the same callbacks to count
//! code that has no coverage regions.

mod block_counter;
mod bookkeeping;
mod code_map;
pub mod compile;
mod decode;
mod file;
mod function;
mod layout;
mod stops;

use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use camino::Utf8Path;
use object::read::elf::FileHeader;
use object::{LittleEndian, elf};

pub use self::block_counter::BlockCounter;
pub use self::code_map::{CodeMap, Elf, Reader, debug_sections};
use self::file::{Purpose, Recording};
pub use self::layout::{Halt, PAGE};
pub use self::stops::{Stops, Target};
use crate::cargo::Build;
use crate::process::Slot;
use crate::run::Trace;

type Elf64 = elf::FileHeader64<LittleEndian>;

/// With this set, Linux takes the same path as the platforms that cannot trace.
const TURNED_OFF: &str = "CARGO_FPAFL_NO_TRACING";

/// Fails unless the runtime works on the platform that the tests were built for.
pub fn check_available(build: &Build) -> Result<()> {
    ensure!(std::env::var_os(TURNED_OFF).is_none_or(|it| it.is_empty()), "`{TURNED_OFF}` is set");
    let is_supported = |executable: &Utf8Path| {
        let file = object::ReadCache::new(std::fs::File::open(executable).ok()?);
        let header = Elf64::parse(&file).ok()?;
        Some(matches!(header.e_machine(LittleEndian), elf::EM_X86_64 | elf::EM_AARCH64))
    };
    let mut executables = build.binaries.iter().map(|binary| &binary.executable);
    ensure!(
        cfg!(target_os = "linux") && executables.all(|it| is_supported(it) == Some(true)),
        "tracing needs x86-64 or AArch64 Linux"
    );
    Ok(())
}

/// Traces one test, and can then have it stop at events of that trace when it runs again.
pub struct Tracer {
    /// The test's executable, and then whatever it may start or load.
    pub modules: Vec<Arc<CodeMap>>,
    /// Holds the file that the test's processes write to.
    slot: Slot,
    seed: u64,
}

impl Tracer {
    pub fn new(modules: Vec<Arc<CodeMap>>, slot: Slot) -> Tracer {
        Tracer { modules, slot, seed: fastrand::u64(..) }
    }

    pub fn folder(&self) -> &Utf8Path {
        self.slot.path()
    }

    /// Has the command's processes write to a new file.
    pub fn prepare(&self, command: &mut Command) -> Result<()> {
        let purpose = Purpose::Trace { seed: self.seed };
        file::create(self.folder(), &self.maps(), purpose, command).map(drop)
    }

    /// Reads that file once they have ended.
    pub fn read(&self) -> Result<Trace> {
        let (trace, _) = self.with_recording(|it| decode::decode(&self.maps(), it, &[]))?;
        ensure!(!trace.sites.is_empty(), "the test ran none of the workspace's code under tracing");
        Ok(trace)
    }

    /// Has the command's processes halt before `events`, which are sorted, and report to `socket`.
    /// That replaces the file of the trace.
    pub fn prepare_stops(
        &self,
        events: &[u32],
        socket: &Utf8Path,
        command: &mut Command,
    ) -> Result<Stops> {
        let stops = self.with_recording(|recording| {
            let (_, mut spots) = decode::decode(&self.maps(), recording, events);
            // Each module has a runtime of its own, and only one in a process can handle traps.
            spots.retain(|it| self.modules[usize::from(it.module)].file.extension() != Some("so"));
            Stops::new(&spots, recording)
        })?;
        let purpose = Purpose::Stop { seed: self.seed, stops: &stops.table, socket };
        file::create(self.folder(), &self.maps(), purpose, command)?;
        Ok(stops)
    }

    fn maps(&self) -> Vec<&CodeMap> {
        self.modules.iter().map(Arc::as_ref).collect()
    }

    fn with_recording<T>(&self, read: impl FnOnce(&Recording) -> T) -> Result<T> {
        let file = fs_err::File::open(file::path(self.folder()))?;
        // SAFETY: the file is in our scratch folder and its writers are gone.
        let bytes = unsafe { memmap2::Mmap::map(file.file()) }?;
        Ok(read(&Recording::parse(&bytes).context("the trace file is damaged")?))
    }
}
