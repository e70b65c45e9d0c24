//! All that running processes does differently from one operating system to another.
//!
//! The macOS and Windows paths follow those systems' documentation.

#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod stand_in;
#[cfg(unix)]
pub mod terminal;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use serde::{Deserialize, Serialize};

pub use self::packets::{is_readable_within, single_packet_pipe};
#[cfg(unix)]
pub use self::signals::{Signal, on_signals};
#[cfg(unix)]
pub use self::stand_in::lead_terminal;
#[cfg(unix)]
pub use self::unix::{ending, ending_by_signal, lead_group, link_program, resume, stop_tree};
#[cfg(windows)]
pub use self::windows::{
    Signal, ending, ending_by_signal, lead_group, lead_terminal, link_program, on_signals, resume,
    stop_tree, terminal,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Termination {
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

/// Lowers the priority of this thread and of the processes that it starts, on Linux. That cannot be
/// undone, so it is by no more than a busy machine still leaves them time for.
pub fn give_way() {
    #[cfg(target_os = "linux")]
    // SAFETY: `nice` takes no pointers.
    unsafe {
        libc::nice(5)
    };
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
