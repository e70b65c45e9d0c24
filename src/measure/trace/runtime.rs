//! The tracing runtime. The user's own rustc compiles this file, and it is linked into traced tests.
//!
//! LLVM calls `__sanitizer_cov_trace_pc_guard` at the start of every basic block. Records go to a
//! ring in a shared mapping of the file that `FPAFL_TRACE` names, so they outlive any crash or kill.
//! Nothing here may panic or call into `core`, which is not linked with it.

#![no_std]

use core::arch::global_asm;
use core::ffi::{c_char, c_int, c_void};
use core::ptr::null_mut;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

mod layout;
use layout::*;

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

static mut GUARDS: *mut u32 = null_mut();
static mut GUARD_COUNT: usize = 0;
static mut HEADER: *mut Header = null_mut();
static mut WANTED: *const u8 = null_mut();
static mut RING: *mut Record = null_mut();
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
    fn pthread_self() -> usize;
    fn pthread_atfork(prepare: *const c_void, parent: *const c_void, child: unsafe extern "C" fn()) -> c_int;
    fn __real__Unwind_RaiseException(exception: *mut c_void) -> c_int;
    fn _Unwind_Backtrace(visit: unsafe extern "C" fn(*mut c_void, *mut c_void) -> c_int, data: *mut c_void) -> c_int;
    fn _Unwind_GetIP(context: *mut c_void) -> usize;
    fn _Unwind_GetGR(context: *mut c_void, register: c_int) -> usize;
}

// The callback returns at once unless the guard asks for more, and then passes on the instrumented
// function's frame pointer, which Rust has no way to read.
#[cfg(target_arch = "x86_64")]
global_asm!(
    ".globl __sanitizer_cov_trace_pc_guard",
    ".hidden __sanitizer_cov_trace_pc_guard",
    "__sanitizer_cov_trace_pc_guard:",
    "mov edi, dword ptr [rdi]",
    "mov rsi, rbp",
    "test edi, edi",
    "jnz {on_block}",
    "ret",
    on_block = sym on_block,
);
#[cfg(target_arch = "x86_64")]
const FRAME_POINTER_REGISTER: c_int = 6;

#[cfg(target_arch = "aarch64")]
global_asm!(
    ".globl __sanitizer_cov_trace_pc_guard",
    ".hidden __sanitizer_cov_trace_pc_guard",
    "__sanitizer_cov_trace_pc_guard:",
    "ldr w0, [x0]",
    "mov x1, x29",
    "cbz w0, 1f",
    "b {on_block}",
    "1: ret",
    on_block = sym on_block,
);
#[cfg(target_arch = "aarch64")]
const FRAME_POINTER_REGISTER: c_int = 29;

// A guard holds its block's index above two flags.
const IS_ENTRY: u32 = 1;
const IS_WANTED: u32 = 2;

#[no_mangle]
unsafe extern "C" fn __sanitizer_cov_trace_pc_guard_init(start: *mut u32, end: *mut u32) {
    GUARDS = start;
    GUARD_COUNT = (end as usize - start as usize) / 4;
}

/// Switches tracing on, if this is the first process to run the executable that the file is for.
#[no_mangle]
unsafe extern "C" fn __sanitizer_cov_pcs_init(blocks: *const Block, _end: *const Block) {
    if !HEADER.is_null() {
        return;
    }
    let header = map_trace_file();
    if header.is_null() || (*header).blocks != GUARD_COUNT as u64 || (*header).claimed != 0 {
        return;
    }
    (*header).claimed = 1;
    HEADER = header;
    WANTED = header.add(1).cast();
    RING = WANTED.add((*header).wanted_len as usize) as *mut Record;
    SLIDE = blocks as usize - (*header).table_address as usize;
    for index in 0..GUARD_COUNT {
        let block = &*blocks.add(index);
        if wanted(block.address) {
            let entry = if block.is_entry & 1 != 0 { IS_ENTRY } else { 0 };
            *GUARDS.add(index) = (index as u32) << 2 | IS_WANTED | entry;
        }
    }
    // The environment that the process started with lies above its stack.
    MAIN_STACK_TOP = getenv(VARIABLE) as usize;
    pthread_atfork(null_mut(), null_mut(), stop_in_forked_child);
}

unsafe fn map_trace_file() -> *mut Header {
    const O_RDWR: c_int = 2;
    const SEEK_END: c_int = 2;
    const PROT_READ_WRITE: c_int = 3;
    const MAP_SHARED: c_int = 1;
    let path = getenv(VARIABLE);
    let fd = if path.is_null() { -1 } else { open(path, O_RDWR) };
    if fd < 0 {
        return null_mut();
    }
    let len = lseek(fd, 0, SEEK_END) as usize;
    let map = mmap(null_mut(), len, PROT_READ_WRITE, MAP_SHARED, fd, 0);
    close(fd);
    if map as isize == -1 { null_mut() } else { map.cast() }
}

/// A child has its parent's stack addresses, so their records could not be told apart.
unsafe extern "C" fn stop_in_forked_child() {
    for index in 0..GUARD_COUNT {
        *GUARDS.add(index) = 0;
    }
    RING = null_mut();
}

unsafe fn wanted(address: usize) -> bool {
    let granule = address.wrapping_sub(SLIDE).wrapping_sub((*HEADER).text_address as usize) / GRANULE;
    granule < (*HEADER).wanted_len as usize && *WANTED.add(granule) != 0
}

unsafe extern "C" fn on_block(guard: u32, frame: *const Frame) {
    if guard & IS_ENTRY != 0 {
        record_call_site(frame);
    }
    record(BLOCK, guard >> 2, frame as usize);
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

/// The linker sends every panic through here on its way to the unwinder.
#[no_mangle]
unsafe extern "C" fn __wrap__Unwind_RaiseException(exception: *mut c_void) -> c_int {
    unsafe extern "C" fn visit(context: *mut c_void, _: *mut c_void) -> c_int {
        const CONTINUE: c_int = 0;
        const STOP: c_int = 4;
        let address = _Unwind_GetIP(context);
        if !wanted(address.wrapping_sub(1)) {
            return CONTINUE;
        }
        record(PANIC, offset(address), _Unwind_GetGR(context, FRAME_POINTER_REGISTER));
        STOP
    }
    if !RING.is_null() {
        _Unwind_Backtrace(visit, null_mut());
    }
    __real__Unwind_RaiseException(exception)
}

unsafe fn offset(address: usize) -> u32 {
    (address - SLIDE - (*HEADER).text_address as usize) as u32
}

unsafe fn record(kind: u32, value: u32, frame: usize) {
    let written = AtomicU64::from_ptr(&raw mut (*HEADER).written).fetch_add(1, Relaxed);
    let thread = (pthread_self() >> 12) as u32;
    let record = Record { frame: frame as u64, value, tag: thread << KIND_BITS | kind };
    RING.add(written as usize % RING_RECORDS).write(record);
}
