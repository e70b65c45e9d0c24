//! The file that the runtime and its reader share. It starts with a [`Header`] and a [`Module`] for
//! each executable or dynamic library, and these say where the rest lies.
//!
//! The file holds a ring of [`Record`]s from all processes, a list of [`Breakpoint`]s for them, or
//! both; or else it only counts blocks.

use core::sync::atomic::AtomicU64;

/// Functions start at multiples of this many bytes, so no granule holds two.
pub const GRANULE: usize = 16;

/// What a granule's byte says: its blocks call the runtime, and each may also have a counter.
pub const WANTED: u8 = 1;
pub const COUNTED: u8 = 2;

/// 32 MiB of records. Of a longer test, the end is kept.
pub const RING_RECORDS: usize = 1 << 20;
/// A thread records its stack once in so many records of the ring.
pub const EPOCH_RECORDS: u64 = 1 << 16;
/// How much of what programs write is kept.
pub const TEXT_BYTES: usize = 1 << 20;
/// A stopped process sends its memory in aligned pieces of this size.
pub const PAGE: usize = 4096;

#[repr(C)]
pub struct Header {
    /// How many records were ever written, which may be more than the ring holds.
    pub written: AtomicU64,
    /// Likewise for the bytes of text.
    pub text_written: AtomicU64,
    /// The first process to load the first module, which is the test's executable.
    pub test_process: AtomicU64,
    pub modules: u64,
    /// The offset of the ring, which the text follows. Zero if there is none.
    pub ring: u64,
    /// Likewise for the breakpoints.
    pub breakpoints: u64,
    pub breakpoint_count: u64,
    /// What the next keys for a `HashMap` are made from.
    pub seed: AtomicU64,
    /// How many more blocks are to run before any is recorded or stopped at.
    pub skip: AtomicU64,
    /// Set once those have run.
    pub has_begun: AtomicU64,
    /// What has kept a breakpoint from being set, as bits such as [`NO_ROOM`].
    pub obstacles: AtomicU64,
    /// Where a stopped thread reports, as C's `sockaddr_un`.
    pub socket: [u8; 110],
}

#[repr(C)]
pub struct Module {
    /// As [`fingerprint`] gives it.
    pub fingerprint: u64,
    pub table_address: u64,
    pub text_address: u64,
    /// The offset and length of a byte for each granule of its code: zero, [`WANTED`] or [`COUNTED`].
    pub wanted: u64,
    pub wanted_len: u64,
    /// Likewise of a `u64` for each block in the counted granules, in the order of LLVM's table.
    pub counters: u64,
    pub counter_count: u64,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Record {
    /// The frame pointer, which tells calls apart. Stacks grow down.
    pub frame: u64,
    /// A hash of all the module's blocks that this thread has begun.
    pub path: u64,
    pub value: u32,
    pub process: u32,
    pub thread: u32,
    pub module: u16,
    pub kind: u16,
}

#[repr(C)]
pub struct Breakpoint {
    /// That of the last block to begin before the breakpoint, or [`any_path_to`] that block.
    pub path: u64,
    /// How far the frame to stop in lies above that block's.
    pub frame: u64,
    /// The instruction to stop before, as an offset of the code. Zero to stop as the block begins.
    pub address: u32,
    pub module: u32,
    /// What a [`Hit`] calls it.
    pub number: u64,
}

/// What a thread sends when it has hit a breakpoint.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Hit {
    /// As [`Breakpoint::number`].
    pub breakpoint: u64,
    /// As [`Record::path`].
    pub path: u64,
    pub process: u32,
    pub thread: u32,
    /// The address of the process's environment variables.
    pub environment: u64,
    /// In the order of Linux's `gregset_t`.
    pub registers: [u64; 16],
    /// The lower halves of `xmm0` and `xmm1`.
    pub floats: [u64; 2],
}

/// Sent to a stopped thread in place of a page's address. A [`FormatRequest`] follows.
pub const FORMAT: u64 = 1;

/// Asks for what a value's `Debug` prints. The answer is a `u64` and that many bytes, which are none
/// if it failed.
#[derive(Default)]
#[repr(C)]
pub struct FormatRequest {
    /// A result that is in no memory.
    pub registers: u128,
    /// That of the value, or its offset in `registers`.
    pub address: u64,
    /// The most bytes that it may print.
    pub longest: u64,
    /// Its `Debug::fmt` and `core::fmt::write`, as offsets of the code.
    pub format: u32,
    pub write: u32,
    pub is_in_registers: u64,
}

/// The block with index `value` began.
pub const BLOCK: u16 = 1;
/// A call was made that returns to offset `value` of the code.
pub const CALL_SITE: u16 = 2;
/// Likewise, and the call panicked.
pub const PANIC: u16 = 3;
/// Likewise, and the call ended the process.
pub const EXIT: u16 = 4;
/// The descriptor `value` was written to. `frame` has the text's offset above its length.
pub const WRITE: u16 = 5;
/// The process `value` was found to have ended. `frame` has its status, as `waitpid` gives it.
pub const WAIT: u16 = 6;
/// A [`CALLER`] follows for each of the thread's calls in progress but the innermost, from the inside.
pub const STACK: u16 = 7;
/// As [`CALL_SITE`], for a call that was made earlier.
pub const CALLER: u16 = 8;

/// The runtime's table of breakpoints is full.
pub const NO_ROOM: u64 = 1;
/// The system does not let a process write to its own code.
pub const NOT_WRITABLE: u64 = 2;
/// The test handles `SIGTRAP` itself.
pub const OWN_HANDLER: u64 = 4;

/// Stands for every path that ends in this block. No real one has a hash so small.
pub fn any_path_to(block: u32) -> u64 {
    block.into()
}

/// Adds one block to what tells a module from others: the distances from its table to its blocks.
pub fn fingerprint(so_far: u64, table: u64, block: u64) -> u64 {
    // LLVM leaves a 1 for a block that it dropped, which the loader does not move.
    let distance = if block <= 1 { 0 } else { table.wrapping_sub(block) };
    (so_far ^ distance).wrapping_mul(0x100_0000_01b3).wrapping_add(1)
}
