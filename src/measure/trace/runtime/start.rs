//! Reads the file as the module is loaded. LLVM's constructor calls both functions here.

use core::ffi::{CStr, c_int};
use core::slice;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::blocks::Guard;
use crate::layout::{COUNTED, Header, Module, fingerprint};
use crate::ring::Ring;
use crate::state::{self, Block, Code, STATE, Setup, Thread};
use crate::sys;

const VARIABLE: &CStr = c"FPAFL_TRACE";

#[unsafe(no_mangle)]
unsafe extern "C" fn __sanitizer_cov_trace_pc_guard_init(start: *mut u32, end: *mut u32) {
    let count = (end as usize - start as usize) / size_of::<u32>();
    // SAFETY: LLVM passes the bounds of the guards' section, before any of the module's code runs.
    unsafe { *STATE.guards.get() = slice::from_raw_parts(start.cast::<AtomicU32>(), count) };
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __sanitizer_cov_pcs_init(blocks: *const Block, _end: *const Block) {
    if state::setup().is_some() {
        return;
    }
    // SAFETY: LLVM's table has an entry for each guard.
    let blocks = unsafe { slice::from_raw_parts(blocks, state::guards().len()) };
    let Some(setup) = sys::keeping_errno(|| File::open()?.setup(blocks)) else { return };
    if setup.module == 0 && setup.header.test_process.load(Relaxed) == 0 {
        setup.header.test_process.store(setup.process.into(), Relaxed);
    }
    let mut next_counter = 0;
    for (index, (block, guard)) in blocks.iter().zip(state::guards()).enumerate() {
        let number = match setup.code.mark(block.address) {
            0 => continue,
            COUNTED => {
                next_counter += 1;
                next_counter - 1
            }
            // It must not be taken for a block with a counter.
            _ => index + setup.counters.len(),
        };
        guard.store(Guard::new(number, block.flags & 1 != 0).0, Relaxed);
    }
    // SAFETY: none of the module's code has run yet.
    unsafe { *STATE.setup.get() = Some(setup) };
    sys::pthread_atfork(0, 0, stop_in_forked_child);
}

/// A child starts in the middle of its parent's calls, which its own records would not show.
extern "C" fn stop_in_forked_child() {
    if state::setup().is_some_and(Setup::follows_paths) {
        stop_tracing();
    }
}

/// Only for the child of a fork.
pub fn stop_tracing() {
    state::guards().iter().for_each(|guard| guard.store(0, Relaxed));
    #[cfg(target_arch = "x86_64")]
    crate::traps::clear_in_forked_child();
    // SAFETY: the child has only this thread.
    unsafe { *STATE.setup.get() = None };
}

/// The start of the mapping, which is never undone.
struct File(*mut u8);

impl File {
    fn open() -> Option<File> {
        const READ_WRITE_CLOSED_ON_EXEC: c_int = 2 | 0o2000000;
        const SEEK_END: c_int = 2;
        const PROT_READ_WRITE: c_int = 3;
        const MAP_SHARED: c_int = 1;
        // SAFETY: both strings end in a zero, and the descriptor is our own.
        unsafe {
            let path = sys::getenv(VARIABLE.as_ptr());
            let fd = if path.is_null() { -1 } else { sys::open(path, READ_WRITE_CLOSED_ON_EXEC) };
            if fd < 0 {
                return None;
            }
            let len = sys::lseek(fd, 0, SEEK_END) as usize;
            let map = sys::mmap(0, len, PROT_READ_WRITE, MAP_SHARED, fd, 0);
            sys::close(fd);
            (map as isize != -1).then_some(File(map))
        }
    }

    fn setup(&self, blocks: &'static [Block]) -> Option<Setup> {
        let table = blocks.as_ptr() as u64;
        let own = blocks.iter().fold(0, |so_far, it| fingerprint(so_far, table, it.address as u64));
        // SAFETY: the tool wrote the file as `layout` describes it.
        unsafe {
            let header: &Header = self.list(0, 1).first()?;
            let modules: &[Module] = self.list(size_of::<Header>() as u64, header.modules);
            let (number, module) = (0..).zip(modules).find(|(_, it)| it.fingerprint == own)?;
            let start = table.wrapping_sub(module.table_address).wrapping_add(module.text_address);
            let wanted = self.list(module.wanted, module.wanted_len);
            Some(Setup {
                header,
                module: number,
                process: sys::getpid() as u32,
                code: Code { start: start as usize, blocks, wanted },
                counters: self.list(module.counters, module.counter_count),
                ring: (header.ring != 0).then(|| Ring::at(self.0.add(header.ring as usize))),
                breakpoints: self.list(header.breakpoints, header.breakpoint_count),
                thread: Thread::new(),
                // The environment that the process started with lies above its stack.
                main_stack_top: sys::getenv(VARIABLE.as_ptr()) as usize,
            })
        }
    }

    /// # Safety
    ///
    /// The file must have that many `T`s at that offset.
    unsafe fn list<T>(&self, offset: u64, count: u64) -> &'static [T] {
        // SAFETY: the caller vouches for them, and the mapping stays.
        unsafe { slice::from_raw_parts(self.0.add(offset as usize).cast(), count as usize) }
    }
}
