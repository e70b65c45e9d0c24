//! Process groups and exit statuses on Unix.

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::sync::LazyLock;

use super::Termination;
use crate::host::process::ending::Ending;

/// Lets [`stop_tree`] reach whatever the command starts.
pub fn lead_group(command: &mut Command) {
    command.process_group(0);
    if has_terminal() {
        // This makes it a `fork`, whose child keeps our handler for Ctrl-Z until it has left our
        // group. Otherwise it could stop on its way out, where no `fg` would reach it.
        // SAFETY: the closure does nothing.
        unsafe { command.pre_exec(|| Ok(())) };
    }
}

pub fn has_terminal() -> bool {
    static HAS_ONE: LazyLock<bool> = LazyLock::new(|| std::fs::File::open("/dev/tty").is_ok());
    *HAS_ONE
}

/// Stops the group that a process leads, and the process too if it is still `running`.
pub fn stop_tree(id: u32, stop: Termination, running: bool) {
    if stop == Termination::Ask {
        signal_group(id, libc::SIGTERM);
        // It cannot answer while it is suspended.
        signal_group(id, libc::SIGCONT);
        return;
    }
    signal_group(id, libc::SIGKILL);
    if running {
        // SAFETY: `kill` takes no pointers. The id of a running process is not reused.
        unsafe { libc::kill(id as libc::pid_t, libc::SIGKILL) };
    }
}

pub fn ending(status: ExitStatus) -> Ending {
    match status.code() {
        Some(code) => Ending::Exit(code),
        None if status.signal() == Some(libc::SIGINT) => Ending::Interrupted,
        None => Ending::Signal(status.to_string().replace(" (core dumped)", "")),
    }
}

pub fn ending_by_signal(number: i32) -> Ending {
    ending(ExitStatus::from_raw(number))
}

/// The signal that a child is stopped by now, if any.
pub fn stopped_by(child: u32) -> Option<libc::c_int> {
    peek(child, libc::WSTOPPED)
}

/// Whether a stop has begun and cannot end. On Linux, a thread that is starting a program waits for
/// that, and if the same signal stopped the new process, no wait ever reports the child as stopped.
pub fn is_half_stopped(child: u32) -> bool {
    const STOPS: u64 =
        1 << (libc::SIGTSTP - 1) | 1 << (libc::SIGTTIN - 1) | 1 << (libc::SIGTTOU - 1);
    let tells = |line: &str| match line.split_once(":\t") {
        Some(("State", state)) => state.starts_with('T'),
        Some(("ShdPnd", set)) => u64::from_str_radix(set, 16).is_ok_and(|set| set & STOPS != 0),
        _ => false,
    };
    let threads = std::fs::read_dir(format!("/proc/{child}/task")).into_iter().flatten().flatten();
    let mut statuses = threads.flat_map(|it| std::fs::read_to_string(it.path().join("status")));
    statuses.any(|status| status.lines().any(tells)) && stopped_by(child).is_none()
}

/// A child that suspends itself after Ctrl-Z may get round to that only when we have gone on.
pub fn resume(leader: u32) {
    if stopped_by(leader) == Some(libc::SIGSTOP) {
        signal_group(leader, libc::SIGCONT);
    }
}

pub fn has_exited(child: u32) -> bool {
    peek(child, libc::WEXITED).is_some()
}

/// A child's status if it is in this state, which is left for a later wait to find.
fn peek(child: u32, state: libc::c_int) -> Option<libc::c_int> {
    // SAFETY: all zeros is a valid `siginfo_t`, and its id stays zero unless the call fills it in.
    unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(
            libc::P_PID,
            child as libc::id_t,
            &mut info,
            state | libc::WNOHANG | libc::WNOWAIT,
        );
        (info.si_pid() != 0).then(|| info.si_status())
    }
}

/// Signals the group that a process leads, and says whether there is one. Zero means our own.
pub fn signal_group(leader: u32, signal: libc::c_int) -> bool {
    // SAFETY: `kill` takes no pointers. An id is not reused while a group has it.
    unsafe { libc::kill(-(leader as libc::pid_t), signal) == 0 }
}

pub fn link_program(program: &Path, link: &Path) -> io::Result<()> {
    fs_err::os::unix::fs::symlink(program, link)
}
