//! Ordered traces on stable Rust, from LLVM's sanitizer coverage callbacks.
//!
//! [`compile`] makes executables that can be traced, and a [`CodeMap`] says which source each part of
//! one came from. A [`Tracer`] gives a test and the programs that it starts one file to write to,
//! and reads that back as source positions. A [`BlockCounter`] uses the same callbacks to count
//! code that has no coverage regions.

mod block_counter;
mod code_map;
pub mod compile;
mod decode;
mod file;
mod layout;

use std::process::Command;

use anyhow::{Context, Result, ensure};
use camino::Utf8Path;
use object::read::elf::FileHeader;
use object::{LittleEndian, elf};

pub use self::block_counter::BlockCounter;
pub use self::code_map::CodeMap;
use self::file::{Purpose, Recording};
use crate::cargo::Build;
use crate::run::Trace;

type Elf64 = elf::FileHeader64<LittleEndian>;

/// Fails unless the runtime works on the platform that the tests were built for.
pub fn check_available(build: &Build) -> Result<()> {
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

/// Traces any number of tests of one executable.
pub struct Tracer<'a> {
    /// The test's executable, and then whatever it may start or load.
    pub modules: Vec<&'a CodeMap>,
}

impl Tracer<'_> {
    /// Has the command's processes write to a new file in `folder`.
    pub fn prepare(&self, folder: &Utf8Path, command: &mut Command) -> Result<()> {
        file::create(folder, &self.modules, Purpose::Trace, command).map(drop)
    }

    /// Reads that file once they have ended.
    pub fn read(&self, folder: &Utf8Path) -> Result<Trace> {
        let file = fs_err::File::open(file::path(folder))?;
        // SAFETY: the file is in our scratch folder and its writers are gone.
        let bytes = unsafe { memmap2::Mmap::map(file.file()) }?;
        let recording = Recording::parse(&bytes).context("the trace file is damaged")?;
        let trace = decode::decode(&self.modules, &recording);
        ensure!(!trace.sites.is_empty(), "the test ran none of the workspace's code under tracing");
        Ok(trace)
    }
}
