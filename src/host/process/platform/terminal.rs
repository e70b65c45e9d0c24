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

use super::unix::{has_terminal, is_half_stopped, signal_group, stopped_by};

/// Stands for our own group where a signal is sent.
const OUR_JOB: u32 = 0;

static LOAN: Mutex<Option<Loan>> = Mutex::new(None);

struct Loan {
    terminal: Terminal,
    /// The leaders of the running groups that have needed it. The last has it.
    borrowers: Vec<u32>,
    /// As they were before, since a test that is killed cannot put them back.
    modes: libc::termios,
}

struct Terminal(File);

/// Acts on whatever the terminal has stopped this child's group for.
pub fn attend(child: u32) {
    if !has_terminal() {
        return;
    }
    let has_it = || loan().as_ref().is_some_and(|it| it.borrowers.last() == Some(&child));
    let likely_signal = || if has_it() { SIGTSTP } else { SIGTTOU };
    match stopped_by(child).or_else(|| is_half_stopped(child).then(likely_signal)) {
        Some(signal @ (SIGTTIN | SIGTTOU)) => lend(child, signal),
        // Ctrl-Z reached only the child.
        Some(SIGTSTP) if has_it() => {
            let borrowers = loan().as_ref().map_or(Vec::new(), |it| it.borrowers.clone());
            borrowers.into_iter().for_each(|borrower| _ = take_back(borrower));
            signal_group(OUR_JOB, SIGTSTP);
        }
        _ => {}
    }
}

/// Returns whether this child had the terminal.
pub fn take_back(child: u32) -> bool {
    let mut loan = loan();
    let Some(Loan { terminal, borrowers, .. }) = &mut *loan else {
        return false;
    };
    let had_it = borrowers.last() == Some(&child);
    borrowers.retain(|&other| other != child);
    // A shell that the test started may have died with it. If the user's shell has it, we are in
    // the background, and must leave it there.
    let holder = terminal.foreground();
    if had_it && (holder == child as pid_t || !signal_group(holder as u32, 0)) {
        terminal.give_to(borrowers.last().map_or_else(our_group, |&earlier| earlier as pid_t));
    }
    if let Some(Loan { terminal, modes, .. }) = loan.take_if(|it| it.borrowers.is_empty())
        && terminal.foreground() == our_group()
    {
        terminal.set_modes(&modes);
    }
    had_it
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
    let is_lent = loan.as_ref().is_some_and(|it| it.borrowers.contains(&(holder as u32)));
    if holder != our_group() && !is_lent {
        // Our job is in the background. It waits for `fg`, as `cargo test` would.
        signal_group(OUR_JOB, signal);
        return;
    }
    let Some(modes) = terminal.modes() else {
        return;
    };
    let Loan { terminal, borrowers, .. } =
        loan.get_or_insert(Loan { terminal, borrowers: Vec::new(), modes });
    borrowers.retain(|&other| other != child);
    borrowers.push(child);
    terminal.give_to(child as pid_t);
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
