//! Runs some of the test's code in a copy of the process, where nothing that it does can be noticed.
//!
//! The copy shares no memory but its [`Output`], and may make no system call but to allocate.

use core::ffi::{c_int, c_uint};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{start, sys};

// The numbers of system calls.
const MMAP: u32 = 9;
const MPROTECT: u32 = 10;
const MUNMAP: u32 = 11;
const BRK: u32 = 12;
const MREMAP: u32 = 25;
const MADVISE: u32 = 28;
const CLONE: isize = 56;
const WAIT4: isize = 61;
const EXIT_GROUP: u32 = 231;

const SIGKILL: c_int = 9;
const READ_WRITE: c_int = 3;
const ANONYMOUS: c_int = 0x20;

static IS_INSIDE: AtomicBool = AtomicBool::new(false);

unsafe extern "C" {
    fn read(fd: c_int, bytes: *mut u8, len: usize) -> isize;
    fn munmap(at: *mut u8, len: usize) -> c_int;
    fn mremap(at: *mut u8, len: usize, new_len: usize, flags: c_int, ...) -> *mut u8;
    fn prctl(option: c_int, ...) -> c_int;
    safe fn kill(process: c_int, signal: c_int) -> c_int;
    safe fn usleep(microseconds: c_uint) -> c_int;
    safe fn _exit(code: c_int) -> !;
}

/// Bytes that the copy hands back.
pub struct Output {
    /// A shared mapping: a [`Progress`], and then room for `longest` bytes.
    start: *mut Progress,
    longest: usize,
}

#[repr(C)]
struct Progress {
    len: usize,
    is_complete: bool,
}

/// What `work` put out, if that is at most `longest` bytes and it returned true in time.
///
/// Signals must be blocked, so that none of the test's handlers runs in the copy.
pub fn run(longest: usize, work: impl FnOnce(&mut Output) -> bool) -> Option<Output> {
    let mut output = Output::new(longest)?;
    // Unlike `fork`, this runs none of the test's `atfork` handlers. The child's end sends no signal,
    // and a plain `wait` does not see it.
    // SAFETY: without flags, the child has a copy of all private memory, its stack included.
    let child = unsafe { sys::syscall(CLONE, 0usize, 0usize, 0usize, 0usize, 0usize) };
    if child == 0 {
        IS_INSIDE.store(true, Relaxed);
        start::stop_tracing();
        let is_complete = isolate(output.start.addr()) && work(&mut output);
        // SAFETY: the mapping is there until `output` is dropped.
        unsafe { (*output.start).is_complete = is_complete };
        _exit(0);
    }
    // SAFETY: as above, and the child is gone by then.
    (child > 0 && ends_in_time(child as c_int) && unsafe { (*output.start).is_complete })
        .then_some(output)
}

/// A panic must not unwind from the copy's work into the test's code.
pub fn leave_if_inside() {
    if IS_INSIDE.load(Relaxed) {
        _exit(0);
    }
}

/// Kills it otherwise. It is reaped either way.
fn ends_in_time(child: c_int) -> bool {
    const MOST_MICROSECONDS: c_uint = 250_000;
    const NO_HANG: usize = 1;
    const OF_ANY_KIND: usize = 0x4000_0000;
    // SAFETY: nothing is written through null pointers.
    let wait = |flags: usize| unsafe {
        sys::syscall(WAIT4, child as isize, 0usize, flags | OF_ANY_KIND, 0usize)
    };
    let mut waited = 0;
    while waited < MOST_MICROSECONDS {
        let pause = 100 + waited / 8;
        usleep(pause);
        waited += pause;
        match wait(NO_HANG) {
            0 => {}
            ended => return ended > 0,
        }
    }
    kill(child, SIGKILL);
    wait(0);
    false
}

/// Returns whether it worked. The mapping at `kept` stays shared.
fn isolate(kept: usize) -> bool {
    const SIGNAL_AT_PARENTS_DEATH: c_int = 1;
    const DUMPABLE: c_int = 4;
    // SAFETY: both options take one number.
    unsafe {
        prctl(SIGNAL_AT_PARENTS_DEATH, SIGKILL as usize) == 0
            && unshare_memory(kept)
            && prctl(DUMPABLE, 0usize) == 0
            && forbid_system_calls()
    }
}

/// The coverage counters and the trace are shared mappings, and the test may have its own.
fn unshare_memory(kept: usize) -> bool {
    // SAFETY: the path ends in a zero.
    let fd = unsafe { sys::open(c"/proc/self/maps".as_ptr(), 0) };
    let (mut buffer, mut line) = ([0u8; 1024], MapsLine::default());
    loop {
        // SAFETY: the buffer has that length.
        let len = unsafe { read(fd, buffer.as_mut_ptr(), buffer.len()) };
        if len <= 0 {
            return len == 0;
        }
        for &byte in buffer.iter().take(len as usize) {
            if let Some((start, end)) = line.take(byte).filter(|&(start, _)| start != kept)
                && !make_private(start, end - start)
            {
                return false;
            }
        }
    }
}

/// One that would take long to copy becomes read-only.
fn make_private(start: usize, len: usize) -> bool {
    const LARGEST_COPIED: usize = 16 << 20;
    const READ: c_int = 1;
    const PRIVATE: c_int = 2;
    const MOVE_TO_GIVEN_ADDRESS: c_int = 3;
    // SAFETY: the mapping is readable, and ends up with the same contents. There is no other thread.
    unsafe {
        if len > LARGEST_COPIED {
            return sys::mprotect(start, len, READ) == 0;
        }
        let copy = sys::mmap(0, len, READ_WRITE, PRIVATE | ANONYMOUS, -1, 0);
        copy as isize != -1 && {
            copy.copy_from_nonoverlapping(start as *const u8, len);
            mremap(copy, len, len, MOVE_TO_GIVEN_ADDRESS, start).addr() == start
        }
    }
}

/// Parses lines that start as `7f00-7f80 rw-s `.
#[derive(Default)]
struct MapsLine {
    /// How many of its words have ended.
    words: usize,
    start: usize,
    end: usize,
    permissions: u32,
}

impl MapsLine {
    /// At the end of the line of a shared and writable mapping, gives its bounds.
    fn take(&mut self, byte: u8) -> Option<(usize, usize)> {
        let digit =
            usize::from(if byte > b'9' { byte.wrapping_sub(b'a' - 10) } else { byte & 0xf });
        match (self.words, byte) {
            (_, b'\n') => {
                let MapsLine { start, end, permissions, .. } = core::mem::take(self);
                return matches!(permissions.to_be_bytes(), [_, b'w', _, b's'])
                    .then_some((start, end));
            }
            (0, b'-') | (_, b' ') => self.words += 1,
            (0, _) => self.start = self.start << 4 | digit,
            (1, _) => self.end = self.end << 4 | digit,
            (2, _) => self.permissions = self.permissions << 8 | u32::from(byte),
            _ => {}
        }
        None
    }
}

/// The others fail as on a closed descriptor, which `println!` takes for success.
fn forbid_system_calls() -> bool {
    /// C's `sock_filter`: an operation, how far to jump if it holds and if not, and an operand.
    #[repr(C)]
    struct Instruction(u16, u8, u8, u32);
    /// C's `sock_fprog`.
    #[repr(C)]
    struct Program(u16, *const Instruction);

    const LOAD: u16 = 0x20;
    const IS: u16 = 0x15;
    const HAS_BITS: u16 = 0x45;
    const RETURN: u16 = 0x06;
    const NUMBER: u32 = 0;
    const FOURTH_ARGUMENT: u32 = 40;
    const FAIL_WITH_EBADF: u32 = 0x0005_0009;
    const ALLOW: u32 = 0x7fff_0000;
    const NO_NEW_PRIVILEGES: c_int = 38;
    const SECCOMP: c_int = 22;
    const FILTER: usize = 2;

    let filter = [
        Instruction(LOAD, 0, 0, NUMBER),
        Instruction(IS, 9, 0, EXIT_GROUP),
        Instruction(IS, 8, 0, BRK),
        Instruction(IS, 7, 0, MUNMAP),
        Instruction(IS, 6, 0, MREMAP),
        Instruction(IS, 5, 0, MPROTECT),
        Instruction(IS, 4, 0, MADVISE),
        Instruction(IS, 0, 2, MMAP),
        Instruction(LOAD, 0, 0, FOURTH_ARGUMENT),
        Instruction(HAS_BITS, 1, 0, ANONYMOUS as u32),
        Instruction(RETURN, 0, 0, FAIL_WITH_EBADF),
        Instruction(RETURN, 0, 0, ALLOW),
    ];
    let program = Program(filter.len() as u16, filter.as_ptr());
    // SAFETY: the arguments are those that the options call for.
    unsafe {
        prctl(NO_NEW_PRIVILEGES, 1usize, 0usize, 0usize, 0usize) == 0
            && prctl(SECCOMP, FILTER, &raw const program) == 0
    }
}

impl Output {
    fn new(longest: usize) -> Option<Output> {
        const SHARED: c_int = 1;
        let len = size_of::<Progress>() + longest;
        // SAFETY: the system picks an unused address.
        let start = unsafe { sys::mmap(0, len, READ_WRITE, SHARED | ANONYMOUS, -1, 0) };
        (start as isize != -1).then(|| Output { start: start.cast(), longest })
    }

    /// Returns whether there was room.
    pub fn push(&mut self, bytes: &[u8]) -> bool {
        let len = self.bytes().len();
        let has_room = bytes.len() <= self.longest - len;
        if has_room {
            // SAFETY: the mapping has that room.
            unsafe {
                self.start.add(1).cast::<u8>().add(len).copy_from(bytes.as_ptr(), bytes.len());
                (*self.start).len += bytes.len();
            }
        }
        has_room
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the mapping has `longest` bytes there, whatever the copy has written.
        unsafe {
            let len = (*self.start).len.min(self.longest);
            core::slice::from_raw_parts(self.start.add(1).cast(), len)
        }
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // SAFETY: the mapping is its own.
        unsafe { munmap(self.start.cast(), size_of::<Progress>() + self.longest) };
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::os::unix::net::UnixStream;

    use super::*;

    #[test]
    fn the_copy_changes_nothing_but_its_output() {
        let mut shared = Output::new(8).unwrap();
        shared.push(b"old");
        let (mut near, far) = UnixStream::pair().unwrap();
        let output = run(8, |output| {
            shared.push(b"new") && near.write(b"x").is_err() && output.push(shared.bytes())
        });
        assert_eq!(output.unwrap().bytes(), b"oldnew");
        assert_eq!(shared.bytes(), b"old");
        drop(near);
        assert_eq!(std::io::read_to_string(far).unwrap(), "");
    }

    #[test]
    fn a_crash_an_endless_loop_and_too_much_output_give_nothing() {
        assert!(run(8, |_| std::process::abort()).is_none());
        assert!(run(8, |_| std::iter::repeat(false).any(std::hint::black_box)).is_none());
        assert!(run(2, |output| output.push(b"abc")).is_none());
    }
}
