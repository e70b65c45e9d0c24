//! The part of the runtime that halts a thread at chosen instructions, on x86-64, and lets the
//! tool read the process's memory meanwhile.
//!
//! A [`Stop`] names a block by the path that leads to it. When a thread begins that block, an
//! `int3` is put on the wanted instruction, until the thread gets there or begins another block.

use core::ffi::{c_char, c_int, c_void};
use core::ptr::{null, null_mut};
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Release};

use super::layout::{Halt, PAGE, Stop};
use super::{__errno_location, HEADER, MODULE, MODULE_NUMBER, PROCESS, SLIDE, close, thread_id};

const INT3: u8 = 0xcc;
const SIGTRAP: c_int = 5;
/// In the flags register. The processor then traps again after one instruction.
const SINGLE_STEP: u64 = 0x100;
const CAPACITY: usize = 4096;
const FILTER_BYTES: usize = 1 << 14;

/// The start of C's `ucontext_t`.
#[repr(C)]
struct Context {
    _head: [u64; 5],
    registers: [u64; 16],
    instruction: u64,
    flags: u64,
    _others: [u64; 5],
    floats: *const Floats,
}

#[repr(C)]
struct Floats {
    _head: [u64; 20],
    xmm0: u64,
}

const FRAME_POINTER: usize = 10;

/// C's `sigaction`.
#[repr(C)]
struct Action {
    handler: usize,
    blocked: [u64; 16],
    flags: c_int,
    _restorer: usize,
}

#[derive(Clone, Copy)]
struct Breakpoint {
    address: *mut u8,
    original: u8,
    /// Zero once it is no longer waited for. It stays known, since another thread may have hit it.
    thread: u32,
    frame: usize,
    stop: usize,
}

static mut STOPS: *const Stop = null();
static mut STOP_COUNT: usize = 0;
/// Set for the paths that have a stop, and for a few others.
static mut FILTER: [bool; FILTER_BYTES] = [false; FILTER_BYTES];
static mut BREAKPOINTS: [Breakpoint; CAPACITY] =
    [Breakpoint { address: null_mut(), original: 0, thread: 0, frame: 0, stop: 0 }; CAPACITY];
static mut BREAKPOINT_COUNT: usize = 0;
static LOCK: AtomicBool = AtomicBool::new(false);

extern "C" {
    static environ: *const *const c_char;
    fn sigaction(signal: c_int, new: *const Action, old: *mut Action) -> c_int;
    fn pthread_sigmask(how: c_int, set: *const [u64; 16], old: *mut c_void) -> c_int;
    fn raise(signal: c_int) -> c_int;
    fn sched_yield() -> c_int;
    fn mprotect(at: usize, len: usize, prot: c_int) -> c_int;
    fn socket(domain: c_int, kind: c_int, protocol: c_int) -> c_int;
    fn connect(fd: c_int, address: *const u8, len: u32) -> c_int;
    fn send(fd: c_int, bytes: *const u8, len: usize, flags: c_int) -> isize;
    fn recv(fd: c_int, bytes: *mut u8, len: usize, flags: c_int) -> isize;
}

pub unsafe fn start(stops: *const Stop, count: usize) {
    (STOPS, STOP_COUNT) = (stops, count);
    for index in 0..count {
        *filter((*stops.add(index)).path) = true;
    }
}

/// A thread that hits a breakpoint with this signal blocked would be killed.
pub unsafe fn allow_traps() {
    const UNBLOCK: c_int = 1;
    let mut signals = [0; 16];
    signals[0] = 1 << (SIGTRAP - 1);
    pthread_sigmask(UNBLOCK, &signals, null_mut());
}

/// The thread has begun the block at `block`, and will go on at `resume`. Returns whether it now
/// waits for any breakpoint.
pub unsafe fn at_block(path: u64, frame: usize, block: usize, resume: usize) -> bool {
    if !*filter(path) {
        return false;
    }
    let error = *__errno_location();
    let mut waits = false;
    for index in 0..STOP_COUNT {
        let stop = &*STOPS.add(index);
        if stop.path != path || stop.module != MODULE_NUMBER as u32 {
            continue;
        }
        if stop.address == 0 {
            halt(index, null());
            continue;
        }
        let address = SLIDE + (*MODULE).text_address as usize + stop.address as usize;
        // The call that brought us here is the first thing in its block.
        let address = if block <= address && address < resume { resume } else { address };
        waits |= set(address as *mut u8, frame.wrapping_add(stop.frame as usize), index);
    }
    *__errno_location() = error;
    waits
}

/// Takes away the breakpoints that a thread did not reach.
pub unsafe fn clear(thread: u32) {
    locked(|| {
        for index in 0..BREAKPOINT_COUNT {
            if (*breakpoint(index)).thread == thread {
                (*breakpoint(index)).thread = 0;
                *(*breakpoint(index)).address = (*breakpoint(index)).original;
            }
        }
        patch();
    });
}

pub unsafe fn clear_in_forked_child() {
    LOCK.store(false, Release);
    for index in 0..BREAKPOINT_COUNT {
        clear((*breakpoint(index)).thread);
    }
}

unsafe fn set(address: *mut u8, frame: usize, stop: usize) -> bool {
    const READ_WRITE_EXECUTE: c_int = 7;
    if !handle_traps() || mprotect(address as usize / PAGE * PAGE, PAGE, READ_WRITE_EXECUTE) != 0 {
        return false;
    }
    allow_traps();
    let thread = thread_id();
    locked(|| {
        if BREAKPOINT_COUNT < CAPACITY {
            let original = original(address).unwrap_or(*address);
            *breakpoint(BREAKPOINT_COUNT) = Breakpoint { address, original, thread, frame, stop };
            BREAKPOINT_COUNT += 1;
            patch();
        }
    });
    true
}

/// Installs the handler, unless the test has one of its own.
unsafe fn handle_traps() -> bool {
    const WITH_CONTEXT_AND_RESTART: c_int = 4 | 0x1000_0000;
    let handler = on_trap as *const () as usize;
    let ours = Action { handler, blocked: [!0; 16], flags: WITH_CONTEXT_AND_RESTART, _restorer: 0 };
    let mut old = Action { handler: 0, ..ours };
    sigaction(SIGTRAP, null(), &mut old);
    old.handler == handler || old.handler == 0 && sigaction(SIGTRAP, &ours, null_mut()) == 0
}

unsafe extern "C" fn on_trap(_signal: c_int, _details: *mut c_void, context: *mut Context) {
    if (*context).flags & SINGLE_STEP != 0 {
        (*context).flags &= !SINGLE_STEP;
        return locked(|| patch());
    }
    let address = ((*context).instruction - 1) as *mut u8;
    let Some(original) = locked(|| original(address)) else {
        // The trap is the test's own, and is to end it as it would have.
        let default = Action { handler: 0, blocked: [0; 16], flags: 0, _restorer: 0 };
        sigaction(SIGTRAP, &default, null_mut());
        raise(SIGTRAP);
        return;
    };
    let error = *__errno_location();
    let (thread, frame) = (thread_id(), (*context).registers[FRAME_POINTER] as usize);
    for index in 0..locked(|| BREAKPOINT_COUNT) {
        let hit = breakpoint(index);
        if (*hit).address == address && (*hit).thread == thread && (*hit).frame == frame {
            halt((*hit).stop, context);
            locked(|| (*hit).thread = 0);
        }
    }
    // Another thread or another call may still wait for this breakpoint, so it is lifted for one
    // instruction only.
    locked(|| *address = original);
    (*context).instruction = address as u64;
    (*context).flags |= SINGLE_STEP;
    *__errno_location() = error;
}

/// Tells the tool of a stop, and sends it each page that it asks for until it hangs up.
unsafe fn halt(stop: usize, context: *const Context) {
    const UNIX: c_int = 1;
    const STREAM_CLOSED_ON_EXEC: c_int = 1 | 0o2000000;
    const WAIT_FOR_ALL: c_int = 0x100;
    const NO_SIGPIPE: c_int = 0x4000;
    static NOTHING: [u8; PAGE] = [0; PAGE];

    let mut halt = Halt {
        stop: stop as u64,
        process: PROCESS,
        thread: thread_id(),
        environment: environ as u64,
        registers: [0; 16],
        xmm0: 0,
    };
    if !context.is_null() {
        (halt.registers, halt.xmm0) = ((*context).registers, (*(*context).floats).xmm0);
    }
    let fd = socket(UNIX, STREAM_CLOSED_ON_EXEC, 0);
    let address = &(*HEADER).socket;
    let sent = |bytes: *const u8, len: usize| send(fd, bytes, len, NO_SIGPIPE) == len as isize;
    let mut page = 0usize;
    if connect(fd, address.as_ptr(), address.len() as u32) == 0
        && sent((&raw const halt).cast(), size_of::<Halt>())
    {
        while recv(fd, (&raw mut page).cast(), 8, WAIT_FOR_ALL) == 8 {
            // The kernel does the reading, so a bad address is an error and not a crash.
            let is_readable = sent(page as *const u8, PAGE);
            if !is_readable {
                sent(NOTHING.as_ptr(), PAGE);
            }
            sent((&raw const is_readable).cast(), 1);
        }
    }
    close(fd);
}

/// Puts an `int3` wherever one is waited for.
unsafe fn patch() {
    for index in 0..BREAKPOINT_COUNT {
        if (*breakpoint(index)).thread != 0 {
            *(*breakpoint(index)).address = INT3;
        }
    }
}

/// The byte that belongs at an address, if that has ever had a breakpoint.
unsafe fn original(address: *mut u8) -> Option<u8> {
    let index = (0..BREAKPOINT_COUNT).find(|&index| (*breakpoint(index)).address == address)?;
    Some((*breakpoint(index)).original)
}

unsafe fn breakpoint(index: usize) -> *mut Breakpoint {
    (&raw mut BREAKPOINTS).cast::<Breakpoint>().add(index)
}

unsafe fn filter(path: u64) -> *mut bool {
    (&raw mut FILTER).cast::<bool>().add(path as usize % FILTER_BYTES)
}

unsafe fn locked<T>(work: impl FnOnce() -> T) -> T {
    while LOCK.swap(true, Acquire) {
        sched_yield();
    }
    let result = work();
    LOCK.store(false, Release);
    result
}
