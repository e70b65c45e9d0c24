//! The trace file as the runtime and its reader share it: a [`Header`], one byte for each granule
//! of the executable's code saying whether it is the workspace's, and a ring of [`Record`]s.

/// Functions start at multiples of this many bytes, so no granule holds two.
pub const GRANULE: usize = 16;

/// 16 MiB of records. Of a longer test, the end is kept.
pub const RING_RECORDS: usize = 1 << 20;

#[repr(C)]
pub struct Header {
    /// How many records were ever written, which may be more than the ring holds.
    pub written: u64,
    /// Set by the process that writes the file, to keep its children out.
    pub claimed: u64,
    /// How many blocks the executable has, to tell it from others.
    pub blocks: u64,
    pub table_address: u64,
    pub text_address: u64,
    pub wanted_len: u64,
}

#[repr(C)]
pub struct Record {
    /// The frame pointer, which tells calls apart. Stacks grow down.
    pub frame: u64,
    pub value: u32,
    /// The thread, above the kind.
    pub tag: u32,
}

pub const KIND_BITS: u32 = 2;
/// The block with index `value` began.
pub const BLOCK: u32 = 1;
/// A call was made that returns to offset `value` of the code.
pub const CALL_SITE: u32 = 2;
/// Likewise, and the call panicked.
pub const PANIC: u32 = 3;
