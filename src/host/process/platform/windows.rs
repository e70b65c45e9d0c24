//! Windows, where processes share their console and are sent no signals.

use std::io;
use std::os::windows::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitStatus};

use super::Termination;
use crate::host::process::ending::Ending;

const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
const FIRST_EXCEPTION: u32 = 0xC000_0000;

/// Ctrl-C, or the closing of the console.
pub struct Signal;

impl Signal {
    pub fn is_fatal(&self) -> bool {
        true
    }

    pub fn is_interrupt(&self) -> bool {
        true
    }

    /// A new group is deaf to Ctrl-C.
    pub fn pass_on(&self, _children: &[u32]) {}
}

pub fn on_signals(handler: fn(Signal)) -> io::Result<()> {
    ctrlc::set_handler(move || handler(Signal)).map_err(io::Error::other)
}

/// Any process may use the console, so there is nothing to lend.
pub mod terminal {
    pub fn attend(_child: u32) {}

    pub fn take_back(_child: u32) -> bool {
        false
    }

    pub fn repeat_interrupt() {}
}

/// No process is ever suspended.
pub fn resume(_leader: u32) {}

pub fn lead_group(command: &mut Command) {
    command.creation_flags(CREATE_NEW_PROCESS_GROUP);
}

/// A test may use the console whatever its supervisor's input is.
pub fn lead_terminal(_command: &mut Command) -> io::Result<bool> {
    Ok(false)
}

/// Descendants can be found only through a process that is still `running`.
pub fn stop_tree(id: u32, _stop: Termination, running: bool) {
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

pub fn ending_by_signal(number: i32) -> Ending {
    Ending::Signal(format!("signal: {number}"))
}

/// Symbolic links need a privilege, and hard links one volume.
pub fn link_program(program: &Path, link: &Path) -> io::Result<()> {
    fs_err::hard_link(program, link).or_else(|_| fs_err::copy(program, link).map(drop))
}
