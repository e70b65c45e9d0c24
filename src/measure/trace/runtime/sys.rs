//! What the runtime needs of the C library and the unwinder.

use core::ffi::{c_char, c_int, c_void};

#[cfg(target_arch = "x86_64")]
mod numbers {
    pub const FRAME_POINTER_REGISTER: i32 = 6;
    pub const GETTID: isize = 186;
    pub const GETRANDOM: isize = 318;
}

#[cfg(target_arch = "aarch64")]
mod numbers {
    pub const FRAME_POINTER_REGISTER: i32 = 29;
    pub const GETTID: isize = 178;
    pub const GETRANDOM: isize = 278;
}

pub use self::numbers::*;

/// C's `stack_t`.
#[derive(Default)]
#[repr(C)]
pub struct SignalStack {
    pub start: usize,
    pub flags: c_int,
    pub size: usize,
}

pub type Visit = unsafe extern "C" fn(context: *mut c_void, data: *mut c_void) -> c_int;

unsafe extern "C" {
    pub fn getenv(name: *const c_char) -> *const c_char;
    pub fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    pub safe fn lseek(fd: c_int, offset: isize, whence: c_int) -> isize;
    pub fn mmap(
        at: usize,
        len: usize,
        prot: c_int,
        flags: c_int,
        fd: c_int,
        from: isize,
    ) -> *mut u8;
    #[cfg(target_arch = "x86_64")]
    pub fn mprotect(at: usize, len: usize, prot: c_int) -> c_int;
    pub fn close(fd: c_int) -> c_int;
    pub safe fn getpid() -> c_int;
    pub safe fn sigaltstack(new: Option<&SignalStack>, old: &mut SignalStack) -> c_int;
    pub fn syscall(number: isize, ...) -> isize;
    pub safe fn pthread_self() -> usize;
    pub safe fn pthread_atfork(prepare: usize, parent: usize, child: extern "C" fn()) -> c_int;
    pub fn _Unwind_Backtrace(visit: Visit, data: *mut c_void) -> c_int;
    pub fn _Unwind_GetIP(context: *mut c_void) -> usize;
    pub fn _Unwind_GetGR(context: *mut c_void, register: c_int) -> usize;
    safe fn __errno_location() -> *mut c_int;
    safe fn pthread_key_create(key: &mut u32, destructor: usize) -> c_int;
    safe fn pthread_getspecific(key: u32) -> u64;
    safe fn pthread_setspecific(key: u32, value: u64) -> c_int;
}

/// A number for each thread, at first zero. Stable Rust has no thread-locals without `std`.
#[derive(Clone, Copy)]
pub struct PerThread(u32);

impl PerThread {
    pub fn new() -> PerThread {
        let mut key = 0;
        pthread_key_create(&mut key, 0);
        PerThread(key)
    }

    pub fn get(self) -> u64 {
        pthread_getspecific(self.0)
    }

    pub fn set(self, value: u64) {
        pthread_setspecific(self.0, value);
    }
}

/// The traced program must not see the errors of our own calls.
pub fn keeping_errno<T>(work: impl FnOnce() -> T) -> T {
    let errno = __errno_location();
    // SAFETY: the C library keeps this for as long as the thread lives.
    let before = unsafe { *errno };
    let result = work();
    // SAFETY: as above.
    unsafe { *errno = before };
    result
}
