//! All that running processes does differently from one operating system to another.
//!
//! The macOS and Windows paths follow those systems' documentation.

use serde::{Deserialize, Serialize};

pub use self::packets::{is_readable_within, single_packet_pipe};
pub use self::system::{ending, lead_group, link_program, stop_tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stop {
    Kill,
    /// Where the system can ask a process to end.
    Ask,
}

/// The memory that a process holds. Only Linux tells.
pub fn resident_bytes(id: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).ok()?;
    let size = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(size.trim_end_matches("kB").trim().parse::<u64>().ok()? << 10)
}

#[cfg(target_os = "linux")]
mod packets {
    use std::io::{PipeReader, PipeWriter, Read, Write};
    use std::os::fd::{AsRawFd, FromRawFd};
    use std::time::Duration;

    /// A pipe that is full after any one write, however short.
    pub fn single_packet_pipe() -> Option<(PipeReader, PipeWriter)> {
        let mut ends = [0; 2];
        // SAFETY: `pipe2` fills in two descriptors, which nothing else owns.
        let (mut reader, mut writer) = unsafe {
            if libc::pipe2(ends.as_mut_ptr(), libc::O_DIRECT | libc::O_CLOEXEC) != 0 {
                return None;
            }
            // The size is rounded up to one page, and a packet takes a whole page.
            libc::fcntl(ends[1], libc::F_SETPIPE_SZ, 1);
            (PipeReader::from_raw_fd(ends[0]), PipeWriter::from_raw_fd(ends[1]))
        };
        // Sandboxes and emulators may accept the flags and ignore them.
        writer.write_all(&[0]).ok()?;
        let is_full = !is_ready(&writer, libc::POLLOUT, Duration::ZERO);
        reader.read_exact(&mut [0]).ok()?;
        is_full.then_some((reader, writer))
    }

    /// Whether a read would return at once, if only to say that the pipe is closed.
    pub fn is_readable_within(reader: &PipeReader, wait: Duration) -> bool {
        is_ready(reader, libc::POLLIN, wait)
    }

    fn is_ready(pipe: &impl AsRawFd, events: libc::c_short, wait: Duration) -> bool {
        let mut request = libc::pollfd { fd: pipe.as_raw_fd(), events, revents: 0 };
        // SAFETY: the pointer is to one request, which outlives the call.
        unsafe { libc::poll(&mut request, 1, wait.as_millis() as libc::c_int) > 0 }
    }
}

#[cfg(not(target_os = "linux"))]
mod packets {
    use std::io::{PipeReader, PipeWriter};
    use std::time::Duration;

    pub fn single_packet_pipe() -> Option<(PipeReader, PipeWriter)> {
        None
    }

    /// There is no such pipe to ask about.
    pub fn is_readable_within(_reader: &PipeReader, _wait: Duration) -> bool {
        false
    }
}

#[cfg(unix)]
mod system {
    use std::io;
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::path::Path;
    use std::process::{Command, ExitStatus};

    use super::Stop;
    use crate::process::ending::Ending;

    /// Lets [`stop_tree`] reach whatever the command starts.
    pub fn lead_group(command: &mut Command) {
        command.process_group(0);
    }

    /// Stops the group that a process leads, and the process too if it is still `running`.
    pub fn stop_tree(id: u32, stop: Stop, running: bool) {
        let id = id as libc::pid_t;
        let signal = if stop == Stop::Ask { libc::SIGTERM } else { libc::SIGKILL };
        // SAFETY: `kill` takes no pointers. An id is not reused while a group has it.
        unsafe {
            libc::kill(-id, signal);
            if running && stop == Stop::Kill {
                libc::kill(id, signal);
            }
        }
    }

    pub fn ending(status: ExitStatus) -> Ending {
        match status.code() {
            Some(code) => Ending::Exit(code),
            None if status.signal() == Some(libc::SIGINT) => Ending::Interrupted,
            None => Ending::Signal(status.to_string().replace(" (core dumped)", "")),
        }
    }

    pub fn link_program(program: &Path, link: &Path) -> io::Result<()> {
        fs_err::os::unix::fs::symlink(program, link)
    }
}

#[cfg(windows)]
mod system {
    use std::io;
    use std::os::windows::process::CommandExt;
    use std::path::Path;
    use std::process::{Command, ExitStatus};

    use super::Stop;
    use crate::process::ending::Ending;

    const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
    const FIRST_EXCEPTION: u32 = 0xC000_0000;

    pub fn lead_group(command: &mut Command) {
        command.creation_flags(CREATE_NEW_PROCESS_GROUP);
    }

    /// Descendants can be found only through a process that is still `running`.
    pub fn stop_tree(id: u32, _stop: Stop, running: bool) {
        if running {
            let _ = Command::new("taskkill").args(["/T", "/F", "/PID", &id.to_string()]).output();
        }
    }

    pub fn ending(status: ExitStatus) -> Ending {
        match status.code().unwrap_or(1) as u32 {
            STATUS_CONTROL_C_EXIT => Ending::Interrupted,
            code @ FIRST_EXCEPTION.. => Ending::Signal(format!("exception {code:#x}")),
            code => Ending::Exit(code as i32),
        }
    }

    /// Symbolic links need a privilege, and hard links one volume.
    pub fn link_program(program: &Path, link: &Path) -> io::Result<()> {
        fs_err::hard_link(program, link).or_else(|_| fs_err::copy(program, link).map(drop))
    }
}
