//! A child that does not outlive its handle.

use std::io::PipeWriter;
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use super::cleanup;
use super::ending::Ending;
use super::platform::{self, Stop};
use crate::debug_log;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// The child and all it starts are killed together.
    Own,
    /// The child can prompt on the terminal, and is killed along with us.
    Ours,
    /// The child puts its own children in groups that we cannot reach. It is asked to stop rather
    /// than killed, so that it can stop them.
    Supervisor,
}

/// Stopped with its descendants when dropped.
pub struct Child {
    process: std::process::Child,
    stop: Stop,
}

impl Child {
    /// Both of its streams go to `output`, and its input is empty.
    pub fn start(mut command: Command, group: Group, output: PipeWriter) -> Result<Child> {
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        if group != Group::Ours {
            platform::lead_group(&mut command);
        }
        let stop = if group == Group::Supervisor { Stop::Ask } else { Stop::Kill };
        let process = cleanup::spawn(&mut command, stop)
            .with_context(|| format!("cannot start `{}`", command.get_program().display()))?;
        debug_log::note(format_args!("run [{}] {}", process.id(), debug_log::describe(&command)));
        Ok(Child { process, stop })
    }

    pub fn ending(&mut self) -> Result<Option<Ending>> {
        Ok(self.process.try_wait()?.map(platform::ending))
    }

    pub fn resident_bytes(&self) -> Option<u64> {
        platform::resident_bytes(self.process.id())
    }

    pub fn finish(self, ending: &Ending) {
        debug_log::note(format_args!("end [{}] {ending:?}", self.process.id()));
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let is_running = matches!(self.process.try_wait(), Ok(None));
        platform::stop_tree(self.process.id(), self.stop, is_running);
        cleanup::forget(&self.process);
        let _ = self.process.wait();
    }
}
