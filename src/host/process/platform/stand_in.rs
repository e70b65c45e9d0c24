//! A pseudo-terminal that stands in for ours, for a supervisor of tests.
//!
//! Nextest acts on whether its input is a terminal that it has in the foreground. If so it turns
//! off echo and ignores `SIGTTIN` and `SIGTTOU`, and its tests inherit that: they may set the modes,
//! and a read fails rather than stops them. Whether it does so also depends on its version and the
//! user's settings, so we do not imitate it. Nor do we lend it the real terminal, since Ctrl-C would
//! then reach only nextest, and we would take the tests that it stops for failures.

use std::fs::File;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{io, mem, ptr};

use super::unix::has_terminal;

/// If our input is a terminal that we have in the foreground, makes the same true of the command,
/// which then leads a group. Returns whether it did.
pub fn lead_terminal(command: &mut Command) -> io::Result<bool> {
    // SAFETY: neither call takes a pointer.
    if !has_terminal() || unsafe { libc::tcgetpgrp(0) != libc::getpgrp() } {
        return Ok(false);
    }
    let mut screen = File::options().write(true).open("/dev/tty")?;
    let (mut ours, theirs) = open_like(&screen)?;
    command.stdin(theirs);
    // SAFETY: these calls may be made between `fork` and `exec`, and take no pointers.
    unsafe {
        command.pre_exec(|| {
            if libc::setsid() < 0 || libc::ioctl(0, libc::TIOCSCTTY as _, 0) < 0 {
                return Err(io::Error::last_os_error());
            }
            Ok(())
        });
    }
    std::thread::spawn(move || {
        let _ = io::copy(&mut ours, &mut screen);
        // If it is the screen that is gone, closing our end would hang up on the tests.
        let _ = io::copy(&mut ours, &mut io::sink());
    });
    Ok(true)
}

/// Our end and the child's of a new terminal, which has the modes and the size of `model`.
fn open_like(model: &File) -> io::Result<(File, File)> {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: all zeros is a valid `termios` and `winsize`, and each pointer outlives its call.
    // `openpty` fills in two descriptors, which nothing else owns.
    let (ours, theirs) = unsafe {
        let (mut modes, mut size): (libc::termios, libc::winsize) = mem::zeroed();
        let name = ptr::null_mut();
        if libc::tcgetattr(model.as_raw_fd(), &mut modes) < 0
            || libc::ioctl(model.as_raw_fd(), libc::TIOCGWINSZ, &raw mut size) < 0
            || libc::openpty(&mut ours, &mut theirs, name, &raw mut modes, &raw mut size) < 0
        {
            return Err(io::Error::last_os_error());
        }
        (File::from_raw_fd(ours), File::from_raw_fd(theirs))
    };
    // Unlike the originals, copies are not inherited.
    Ok((ours.try_clone()?, theirs.try_clone()?))
}
