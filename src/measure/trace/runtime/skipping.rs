//! Counts off the blocks that come before the part of a run to follow.
//!
//! Threads that shared one count would slow each other down severalfold. So each takes a number of
//! blocks from it at a time, and counts those off by itself.

use core::arch::asm;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::layout::Header;
use crate::state::mix;

const AT_A_TIME: u64 = 256;
const SLOTS: usize = 1024;

/// What a thread has left, in a cache line of its own. Two threads seldom get the same.
#[repr(align(64))]
struct Credit(AtomicU64);

static CREDITS: [Credit; SLOTS] = [const { Credit(AtomicU64::new(0)) }; SLOTS];

/// Returns whether this block is one of those.
pub fn skips_block(header: &Header) -> bool {
    if header.has_begun.load(Relaxed) != 0 {
        return false;
    }
    let Credit(credit) = &CREDITS[mix(thread_pointer()) as usize % SLOTS];
    let left = match credit.load(Relaxed) {
        0 => take(header),
        left => left,
    };
    credit.store(left.saturating_sub(1), Relaxed);
    left > 0
}

#[cold]
fn take(header: &Header) -> u64 {
    let rest = |left: u64| Some(left.saturating_sub(AT_A_TIME));
    let (Ok(left) | Err(left)) = header.skip.fetch_update(Relaxed, Relaxed, rest);
    if left == 0 {
        header.has_begun.store(1, Relaxed);
    }
    left.min(AT_A_TIME)
}

/// As `pthread_self` tells threads apart, but without a call.
fn thread_pointer() -> u64 {
    let pointer;
    // SAFETY: the C library sets this up before any of a thread's code runs.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("mov {}, fs:[0]", out(reg) pointer, options(nostack, readonly, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        asm!("mrs {}, tpidr_el0", out(reg) pointer, options(nostack, nomem, preserves_flags));
    }
    pointer
}
