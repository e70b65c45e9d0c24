//! Lends the terminal to a test that needs it.
//!
//! Only the foreground process group may read from a terminal or set its modes. The system stops any
//! other that tries, and a test has a group of its own. So we do as a shell's `fg` does: make that
//! group the foreground, and let it go on. Until then the terminal stays with our job, which may
//! include a pager.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{mem, ptr};

use libc::{SIGCONT, SIGINT, SIGTSTP, SIGTTIN, SIGTTOU, c_int, pid_t};

use super::unix::{signal_group, stopped_by};

/// Stands for our own group where a signal is sent.
const OUR_JOB: u32 = 0;

static LOAN: Mutex<Option<Loan>> = Mutex::new(None);

struct Loan {
    terminal: Terminal,
    /// The leader of the group that has it.
    borrower: u32,
    /// As they were before, since a test that is killed cannot put them back.
    modes: libc::termios,
}

struct Terminal(File);

/// Acts on whatever the terminal has stopped this child's group for.
pub fn attend(child: u32) {
    match stopped_by(child) {
        Some(signal @ (SIGTTIN | SIGTTOU)) => lend(child, signal),
        // Ctrl-Z reached only the child.
        Some(SIGTSTP) if take_back(child) => _ = signal_group(OUR_JOB, SIGTSTP),
        _ => {}
    }
}

/// Returns whether this child had the terminal.
pub fn take_back(child: u32) -> bool {
    let mut loan = loan();
    let Some(Loan { terminal, modes, .. }) = loan.take_if(|it| it.borrower == child) else {
        return false;
    };
    // A shell that the test started may have died with it. If the user's shell has it, we are in
    // the background, and must leave it there.
    let holder = terminal.foreground();
    if holder == child as pid_t || !signal_group(holder as u32, 0) {
        terminal.give_to(our_group());
        terminal.set_modes(&modes);
    }
    true
}

/// Sends our job the Ctrl-C that a borrower got in its place.
pub fn repeat_interrupt() {
    signal_group(OUR_JOB, SIGINT);
}

/// An earlier borrower loses the terminal, and is stopped in turn if it needs it again.
fn lend(child: u32, signal: c_int) {
    let mut loan = loan();
    let Ok(terminal) = File::open("/dev/tty").map(Terminal) else {
        return;
    };
    let holder = terminal.foreground();
    if holder != our_group() && loan.as_ref().is_none_or(|it| holder != it.borrower as pid_t) {
        // Our job is in the background. It waits for `fg`, as `cargo test` would.
        signal_group(OUR_JOB, signal);
        return;
    }
    let Some(modes) = loan.as_ref().map(|earlier| earlier.modes).or_else(|| terminal.modes())
    else {
        return;
    };
    terminal.give_to(child as pid_t);
    *loan = Some(Loan { terminal, borrower: child, modes });
    signal_group(child, SIGCONT);
}

fn loan() -> MutexGuard<'static, Option<Loan>> {
    LOAN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn our_group() -> pid_t {
    // SAFETY: it takes no arguments, and cannot fail.
    unsafe { libc::getpgrp() }
}

impl Terminal {
    /// Our own group if the terminal is gone, so that nothing is waited for.
    fn foreground(&self) -> pid_t {
        // SAFETY: the descriptor is open.
        let group = unsafe { libc::tcgetpgrp(self.0.as_raw_fd()) };
        if group > 0 { group } else { our_group() }
    }

    /// From the background, this would stop us unless `SIGTTOU` is blocked.
    fn give_to(&self, group: pid_t) {
        // SAFETY: the descriptor is open, and both sets are initialised before they are read.
        unsafe {
            let (mut blocked, mut before) = (mem::zeroed(), mem::zeroed());
            libc::sigemptyset(&mut blocked);
            libc::sigaddset(&mut blocked, SIGTTOU);
            libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before);
            libc::tcsetpgrp(self.0.as_raw_fd(), group);
            libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut());
        }
    }

    fn modes(&self) -> Option<libc::termios> {
        // SAFETY: the descriptor is open, and all zeros is a valid `termios`.
        unsafe {
            let mut modes = mem::zeroed();
            (libc::tcgetattr(self.0.as_raw_fd(), &mut modes) == 0).then_some(modes)
        }
    }

    fn set_modes(&self, modes: &libc::termios) {
        // SAFETY: the descriptor is open, and the call only reads the modes.
        unsafe { libc::tcsetattr(self.0.as_raw_fd(), libc::TCSANOW, modes) };
    }
}
