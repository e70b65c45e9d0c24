//! Which thread waits at which instruction. This only keeps the books; `traps` acts on them.

use core::cell::UnsafeCell;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Release};

pub const INT3: u8 = 0xcc;

const MOST_ADDRESSES: usize = 1 << 14;
const MOST_CLAIMS: usize = 1 << 10;

unsafe extern "C" {
    safe fn sched_yield() -> i32;
}

/// The table behind a lock that a signal handler can take.
pub struct SharedTable {
    is_locked: AtomicBool,
    table: UnsafeCell<Table>,
}

pub struct Table {
    /// Each address that has ever had a breakpoint, with its own byte. None is forgotten, since a
    /// thread may have hit it just before it was taken away.
    originals: List<(usize, u8), MOST_ADDRESSES>,
    claims: List<Claim, MOST_CLAIMS>,
}

/// What one thread wants of an instruction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Claim {
    pub thread: u32,
    pub address: usize,
    pub wish: Wish,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wish {
    /// To run it once, though others wait there.
    Pass,
    /// To stop for the breakpoint with this index, if it gets there in this frame.
    Breakpoint { index: usize, frame: usize },
}

impl SharedTable {
    pub const fn new() -> SharedTable {
        SharedTable { is_locked: AtomicBool::new(false), table: UnsafeCell::new(Table::new()) }
    }

    pub fn with_table<T>(&self, work: impl FnOnce(&mut Table) -> T) -> T {
        while self.is_locked.swap(true, Acquire) {
            sched_yield();
        }
        // SAFETY: this thread holds the lock.
        let result = work(unsafe { &mut *self.table.get() });
        self.is_locked.store(false, Release);
        result
    }

    /// # Safety
    ///
    /// No other thread may exist, as in the child of a fork.
    pub unsafe fn break_lock(&self) {
        self.is_locked.store(false, Release);
    }
}

impl Table {
    const fn new() -> Table {
        let claim = Claim { thread: 0, address: 0, wish: Wish::Pass };
        Table { originals: List::new((0, 0)), claims: List::new(claim) }
    }

    /// `byte` is what the address holds now. Returns false if there is no room.
    #[must_use]
    pub fn add(&mut self, claim: Claim, byte: u8) -> bool {
        let is_known = self.byte_at(claim.address).is_some();
        (is_known || self.originals.push((claim.address, byte))) && self.claims.push(claim)
    }

    /// Takes one claim out, if any is such.
    pub fn take(&mut self, is_meant: impl Fn(&Claim) -> bool) -> Option<Claim> {
        self.claims.take(is_meant)
    }

    /// What an address should hold now, if it has ever had a breakpoint.
    pub fn byte_at(&self, address: usize) -> Option<u8> {
        let &(_, original) = self.originals.iter().find(|it| it.0 == address)?;
        let wishes = || self.claims.iter().filter(|it| it.address == address).map(|it| it.wish);
        let is_set = wishes().next().is_some() && wishes().all(|wish| wish != Wish::Pass);
        Some(if is_set { INT3 } else { original })
    }
}

/// A `Vec` that needs no allocator, and has no index that could be out of bounds.
struct List<T, const CAPACITY: usize> {
    items: [T; CAPACITY],
    len: usize,
}

impl<T: Copy, const CAPACITY: usize> List<T, CAPACITY> {
    const fn new(filler: T) -> Self {
        List { items: [filler; CAPACITY], len: 0 }
    }

    fn iter(&self) -> impl Iterator<Item = &T> {
        self.items.iter().take(self.len)
    }

    fn push(&mut self, item: T) -> bool {
        let Some(place) = self.items.get_mut(self.len) else { return false };
        *place = item;
        self.len += 1;
        true
    }

    fn take(&mut self, is_meant: impl Fn(&T) -> bool) -> Option<T> {
        let last = *self.items.get(self.len.checked_sub(1)?)?;
        let place = self.items.iter_mut().take(self.len).find(|item| is_meant(item))?;
        self.len -= 1;
        Some(core::mem::replace(place, last))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn breakpoint(thread: u32, address: usize) -> Claim {
        Claim { thread, address, wish: Wish::Breakpoint { index: 0, frame: 0 } }
    }

    #[test]
    fn a_breakpoint_stays_until_its_last_thread_is_done() {
        let mut table = Table::new();
        assert!(table.add(breakpoint(1, 8), 0x55) && table.add(breakpoint(2, 8), INT3));
        assert_eq!(table.take(|it| it.thread == 1), Some(breakpoint(1, 8)));
        assert_eq!(table.byte_at(8), Some(INT3));
        assert_eq!(table.take(|it| it.thread == 2), Some(breakpoint(2, 8)));
        assert_eq!((table.byte_at(8), table.byte_at(9)), (Some(0x55), None));
    }

    #[test]
    fn it_is_lifted_while_a_thread_passes() {
        let mut table = Table::new();
        let pass = Claim { thread: 2, address: 8, wish: Wish::Pass };
        assert!(
            table.add(breakpoint(1, 8), 0x55)
                && table.add(pass, INT3)
                && table.add(breakpoint(3, 8), 0x55)
        );
        assert_eq!(table.byte_at(8), Some(0x55));
        table.take(|it| it.wish == Wish::Pass);
        assert_eq!(table.byte_at(8), Some(INT3));
    }

    #[test]
    fn a_full_table_says_so_and_takes_more_once_there_is_room() {
        let mut table = Table::new();
        assert!((0..MOST_CLAIMS).all(|thread| table.add(breakpoint(thread as u32, 8), 0x55)));
        assert!(!table.add(breakpoint(0, 9), 0x66));
        assert_eq!(table.byte_at(9), Some(0x66));
        table.take(|it| it.thread == 7);
        assert!(table.add(breakpoint(0, 9), 0x66));
    }

    #[test]
    fn threads_do_not_lose_each_others_claims() {
        struct Shared(SharedTable);
        // SAFETY: the table is only reached through its lock, which is what this tests.
        unsafe impl Sync for Shared {}
        static SHARED: Shared = Shared(SharedTable::new());

        std::thread::scope(|scope| {
            for thread in 0..4 {
                scope.spawn(move || {
                    for round in 0..2000 {
                        let claim = breakpoint(thread, round % 7);
                        assert!(SHARED.0.with_table(|table| table.add(claim, 0x55)));
                        let taken = SHARED.0.with_table(|it| it.take(|it| it.thread == thread));
                        assert_eq!(taken, Some(claim));
                    }
                });
            }
        });
    }
}
