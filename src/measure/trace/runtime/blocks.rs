//! What happens at the start of each basic block.

use core::arch::global_asm;
use core::sync::atomic::Ordering::Relaxed;

use crate::layout::BLOCK;
use crate::ring::Frame;
use crate::skipping::skips_block;
use crate::state::{self, Setup, mix};

// The callback returns at once unless the guard asks for more, and then passes on the instrumented
// function's frame pointer and its own return address, which Rust has no way to read.
#[cfg(target_arch = "x86_64")]
global_asm!(
    ".globl __sanitizer_cov_trace_pc_guard",
    ".hidden __sanitizer_cov_trace_pc_guard",
    "__sanitizer_cov_trace_pc_guard:",
    "mov edi, dword ptr [rdi]",
    "mov rsi, rbp",
    "mov rdx, [rsp]",
    "test edi, edi",
    "jnz {on_block}",
    "ret",
    on_block = sym on_block,
);

#[cfg(target_arch = "aarch64")]
global_asm!(
    ".globl __sanitizer_cov_trace_pc_guard",
    ".hidden __sanitizer_cov_trace_pc_guard",
    "__sanitizer_cov_trace_pc_guard:",
    "ldr w0, [x0]",
    "mov x1, x29",
    "mov x2, x30",
    "cbz w0, 1f",
    "b {on_block}",
    "1: ret",
    on_block = sym on_block,
);

/// Two flags, and above them the index of its block or of that block's counter.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Guard(pub u32);

impl Guard {
    const IS_ENTRY: u32 = 1;
    const IS_WANTED: u32 = 2;

    pub fn new(index: usize, is_entry: bool) -> Guard {
        Guard((index as u32) << 2 | Guard::IS_WANTED | u32::from(is_entry))
    }

    fn index(self) -> u32 {
        self.0 >> 2
    }

    fn is_entry(self) -> bool {
        self.0 & Guard::IS_ENTRY != 0
    }
}

/// The thread will go on at `resume`.
extern "C" fn on_block(guard: Guard, frame: &Frame, resume: usize) {
    let Some(setup) = state::setup() else { return };
    if let Some(counter) = setup.counters.get(guard.index() as usize) {
        counter.fetch_add(1, Relaxed);
    }
    if !skips_block(setup.header) {
        follow(guard, frame, resume, setup);
    }
}

/// Kept apart, so that a block that is only counted or skipped does not pay for saving registers.
#[inline(never)]
extern "C" fn follow(guard: Guard, frame: &Frame, resume: usize, setup: &Setup) {
    let path = mix(setup.thread.path.get() ^ u64::from(guard.index()));
    setup.thread.path.set(path);
    #[cfg(target_arch = "x86_64")]
    if !setup.breakpoints.is_empty() {
        crate::traps::at_block(setup, guard.index(), frame.address(), resume);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = resume;
    if let Some(ring) = &setup.ring {
        if guard.is_entry() {
            ring.record_call_site(setup, frame);
        }
        ring.record(setup, BLOCK, guard.index(), frame.address());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guard_keeps_its_index_and_is_never_zero() {
        for (index, is_entry) in [(0, false), (0, true), ((1 << 30) - 1, false)] {
            let guard = Guard::new(index, is_entry);
            assert_eq!((guard.index() as usize, guard.is_entry()), (index, is_entry));
            assert_ne!(guard.0, 0);
        }
    }
}
