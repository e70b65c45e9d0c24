//! The tracing runtime. The user's own rustc compiles this file, and it is linked into every
//! executable and dynamic library of the measuring build.
//!
//! LLVM calls `__sanitizer_cov_trace_pc_guard` at the start of every basic block. Records go to a
//! ring in a shared mapping of the file that `FPAFL_TRACE` names, so they outlive any crash or kill.
//! The linker also sends panics, exits, writes and waits through here on their way to the system.
//! Given stops in place of a ring, it records nothing and makes those.
//! Nothing here may panic or call into `core`, which is not linked with it.

#![no_std]

use core::arch::global_asm;
use core::ffi::{c_char, c_int, c_void};
use core::ptr::null_mut;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[cfg(target_arch = "x86_64")]
mod breakpoints;
mod layout;
use layout::*;
use platform::*;

const VARIABLE: *const c_char = b"FPAFL_TRACE\0".as_ptr().cast();

/// An entry of LLVM's table of blocks, which runs parallel to its guards.
#[repr(C)]
struct Block {
    address: usize,
    is_entry: usize,
}

/// What a frame pointer points to.
#[repr(C)]
struct Frame {
    caller: usize,
    return_address: usize,
}

/// C's `iovec`.
#[repr(C)]
struct Buffer {
    bytes: *const u8,
    len: usize,
}

/// C's `stack_t`.
#[repr(C)]
struct SignalStack {
    start: usize,
    flags: c_int,
    size: usize,
}

static mut GUARDS: *mut u32 = null_mut();
static mut GUARD_COUNT: usize = 0;
static mut HEADER: *mut Header = null_mut();
static mut MODULE: *const Module = null_mut();
static mut MODULE_NUMBER: u16 = 0;
static mut PROCESS: u32 = 0;
static mut COUNTERS: *mut u64 = null_mut();
static mut WANTED: *const u8 = null_mut();
static mut RING: *mut Record = null_mut();
static mut BLOCKS: *const Block = null_mut();
/// Whether each thread's path is followed, for records or for stops.
static mut FOLLOWS_PATHS: bool = false;
/// The keys under which each thread keeps its path, and its id with [`WAITS`].
static mut PATH_KEY: u32 = 0;
static mut THREAD_KEY: u32 = 0;
/// The thread has set a breakpoint since its last block began.
const WAITS: usize = 1 << 32;
/// The difference between addresses in memory and in the executable.
static mut SLIDE: usize = 0;
/// An address above every frame of the main thread.
static mut MAIN_STACK_TOP: usize = 0;

extern "C" {
    fn getenv(name: *const c_char) -> *const c_char;
    fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    fn lseek(fd: c_int, offset: isize, whence: c_int) -> isize;
    fn mmap(at: *mut c_void, len: usize, prot: c_int, flags: c_int, fd: c_int, offset: isize) -> *mut c_void;
    fn close(fd: c_int) -> c_int;
    fn getpid() -> c_int;
    fn sigaltstack(new: *const SignalStack, old: *mut SignalStack) -> c_int;
    fn __errno_location() -> *mut c_int;
    fn __real_write(fd: c_int, bytes: *const u8, len: usize) -> isize;
    fn __real_writev(fd: c_int, buffers: *const Buffer, count: c_int) -> isize;
    fn __real_waitpid(process: c_int, status: *mut c_int, options: c_int) -> c_int;
    fn __real_exit(code: c_int) -> !;
    fn __real_abort() -> !;
    fn syscall(number: isize, ...) -> isize;
    fn pthread_self() -> usize;
    fn pthread_key_create(key: *mut u32, destructor: *const c_void) -> c_int;
    fn pthread_getspecific(key: u32) -> usize;
    fn pthread_setspecific(key: u32, value: usize) -> c_int;
    fn pthread_atfork(prepare: *const c_void, parent: *const c_void, child: unsafe extern "C" fn()) -> c_int;
    fn __real__Unwind_RaiseException(exception: *mut c_void) -> c_int;
    fn _Unwind_Backtrace(visit: unsafe extern "C" fn(*mut c_void, *mut c_void) -> c_int, data: *mut c_void) -> c_int;
    fn _Unwind_GetIP(context: *mut c_void) -> usize;
    fn _Unwind_GetGR(context: *mut c_void, register: c_int) -> usize;
}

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
#[cfg(target_arch = "x86_64")]
mod platform {
    pub const FRAME_POINTER_REGISTER: i32 = 6;
    pub const GETTID: isize = 186;
    pub const GETRANDOM: isize = 318;
}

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
#[cfg(target_arch = "aarch64")]
mod platform {
    pub const FRAME_POINTER_REGISTER: i32 = 29;
    pub const GETTID: isize = 178;
    pub const GETRANDOM: isize = 278;
}

// A guard holds two flags, and above them the index of its block or of that block's counter.
const IS_ENTRY: u32 = 1;
const IS_WANTED: u32 = 2;

#[no_mangle]
unsafe extern "C" fn __sanitizer_cov_trace_pc_guard_init(start: *mut u32, end: *mut u32) {
    GUARDS = start;
    GUARD_COUNT = (end as usize - start as usize) / 4;
}

/// Switches recording on, if there is a file and it knows this module.
#[no_mangle]
unsafe extern "C" fn __sanitizer_cov_pcs_init(blocks: *const Block, _end: *const Block) {
    if !HEADER.is_null() {
        return;
    }
    HEADER = map_trace_file();
    if HEADER.is_null() || !find_module(blocks) {
        return;
    }
    let at = |offset: u64| HEADER.cast::<u8>().add(offset as usize);
    WANTED = at((*MODULE).wanted);
    SLIDE = blocks as usize - (*MODULE).table_address as usize;
    PROCESS = getpid() as u32;
    if MODULE_NUMBER == 0 && (*HEADER).test_process == 0 {
        (*HEADER).test_process = PROCESS as u64;
    }
    match ((*HEADER).ring, (*HEADER).stops) {
        (0, 0) => COUNTERS = at((*MODULE).counters).cast(),
        #[cfg(target_arch = "x86_64")]
        (0, stops) => breakpoints::start(at(stops).cast(), (*HEADER).stop_count as usize),
        (ring, _) => RING = at(ring).cast(),
    }
    BLOCKS = blocks;
    FOLLOWS_PATHS = COUNTERS.is_null();
    if FOLLOWS_PATHS {
        pthread_key_create(&raw mut PATH_KEY, null_mut());
        pthread_key_create(&raw mut THREAD_KEY, null_mut());
    }
    let mut counter = 0;
    for index in 0..GUARD_COUNT {
        let block = &*blocks.add(index);
        if wanted(block.address) {
            let entry = if block.is_entry & 1 != 0 { IS_ENTRY } else { 0 };
            let number = if FOLLOWS_PATHS { index as u32 } else { counter };
            *GUARDS.add(index) = number << 2 | IS_WANTED | entry;
            counter += 1;
        }
    }
    // The environment that the process started with lies above its stack.
    MAIN_STACK_TOP = getenv(VARIABLE) as usize;
    pthread_atfork(null_mut(), null_mut(), stop_in_forked_child);
}

unsafe fn find_module(blocks: *const Block) -> bool {
    let mut own = 0;
    for index in 0..GUARD_COUNT {
        own = fingerprint(own, blocks as u64, (*blocks.add(index)).address as u64);
    }
    for number in 0..(*HEADER).modules as usize {
        let module = HEADER.add(1).cast::<Module>().add(number);
        if (*module).fingerprint == own {
            (MODULE, MODULE_NUMBER) = (module, number as u16);
            return true;
        }
    }
    false
}

unsafe fn map_trace_file() -> *mut Header {
    const O_RDWR: c_int = 2;
    const O_CLOEXEC: c_int = 0o2000000;
    const SEEK_END: c_int = 2;
    const PROT_READ_WRITE: c_int = 3;
    const MAP_SHARED: c_int = 1;
    let path = getenv(VARIABLE);
    let fd = if path.is_null() { -1 } else { open(path, O_RDWR | O_CLOEXEC) };
    if fd < 0 {
        return null_mut();
    }
    let len = lseek(fd, 0, SEEK_END) as usize;
    let map = mmap(null_mut(), len, PROT_READ_WRITE, MAP_SHARED, fd, 0);
    close(fd);
    if map as isize == -1 { null_mut() } else { map.cast() }
}

/// A child starts in the middle of its parent's calls, which its own records would not show.
unsafe extern "C" fn stop_in_forked_child() {
    if FOLLOWS_PATHS {
        for index in 0..GUARD_COUNT {
            *GUARDS.add(index) = 0;
        }
        RING = null_mut();
        #[cfg(target_arch = "x86_64")]
        breakpoints::clear_in_forked_child();
    }
}

unsafe fn wanted(address: usize) -> bool {
    let granule = address.wrapping_sub(SLIDE).wrapping_sub((*MODULE).text_address as usize) / GRANULE;
    granule < (*MODULE).wanted_len as usize && *WANTED.add(granule) != 0
}

unsafe extern "C" fn on_block(guard: u32, frame: *const Frame, resume: usize) {
    let index = guard as usize >> 2;
    if !FOLLOWS_PATHS {
        AtomicU64::from_ptr(COUNTERS.add(index)).fetch_add(1, Relaxed);
        return;
    }
    let path = mix(pthread_getspecific(PATH_KEY) as u64 ^ index as u64);
    pthread_setspecific(PATH_KEY, path as usize);
    if RING.is_null() {
        #[cfg(target_arch = "x86_64")]
        make_stops(path, frame as usize, (*BLOCKS.add(index)).address, resume);
        return;
    }
    if guard & IS_ENTRY != 0 {
        record_call_site(frame);
    }
    record(BLOCK, index as u32, frame as usize);
}

#[cfg(target_arch = "x86_64")]
unsafe fn make_stops(path: u64, frame: usize, block: usize, resume: usize) {
    let state = pthread_getspecific(THREAD_KEY);
    if state == 0 || state & WAITS != 0 {
        breakpoints::allow_traps();
        breakpoints::clear(thread_id());
        pthread_setspecific(THREAD_KEY, thread_id() as usize);
    }
    if breakpoints::at_block(path, frame, block, resume) {
        pthread_setspecific(THREAD_KEY, thread_id() as usize | WAITS);
    }
}

unsafe fn thread_id() -> u32 {
    if pthread_getspecific(THREAD_KEY) == 0 {
        pthread_setspecific(THREAD_KEY, syscall(GETTID) as usize);
    }
    pthread_getspecific(THREAD_KEY) as u32
}

/// A number that looks random, and is another for each `number`.
fn mix(number: u64) -> u64 {
    let product = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

/// Notes where the nearest caller in the workspace stands, looking past the frames of libraries.
/// One block can make several calls, so this is what orders a callee among its caller's statements.
unsafe fn record_call_site(mut frame: *const Frame) {
    const LARGEST_FRAME: usize = 1 << 16;
    // A thread's descriptor lies just above its stack.
    let top = if (frame as usize) < pthread_self() { pthread_self() } else { MAIN_STACK_TOP };
    while !wanted((*frame).return_address.wrapping_sub(1)) {
        // Code without frame pointers may have left anything here.
        let caller = (*frame).caller;
        let step = caller.wrapping_sub(frame as usize);
        if step == 0 || step > LARGEST_FRAME || caller % 16 != 0 || caller >= top {
            return;
        }
        frame = caller as *const Frame;
    }
    record(CALL_SITE, offset((*frame).return_address), (*frame).caller);
}

/// Records where the nearest caller in the workspace stands. This is slow, but it finds that caller
/// whatever lies between.
unsafe fn record_position(mut kind: u16) {
    unsafe extern "C" fn visit(context: *mut c_void, kind: *mut c_void) -> c_int {
        const CONTINUE: c_int = 0;
        const STOP: c_int = 4;
        let address = _Unwind_GetIP(context);
        if !wanted(address.wrapping_sub(1)) {
            return CONTINUE;
        }
        record(*kind.cast(), offset(address), _Unwind_GetGR(context, FRAME_POINTER_REGISTER));
        STOP
    }
    const ON_SIGNAL_STACK: c_int = 1;
    // The stack on which an overflow is reported may be too small for the unwinder.
    let mut stack = SignalStack { start: 0, flags: 0, size: 0 };
    if !RING.is_null() && sigaltstack(null_mut(), &mut stack) == 0 && stack.flags & ON_SIGNAL_STACK == 0 {
        _Unwind_Backtrace(visit, (&raw mut kind).cast());
    }
}

#[no_mangle]
unsafe extern "C" fn __wrap__Unwind_RaiseException(exception: *mut c_void) -> c_int {
    record_position(PANIC);
    __real__Unwind_RaiseException(exception)
}

#[no_mangle]
unsafe extern "C" fn __wrap_exit(code: c_int) -> ! {
    record_position(EXIT);
    __real_exit(code)
}

#[no_mangle]
unsafe extern "C" fn __wrap_abort() -> ! {
    record_position(EXIT);
    __real_abort()
}

/// A rerun takes the same path only if each `HashMap` keeps its order, so their keys come from a
/// seed. The standard library asks for them with this length and flag, and for nothing else so.
#[no_mangle]
unsafe extern "C" fn __wrap_getrandom(bytes: *mut u8, len: usize, flags: u32) -> isize {
    const INSECURE: u32 = 4;
    if !FOLLOWS_PATHS || len != 16 || flags != INSECURE {
        return syscall(GETRANDOM, bytes, len, flags);
    }
    let key = mix(AtomicU64::from_ptr(&raw mut (*HEADER).seed).fetch_add(1, Relaxed));
    bytes.cast::<[u64; 2]>().write_unaligned([key, mix(key)]);
    len as isize
}

#[no_mangle]
unsafe extern "C" fn __wrap_waitpid(process: c_int, status: *mut c_int, options: c_int) -> c_int {
    let ended = __real_waitpid(process, status, options);
    if ended > 0 && !RING.is_null() {
        record_position(CALL_SITE);
        record(WAIT, ended as u32, if status.is_null() { 0 } else { *status as usize });
    }
    ended
}

#[no_mangle]
unsafe extern "C" fn __wrap_write(fd: c_int, bytes: *const u8, len: usize) -> isize {
    let written = __real_write(fd, bytes, len);
    record_write(fd, &Buffer { bytes, len }, written);
    written
}

#[no_mangle]
unsafe extern "C" fn __wrap_writev(fd: c_int, buffers: *const Buffer, count: c_int) -> isize {
    let written = __real_writev(fd, buffers, count);
    record_write(fd, buffers, written);
    written
}

/// Records what a started program wrote to a standard stream, and that it wrote to a file.
unsafe fn record_write(fd: c_int, mut buffer: *const Buffer, written: isize) {
    const SEEK_CURRENT: c_int = 1;
    if written <= 0 || RING.is_null() || PROCESS as u64 == (*HEADER).test_process {
        return;
    }
    let is_standard = fd == 1 || fd == 2;
    let error = *__errno_location();
    // Other pipes mostly carry wake-up calls between threads.
    if is_standard || lseek(fd, 0, SEEK_CURRENT) > 0 {
        let mut len = if is_standard { written as usize } else { 0 };
        let start = AtomicU64::from_ptr(&raw mut (*HEADER).text_written).fetch_add(len as u64, Relaxed) as usize;
        if start + len > TEXT_BYTES {
            len = 0;
        }
        let mut copied = 0;
        while copied < len {
            let part = (*buffer).len.min(len - copied);
            RING.add(RING_RECORDS).cast::<u8>().add(start + copied).copy_from((*buffer).bytes, part);
            (copied, buffer) = (copied + part, buffer.add(1));
        }
        record_position(CALL_SITE);
        record(WRITE, fd as u32, start << 32 | len);
    }
    *__errno_location() = error;
}

unsafe fn offset(address: usize) -> u32 {
    (address - SLIDE - (*MODULE).text_address as usize) as u32
}

unsafe fn record(kind: u16, value: u32, frame: usize) {
    let written = AtomicU64::from_ptr(&raw mut (*HEADER).written).fetch_add(1, Relaxed);
    let (path, thread) = (pthread_getspecific(PATH_KEY) as u64, thread_id());
    let record = Record { frame: frame as u64, path, value, process: PROCESS, thread, module: MODULE_NUMBER, kind };
    RING.add(written as usize % RING_RECORDS).write(record);
}
