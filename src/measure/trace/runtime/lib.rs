//! The tracing runtime. The user's own rustc compiles it, and it is linked into every executable and
//! dynamic library of the measuring build.
//!
//! LLVM calls it at the start of every basic block. The file that `FPAFL_TRACE` names says what to
//! do then: count the block, record it, or stop at a breakpoint. That file is a shared mapping, so
//! what is written to it outlives any crash or kill.
//!
//! Nothing here may panic or call into `core`, which is not linked with it.

#![cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
#![cfg_attr(not(test), no_std)]
// Tests leave out the entry points, and only x86-64 has breakpoints.
#![cfg_attr(any(test, not(target_arch = "x86_64")), allow(dead_code))]

mod blocks;
#[cfg(target_arch = "x86_64")]
mod format;
#[cfg(target_arch = "x86_64")]
mod traps;
// These need the linker's `--wrap`.
#[cfg(not(test))]
mod hooks;
#[path = "../layout.rs"]
#[allow(dead_code, reason = "some of it is only for the reader")]
mod layout;
mod ring;
#[cfg(target_arch = "x86_64")]
mod sandbox;
mod skipping;
mod start;
mod state;
mod sys;
#[cfg(target_arch = "x86_64")]
mod table;
