//! A child that does not outlive its handle.

use std::io::PipeWriter;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::ending::Ending;
use super::platform::{self, Termination, terminal};
use super::{budget, cleanup};
use crate::base::exit::Exit;
use crate::console::debug_log;

/// Looking for a stop reads a file for each thread.
const ATTENDING_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// The child and all it starts are killed together. It is lent the terminal if it needs that.
    Own,
    /// The child can prompt on the terminal, and is killed along with us.
    Ours,
    /// The child puts its own children in groups that we cannot reach. It is asked to stop rather
    /// than killed, so that it can stop them. If we have the terminal, it has one of its own.
    Supervisor,
}

/// Stopped with its descendants when dropped.
pub struct Child {
    process: std::process::Child,
    group: Group,
    last_attended: Instant,
}

impl Group {
    fn stop(self) -> Termination {
        if self == Group::Supervisor { Termination::Ask } else { Termination::Kill }
    }
}

impl Child {
    /// Both of its streams go to `output`, and it gets no input.
    pub fn start(mut command: Command, group: Group, output: PipeWriter) -> Result<Child> {
        budget::check()?;
        // All that it starts has to end with the budget.
        let group = if group == Group::Ours && budget::is_running() { Group::Own } else { group };
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        let leads_terminal = group == Group::Supervisor
            && platform::lead_terminal(&mut command).context("cannot open a pseudo-terminal")?;
        if group != Group::Ours && !leads_terminal {
            platform::lead_group(&mut command);
        }
        let process = cleanup::spawn(&mut command, group.stop())
            .with_context(|| format!("cannot start `{}`", command.get_program().display()))?;
        debug_log::note(format_args!("run [{}] {}", process.id(), debug_log::describe(&command)));
        Ok(Child { process, group, last_attended: Instant::now() })
    }

    /// Must be asked often, since it also gives the terminal to a child that waits for it.
    pub fn ending(&mut self) -> Result<Option<Ending>> {
        budget::check()?;
        let id = self.process.id();
        let ending = cleanup::between_signals(|| {
            self.attend_to_a_stop();
            self.process.try_wait().map(|status| status.map(platform::ending))
        })?;
        // While it had the terminal, Ctrl-C reached only the child.
        if ending == Some(Ending::Interrupted) && terminal::take_back(id) {
            terminal::repeat_interrupt();
            return Err(Exit::Interrupted.because("interrupted"));
        }
        Ok(ending)
    }

    fn attend_to_a_stop(&mut self) {
        if self.last_attended.elapsed() < ATTENDING_INTERVAL {
            return;
        }
        self.last_attended = Instant::now();
        match self.group {
            Group::Own => terminal::attend(self.process.id()),
            Group::Supervisor => platform::resume(self.process.id()),
            Group::Ours => {}
        }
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
        platform::stop_tree(self.process.id(), self.group.stop(), is_running);
        terminal::take_back(self.process.id());
        cleanup::forget(&self.process);
        let _ = self.process.wait();
    }
}
