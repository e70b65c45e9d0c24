//! Stops a thread at chosen instructions, on x86-64, and lets the tool read the process's memory
//! meanwhile.
//!
//! A [`Breakpoint`](crate::layout::Breakpoint) names a block. When a thread begins that block, an `int3` is put
//! on the wanted instruction, until the thread gets there or begins another block.

use core::ffi::{c_char, c_int, c_void};
use core::sync::atomic::Ordering::Relaxed;

use crate::format::format;
use crate::layout::{
    FORMAT, FormatRequest, Hit, NO_ROOM, NOT_WRITABLE, OWN_HANDLER, PAGE, any_path_to,
};
use crate::state::{self, STATE, Setup};
use crate::sys;
use crate::table::{Claim, INT3, Table, Wish};

const SIGTRAP: c_int = 5;
/// In the flags register. The processor then traps again after one instruction.
const SINGLE_STEP: u64 = 0x100;
/// Its place in [`Context::registers`].
const FRAME_POINTER: usize = 10;

/// The start of C's `ucontext_t`.
#[repr(C)]
struct Context {
    _head: [u64; 5],
    registers: [u64; 16],
    instruction: u64,
    flags: u64,
    _others: [u64; 5],
    floats: &'static Floats,
}

#[repr(C)]
struct Floats {
    _head: [u64; 20],
    xmm: [[u64; 2]; 2],
}

/// C's `sigaction`. The default is that of the signal.
#[derive(Default)]
#[repr(C)]
struct Action {
    handler: usize,
    blocked: [u64; 16],
    flags: c_int,
    restorer: usize,
}

unsafe extern "C" {
    static environ: *const *const c_char;
    fn sigaction(signal: c_int, new: Option<&Action>, old: Option<&mut Action>) -> c_int;
    safe fn pthread_sigmask(how: c_int, set: &[u64; 16], old: Option<&mut [u64; 16]>) -> c_int;
    safe fn raise(signal: c_int) -> c_int;
    safe fn socket(domain: c_int, kind: c_int, protocol: c_int) -> c_int;
    fn connect(fd: c_int, address: *const u8, len: u32) -> c_int;
    // The kernel does the reading, so a bad address is an error and not a crash.
    safe fn send(fd: c_int, bytes: *const u8, len: usize, flags: c_int) -> isize;
    fn recv(fd: c_int, bytes: *mut u8, len: usize, flags: c_int) -> isize;
}

/// The thread has begun the block with this index, and will go on at `resume`.
pub fn at_block(setup: &Setup, block: u32, frame: usize, resume: usize) {
    const STARTED: u64 = 1;
    const WAITING: u64 = 2;
    let thread = &setup.thread;
    if thread.waits.get() != STARTED {
        allow_traps();
        let id = thread.id();
        clear(|claim| claim.thread == id);
        thread.waits.set(STARTED);
    }
    let start = setup.code.blocks.get(block as usize).map_or(resume, |block| block.address);
    let paths = [thread.path.get(), any_path_to(block)];
    for breakpoint in paths.into_iter().flat_map(|path| setup.breakpoints_on(path)) {
        let index = breakpoint.number as usize;
        if breakpoint.address == 0 {
            sys::keeping_errno(|| hit(setup, index, None));
            continue;
        }
        let address = setup.code.start + breakpoint.address as usize;
        // The call that brought us here is the first thing in its block.
        let address = if (start..resume).contains(&address) { resume } else { address };
        let wish = Wish::Breakpoint { index, frame: frame.wrapping_add(breakpoint.frame as usize) };
        match sys::keeping_errno(|| set(Claim { thread: thread.id(), address, wish })) {
            Ok(()) => thread.waits.set(WAITING),
            Err(obstacle) => _ = setup.header.obstacles.fetch_or(obstacle, Relaxed),
        }
    }
}

pub fn clear_in_forked_child() {
    // SAFETY: the thread that may have held the lock is not in the child.
    unsafe { STATE.table.break_lock() };
    clear(|_| true);
}

fn set(claim: Claim) -> Result<(), u64> {
    const READ_WRITE_EXECUTE: c_int = 7;
    handle_traps()?;
    // SAFETY: the page stays readable and executable.
    if unsafe { sys::mprotect(claim.address / PAGE * PAGE, PAGE, READ_WRITE_EXECUTE) } != 0 {
        return Err(NOT_WRITABLE);
    }
    allow_traps();
    STATE.table.with_table(|table| {
        // SAFETY: the address is that of an instruction of this module.
        let byte = unsafe { (claim.address as *const u8).read_volatile() };
        let has_room = table.add(claim, byte);
        patch(table, claim.address);
        if has_room { Ok(()) } else { Err(NO_ROOM) }
    })
}

fn clear(is_meant: impl Fn(&Claim) -> bool) {
    STATE.table.with_table(|table| {
        while let Some(claim) = table.take(&is_meant) {
            patch(table, claim.address);
        }
    });
}

/// Makes the code say what the table does.
fn patch(table: &Table, address: usize) {
    if let Some(byte) = table.byte_at(address) {
        // SAFETY: `set` made the page writable before the address went into the table.
        unsafe { (address as *mut u8).write_volatile(byte) };
    }
}

/// A thread that hits a breakpoint with this signal blocked would be killed.
fn allow_traps() {
    const UNBLOCK: c_int = 1;
    let mut signals = [0; 16];
    signals[0] = 1 << (SIGTRAP - 1);
    pthread_sigmask(UNBLOCK, &signals, None);
}

/// Installs the handler, unless the test has one of its own.
fn handle_traps() -> Result<(), u64> {
    const WITH_CONTEXT_AND_RESTART: c_int = 4 | 0x1000_0000;
    let handler = on_trap as *const () as usize;
    let ours = Action { handler, blocked: [!0; 16], flags: WITH_CONTEXT_AND_RESTART, restorer: 0 };
    let mut old = Action::default();
    // SAFETY: `on_trap` has the signature that these flags call for.
    let is_ours = unsafe {
        sigaction(SIGTRAP, None, Some(&mut old));
        old.handler == handler || old.handler == 0 && sigaction(SIGTRAP, Some(&ours), None) == 0
    };
    if is_ours { Ok(()) } else { Err(OWN_HANDLER) }
}

extern "C" fn on_trap(_signal: c_int, _details: *mut c_void, context: &mut Context) {
    let address = (context.instruction as usize).wrapping_sub(1);
    let is_ours = || STATE.table.with_table(|table| table.byte_at(address).is_some());
    match state::setup() {
        Some(setup) if context.flags & SINGLE_STEP != 0 => {
            context.flags &= !SINGLE_STEP;
            let thread = setup.thread.id();
            clear(|claim| claim.thread == thread && claim.wish == Wish::Pass);
        }
        Some(setup) if is_ours() => sys::keeping_errno(|| on_breakpoint(setup, address, context)),
        // The trap is the test's own, and is to end it as it would have.
        _ => {
            // SAFETY: this installs no handler.
            unsafe { sigaction(SIGTRAP, Some(&Action::default()), None) };
            raise(SIGTRAP);
        }
    }
}

fn on_breakpoint(setup: &Setup, address: usize, context: &mut Context) {
    let (thread, own_frame) = (setup.thread.id(), context.registers[FRAME_POINTER] as usize);
    let is_due = |claim: &Claim| {
        (claim.thread, claim.address) == (thread, address)
            && matches!(claim.wish, Wish::Breakpoint { frame, .. } if frame == own_frame)
    };
    while let Some(Claim { wish: Wish::Breakpoint { index, .. }, .. }) =
        STATE.table.with_table(|table| table.take(is_due))
    {
        hit(setup, index, Some(context));
    }
    STATE.table.with_table(|table| {
        // Another thread or another call still waits here, so it is lifted for one instruction only.
        if table.byte_at(address) == Some(INT3) {
            if table.add(Claim { thread, address, wish: Wish::Pass }, INT3) {
                context.flags |= SINGLE_STEP;
            } else {
                while table.take(|claim| claim.address == address).is_some() {}
                setup.header.obstacles.fetch_or(NO_ROOM, Relaxed);
            }
        }
        patch(table, address);
    });
    context.instruction = address as u64;
}

/// Tells the tool of a hit, and sends it each page or text that it asks for until it hangs up.
fn hit(setup: &Setup, breakpoint: usize, context: Option<&Context>) {
    const UNIX: c_int = 1;
    const STREAM_CLOSED_ON_EXEC: c_int = 1 | 0o2000000;
    const WAIT_FOR_ALL: c_int = 0x100;
    const NO_SIGPIPE: c_int = 0x4000;
    static NOTHING: [u8; PAGE] = [0; PAGE];

    let hit = Hit {
        breakpoint: breakpoint as u64,
        path: setup.thread.path.get(),
        process: setup.process,
        thread: setup.thread.id(),
        // SAFETY: only the pointer is read.
        environment: unsafe { environ } as u64,
        registers: context.map_or([0; 16], |context| context.registers),
        floats: context.map_or([0; 2], |context| context.floats.xmm.map(|[lower, _]| lower)),
    };
    let (fd, address) = (socket(UNIX, STREAM_CLOSED_ON_EXEC, 0), &setup.header.socket);
    let sent = |bytes: *const u8, len: usize| send(fd, bytes, len, NO_SIGPIPE) == len as isize;
    let (mut page, mut request) = (0usize, FormatRequest::default());
    // SAFETY: each buffer has the length that is given with it, and the descriptor is our own.
    unsafe {
        if connect(fd, address.as_ptr(), address.len() as u32) == 0
            && sent((&raw const hit).cast(), size_of::<Hit>())
        {
            while recv(fd, (&raw mut page).cast(), 8, WAIT_FOR_ALL) == 8 {
                if page as u64 == FORMAT {
                    let len = size_of::<FormatRequest>();
                    if recv(fd, (&raw mut request).cast(), len, WAIT_FOR_ALL) != len as isize {
                        break;
                    }
                    // Only in the handler of a trap are signals blocked.
                    let output = context.and_then(|_| format(&request, setup.code.start));
                    let text = output.as_ref().map_or(&[][..], |output| output.bytes());
                    sent(text.len().to_ne_bytes().as_ptr(), 8);
                    sent(text.as_ptr(), text.len());
                    continue;
                }
                let is_readable = sent(page as *const u8, PAGE);
                if !is_readable {
                    sent(NOTHING.as_ptr(), PAGE);
                }
                sent((&raw const is_readable).cast(), 1);
            }
        }
        sys::close(fd);
    }
}
