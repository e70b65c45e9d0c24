//! All that collecting does differently from one operating system to another.
//!
//! The macOS and Windows paths follow those systems' documentation.

pub use self::system::{ending, kill_tree, lead_group, link_program};

/// What the linker needs so that counters can be mapped straight onto the profile file, and so
/// survive a crash or a kill.
pub fn continuous_coverage_flags(triple: &str) -> Vec<String> {
    if triple.contains("-apple-") {
        let align =
            |section| format!("-Clink-arg=-Wl,-sectalign,__DATA,__llvm_prf_{section},0x4000");
        ["cnts", "data", "bits"].map(align).into()
    } else {
        vec!["-Cllvm-args=-runtime-counter-relocation".to_owned()]
    }
}

/// The memory that a process holds. Only Linux tells.
pub fn resident_bytes(id: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).ok()?;
    let size = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(size.trim_end_matches("kB").trim().parse::<u64>().ok()? << 10)
}

#[cfg(unix)]
mod system {
    use std::io;
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::path::Path;
    use std::process::{Command, ExitStatus};

    use crate::collect::process::Ending;

    /// Lets [`kill_tree`] reach whatever the command starts.
    pub fn lead_group(command: &mut Command) {
        command.process_group(0);
    }

    /// Kills the group that a process leads, and the process too if it is still `running`.
    pub fn kill_tree(id: u32, running: bool) {
        let id = id as libc::pid_t;
        // SAFETY: `kill` takes no pointers. An id is not reused while a group has it.
        unsafe {
            libc::kill(-id, libc::SIGKILL);
            if running {
                libc::kill(id, libc::SIGKILL);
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

    use crate::collect::process::Ending;

    const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
    const FIRST_EXCEPTION: u32 = 0xC000_0000;

    pub fn lead_group(command: &mut Command) {
        command.creation_flags(CREATE_NEW_PROCESS_GROUP);
    }

    /// Descendants can be found only through a process that is still `running`.
    pub fn kill_tree(id: u32, running: bool) {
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
