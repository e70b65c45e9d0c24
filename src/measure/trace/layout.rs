//! The file that the runtime and its reader share. It starts with a [`Header`] and a [`Module`] for
//! each executable or dynamic library, and these say where the rest lies.
//!
//! The file holds a ring of [`Record`]s from all processes, or a list of [`Stop`]s for them to make,
//! or only counts some blocks.

/// Functions start at multiples of this many bytes, so no granule holds two.
pub const GRANULE: usize = 16;

/// 32 MiB of records. Of a longer test, the end is kept.
pub const RING_RECORDS: usize = 1 << 20;
/// How much of what programs write is kept.
pub const TEXT_BYTES: usize = 1 << 20;
/// A halted process sends its memory in aligned pieces of this size.
pub const PAGE: usize = 4096;

#[repr(C)]
pub struct Header {
    /// How many records were ever written, which may be more than the ring holds.
    pub written: u64,
    /// Likewise for the bytes of text.
    pub text_written: u64,
    /// The first process to load the first module, which is the test's executable.
    pub test_process: u64,
    pub modules: u64,
    /// The offset of the ring, which the text follows. Zero if there is none.
    pub ring: u64,
    /// Likewise for the stops.
    pub stops: u64,
    pub stop_count: u64,
    /// What the next keys for a `HashMap` are made from.
    pub seed: u64,
    /// Where a halted thread reports, as C's `sockaddr_un`.
    pub socket: [u8; 110],
}

#[repr(C)]
pub struct Module {
    /// As [`fingerprint`] gives it.
    pub fingerprint: u64,
    pub table_address: u64,
    pub text_address: u64,
    /// The offset and length of a byte for each granule of its code, set for those to record.
    pub wanted: u64,
    pub wanted_len: u64,
    /// The offset of a `u64` for each block in those granules, in the order of LLVM's table.
    pub counters: u64,
}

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
pub struct Stop {
    /// That of the last block to begin before the stop.
    pub path: u64,
    /// How far the frame to stop in lies above that block's.
    pub frame: u64,
    /// The instruction to stop before, as an offset of the code. Zero to stop as the block begins.
    pub address: u32,
    pub module: u32,
}

/// What a thread sends when it has made a stop.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Halt {
    /// An index into the stops.
    pub stop: u64,
    pub process: u32,
    pub thread: u32,
    /// The address of the process's environment variables.
    pub environment: u64,
    /// In the order of Linux's `gregset_t`.
    pub registers: [u64; 16],
    pub xmm0: u64,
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

/// Adds one block to what tells a module from others: the distances from its table to its blocks.
pub fn fingerprint(so_far: u64, table: u64, block: u64) -> u64 {
    // LLVM leaves a 1 for a block that it dropped, which the loader does not move.
    let distance = if block <= 1 { 0 } else { table.wrapping_sub(block) };
    (so_far ^ distance).wrapping_mul(0x100_0000_01b3).wrapping_add(1)
}
