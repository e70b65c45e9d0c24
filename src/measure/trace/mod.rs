//! Ordered traces on stable Rust, from LLVM's sanitizer coverage callbacks.
//!
//! [`compile`] makes executables that can be traced, and a [`CodeMap`] says which source each part of
//! one came from. A [`Tracer`] gives a test and the programs that it starts one file to write to,
//! and reads that back as source positions. `runtime/` is the crate that answers the callbacks.

mod bookkeeping;
mod breakpoints;
mod code_map;
pub mod compile;
mod decode;
pub mod file;
mod function;
#[allow(dead_code, reason = "some of it is only for the runtime")]
mod layout;
mod tail;
mod tracer;

use anyhow::{Result, ensure};
use camino::Utf8Path;
use object::read::elf::FileHeader;
use object::{LittleEndian, elf};

pub use self::breakpoints::{Breakpoints, Target};
pub use self::code_map::{CodeMap, Elf, Reader};
pub use self::decode::CodeLocation;
pub use self::function::CompiledFunction;
pub use self::layout::{FormatRequest, Hit, PAGE};
pub use self::tracer::{Length, Paths, Tracer};
use crate::host::cargo::Build;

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
