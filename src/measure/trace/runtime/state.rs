//! All that the runtime remembers.

use core::cell::UnsafeCell;
use core::sync::atomic::{AtomicU32, AtomicU64};

use crate::layout::{Breakpoint, GRANULE, Header};
use crate::ring::Ring;
use crate::sys::{self, PerThread};

pub static STATE: State = State {
    guards: UnsafeCell::new(&[]),
    setup: UnsafeCell::new(None),
    #[cfg(target_arch = "x86_64")]
    table: crate::table::SharedTable::new(),
};

pub struct State {
    /// One for each block. A block whose guard is zero does not call the runtime.
    pub guards: UnsafeCell<&'static [AtomicU32]>,
    pub setup: UnsafeCell<Option<Setup>>,
    #[cfg(target_arch = "x86_64")]
    pub table: crate::table::SharedTable,
}

// SAFETY: the cells are written only where no other thread can run this module's code: in its
// constructor, and in the child of a fork.
unsafe impl Sync for State {}

/// What the file asks of this executable or dynamic library.
pub struct Setup {
    pub header: &'static Header,
    pub module: u16,
    pub process: u32,
    pub code: Code,
    /// Empty unless blocks are only to be counted.
    pub counters: &'static [AtomicU64],
    pub ring: Option<Ring>,
    /// Sorted by path.
    pub breakpoints: &'static [Breakpoint],
    pub thread: Thread,
    /// An address above every frame of the main thread.
    pub main_stack_top: usize,
}

/// The module's machine code, as it lies in memory.
pub struct Code {
    pub start: usize,
    pub blocks: &'static [Block],
    /// A byte for each granule, set for those that came from the workspace's sources.
    pub wanted: &'static [u8],
}

/// An entry of LLVM's table of blocks, which runs parallel to the guards.
#[repr(C)]
pub struct Block {
    pub address: usize,
    /// The lowest bit is set for the first block of a function.
    pub flags: usize,
}

pub struct Thread {
    id: PerThread,
    /// A hash of all the blocks that it has begun.
    pub path: PerThread,
    /// The stretch of the ring in which it last recorded its stack.
    pub epoch: PerThread,
    /// Whether it has set a breakpoint since its last block began.
    pub waits: PerThread,
}

/// `None` if there is no file, or it does not know this module.
pub fn setup() -> Option<&'static Setup> {
    // SAFETY: see `Sync` above.
    unsafe { (*STATE.setup.get()).as_ref() }
}

pub fn guards() -> &'static [AtomicU32] {
    // SAFETY: see `Sync` above.
    unsafe { *STATE.guards.get() }
}

impl Setup {
    /// Whether this run is to be repeated, or repeats another.
    pub fn follows_paths(&self) -> bool {
        self.ring.is_some() || !self.breakpoints.is_empty()
    }

    /// Those of this module that have this path.
    pub fn breakpoints_on(&self, path: u64) -> impl Iterator<Item = &Breakpoint> {
        let first = self.breakpoints.partition_point(|it| it.path < path);
        let rest = self.breakpoints.get(first..).unwrap_or_default().iter();
        rest.take_while(move |it| it.path == path).filter(|it| it.module == self.module.into())
    }
}

impl Code {
    pub fn is_wanted(&self, address: usize) -> bool {
        self.mark(address) != 0
    }

    /// The byte of an address's granule.
    pub fn mark(&self, address: usize) -> u8 {
        self.wanted.get(address.wrapping_sub(self.start) / GRANULE).map_or(0, |&it| it)
    }

    pub fn offset(&self, address: usize) -> u32 {
        address.wrapping_sub(self.start) as u32
    }
}

impl Thread {
    pub fn new() -> Thread {
        let key = PerThread::new;
        Thread { id: key(), path: key(), epoch: key(), waits: key() }
    }

    pub fn id(&self) -> u32 {
        if self.id.get() == 0 {
            // SAFETY: this call takes no arguments and cannot fail.
            self.id.set(unsafe { sys::syscall(sys::GETTID) } as u64);
        }
        self.id.get() as u32
    }
}

/// A number that looks random, and is another for each `number`.
pub fn mix(number: u64) -> u64 {
    let product = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_addresses_in_marked_granules_are_wanted() {
        let code = Code { start: 1000, blocks: &[], wanted: &[0, 1] };
        let wanted = [0, 999, 1015, 1016, 1031, 1032].map(|address| code.is_wanted(address));
        assert_eq!(wanted, [false, false, false, true, true, false]);
    }

    #[test]
    fn a_path_tells_the_order_of_its_blocks() {
        let path = |blocks: &[u64]| blocks.iter().fold(0, |path, block| mix(path ^ block));
        let paths = [&[][..], &[0], &[0, 0], &[1, 2], &[2, 1]].map(path);
        assert_eq!(std::collections::BTreeSet::from(paths).len(), paths.len());
    }
}
