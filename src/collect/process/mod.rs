//! Running a child that may hang, flood its output or leave children behind.

mod capture;
mod cleanup;

use std::io::{PipeReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use self::capture::Capture;
pub use self::cleanup::{exit_on_interrupt, finish, reap, remove_at_end, start_reaper};
use super::platform;

/// How long a process that outlives the child may hold its output open.
const LEAK_PATIENCE: Duration = Duration::from_millis(200);
const TICK: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// The child and all it starts are killed together.
    Own,
    /// The child can prompt on the terminal, and is killed along with us.
    Ours,
}

/// When to kill a child.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// How long it may go without progress.
    pub time: Duration,
    /// How many bytes it may hold, where the system says.
    pub memory: Option<u64>,
}

#[derive(Debug)]
pub struct Finished {
    pub ending: Ending,
    /// Both streams, as they came.
    pub output: String,
    pub elapsed: Duration,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    Exit(i32),
    Signal(String),
    Interrupted,
    /// Killed at this limit of time.
    Timeout(Duration),
    /// Killed at the limit of memory.
    Overgrown,
}

impl Limits {
    pub fn time(time: Duration) -> Limits {
        Limits { time, memory: None }
    }
}

impl Finished {
    pub fn succeeded(&self) -> bool {
        self.ending == Ending::Exit(0)
    }
}

impl Ending {
    /// Whether a limit ended the process.
    pub fn is_forced(&self) -> bool {
        matches!(self, Ending::Timeout(_) | Ending::Overgrown)
    }
}

pub fn run(command: Command, limit: Duration) -> Result<Finished> {
    watch(command, Group::Own, Limits::time(limit), |_| false)
}

/// Hands each line to `is_progress` as it comes.
pub fn watch(
    command: Command,
    group: Group,
    limits: Limits,
    mut is_progress: impl FnMut(&str) -> bool,
) -> Result<Finished> {
    let start = Instant::now();
    let (mut child, chunks) = Running::start(command, group)?;
    let mut capture = Capture::default();
    let mut last_progress = start;
    let mut pause = Duration::from_micros(50);
    let ending = loop {
        match chunks.recv_timeout(TICK) {
            Ok(chunk) => capture.push(&chunk, |line| {
                if is_progress(line) {
                    last_progress = Instant::now();
                }
            }),
            Err(RecvTimeoutError::Timeout) if child.has_outgrown(limits) => {
                break Ending::Overgrown;
            }
            Err(RecvTimeoutError::Timeout) => {}
            // The output closes a moment before the exit can be seen.
            Err(RecvTimeoutError::Disconnected) => {
                std::thread::sleep(pause);
                pause = TICK.min(pause * 2);
            }
        }
        if let Some(status) = child.0.try_wait()? {
            break platform::ending(status);
        }
        if last_progress.elapsed() > limits.time {
            break Ending::Timeout(limits.time);
        }
    };
    let elapsed = start.elapsed();
    drop(child);

    // What the child wrote is ready at once. Only a process that escaped its group makes us wait.
    let deadline = Instant::now() + LEAK_PATIENCE * 10;
    while let Ok(chunk) = chunks.recv_timeout(LEAK_PATIENCE) {
        capture.push(&chunk, |line| _ = is_progress(line));
        if Instant::now() > deadline {
            break;
        }
    }
    Ok(Finished { ending, output: capture.into_text(), elapsed })
}

/// A child that is killed with its descendants when dropped.
struct Running(Child);

impl Running {
    fn start(mut command: Command, group: Group) -> Result<(Running, Receiver<Vec<u8>>)> {
        let (reader, writer) = std::io::pipe()?;
        command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
        if group == Group::Own {
            platform::lead_group(&mut command);
        }
        let child = cleanup::spawn(&mut command);
        let program = command.get_program().display();
        let child = child.with_context(|| format!("cannot start `{program}`"))?;
        Ok((Running(child), read_in_background(reader)))
    }

    fn has_outgrown(&self, limits: Limits) -> bool {
        limits.memory.is_some_and(|most| platform::resident_bytes(self.0.id()) > Some(most))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        platform::kill_tree(self.0.id(), matches!(self.0.try_wait(), Ok(None)));
        cleanup::forget(&self.0);
        let _ = self.0.wait();
    }
}

fn read_in_background(mut pipe: PipeReader) -> Receiver<Vec<u8>> {
    let (sender, receiver) = sync_channel(16);
    std::thread::spawn(move || {
        let mut buffer = [0; 16 << 10];
        while let Ok(length @ 1..) = pipe.read(&mut buffer) {
            if sender.send(buffer[..length].to_vec()).is_err() {
                break;
            }
        }
    });
    receiver
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_child_is_killed_at_either_limit() {
        let end = |limits| {
            let mut command = Command::new("sleep");
            command.arg("600");
            watch(command, Group::Own, limits, |_| false).unwrap().ending
        };
        assert_eq!(end(Limits::time(TICK)), Ending::Timeout(TICK));
        assert_eq!(end(Limits { time: Duration::MAX, memory: Some(1) }), Ending::Overgrown);
    }
}
