//! The linker sends panics, exits, writes and waits through here on their way to the system.

use core::ffi::{c_int, c_void};
use core::slice;
use core::sync::atomic::Ordering::Relaxed;

use crate::layout::{CALL_SITE, EXIT, PANIC, TEXT_BYTES, WAIT, WRITE};
use crate::ring::Ring;
use crate::state::{self, Setup, mix};
use crate::sys;

/// C's `iovec`.
#[repr(C)]
struct Buffer {
    bytes: *const u8,
    len: usize,
}

unsafe extern "C" {
    fn __real__Unwind_RaiseException(exception: *mut c_void) -> c_int;
    safe fn __real_exit(code: c_int) -> !;
    safe fn __real_abort() -> !;
    fn __real_waitpid(process: c_int, status: *mut c_int, options: c_int) -> c_int;
    fn __real_write(fd: c_int, bytes: *const u8, len: usize) -> isize;
    fn __real_writev(fd: c_int, buffers: *const Buffer, count: c_int) -> isize;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap__Unwind_RaiseException(exception: *mut c_void) -> c_int {
    #[cfg(target_arch = "x86_64")]
    crate::sandbox::leave_if_inside();
    record_position(PANIC);
    // SAFETY: the argument is the caller's own.
    unsafe { __real__Unwind_RaiseException(exception) }
}

#[unsafe(no_mangle)]
extern "C" fn __wrap_exit(code: c_int) -> ! {
    record_position(EXIT);
    __real_exit(code)
}

#[unsafe(no_mangle)]
extern "C" fn __wrap_abort() -> ! {
    record_position(EXIT);
    __real_abort()
}

/// A rerun takes the same path only if each `HashMap` keeps its order, so their keys come from a
/// seed. The standard library asks for them with this length and flag, and for nothing else so.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_getrandom(bytes: *mut u8, len: usize, flags: u32) -> isize {
    const INSECURE: u32 = 4;
    match state::setup() {
        Some(setup) if setup.follows_paths() && len == 16 && flags == INSECURE => {
            let key = mix(setup.header.seed.fetch_add(1, Relaxed));
            // SAFETY: the caller has room for `len` bytes.
            unsafe { bytes.cast::<[u64; 2]>().write_unaligned([key, mix(key)]) };
            len as isize
        }
        // SAFETY: the arguments are the caller's own.
        _ => unsafe { sys::syscall(sys::GETRANDOM, bytes, len, flags) },
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_waitpid(process: c_int, status: *mut c_int, options: c_int) -> c_int {
    // SAFETY: the arguments are the caller's own.
    let ended = unsafe { __real_waitpid(process, status, options) };
    if let Some((setup, ring)) = recording().filter(|_| ended > 0) {
        // SAFETY: the call above has just written to it.
        let status = unsafe { status.as_ref() }.map_or(0, |&status| status as usize);
        ring.record_position(setup, CALL_SITE);
        ring.record(setup, WAIT, ended as u32, status);
    }
    ended
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_write(fd: c_int, bytes: *const u8, len: usize) -> isize {
    // SAFETY: the arguments are the caller's own, and what was written from them is readable.
    unsafe {
        let written = __real_write(fd, bytes, len);
        record_write(fd, &[Buffer { bytes, len }], written);
        written
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_writev(fd: c_int, buffers: *const Buffer, count: c_int) -> isize {
    // SAFETY: the arguments are the caller's own, and are valid if anything was written from them.
    unsafe {
        let written = __real_writev(fd, buffers, count);
        if written > 0 {
            record_write(fd, slice::from_raw_parts(buffers, count as usize), written);
        }
        written
    }
}

/// Records what a started program wrote to a standard stream, and that it wrote to a file.
///
/// # Safety
///
/// The first `written` bytes of the buffers must be readable.
unsafe fn record_write(fd: c_int, buffers: &[Buffer], written: isize) {
    const SEEK_CURRENT: c_int = 1;
    let Some((setup, ring)) = recording().filter(|_| written > 0) else { return };
    if u64::from(setup.process) == setup.header.test_process.load(Relaxed) {
        return;
    }
    sys::keeping_errno(|| {
        let is_standard = fd == 1 || fd == 2;
        // Other pipes mostly carry wake-up calls between threads.
        if !is_standard && sys::lseek(fd, 0, SEEK_CURRENT) <= 0 {
            return;
        }
        let len = if is_standard { written as usize } else { 0 };
        let start = setup.header.text_written.fetch_add(len as u64, Relaxed) as usize;
        let len = if start + len > TEXT_BYTES { 0 } else { len };
        let mut copied = 0;
        for buffer in buffers {
            let part = buffer.len.min(len - copied);
            // SAFETY: these bytes were written, and the room for them has just been taken.
            unsafe { ring.text().wrapping_add(start + copied).copy_from(buffer.bytes, part) };
            copied += part;
        }
        ring.record_position(setup, CALL_SITE);
        ring.record(setup, WRITE, fd as u32, start << 32 | len);
    });
}

fn record_position(kind: u16) {
    if let Some((setup, ring)) = recording() {
        ring.record_position(setup, kind);
    }
}

fn recording() -> Option<(&'static Setup, &'static Ring)> {
    let setup = state::setup().filter(|setup| setup.header.has_begun.load(Relaxed) != 0)?;
    Some((setup, setup.ring.as_ref()?))
}
