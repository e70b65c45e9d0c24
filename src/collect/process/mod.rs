//! Running a child that may hang, flood its output or leave children behind.

mod capture;
mod cleanup;

use std::io::{PipeReader, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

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

#[derive(Debug)]
pub struct Finished {
    /// `None` if the child was killed for taking too long.
    pub status: Option<ExitStatus>,
    /// Both streams, as they came.
    pub output: String,
    pub elapsed: Duration,
}

impl Finished {
    pub fn succeeded(&self) -> bool {
        self.status.is_some_and(|status| status.success())
    }
}

pub fn run(command: Command, limit: Duration) -> Result<Finished> {
    watch(command, Group::Own, limit, |_| false)
}

/// Hands each line to `is_progress` as it comes, and kills the child after `limit` without progress.
pub fn watch(
    command: Command,
    group: Group,
    limit: Duration,
    mut is_progress: impl FnMut(&str) -> bool,
) -> Result<Finished> {
    let start = Instant::now();
    let (mut child, chunks) = Running::start(command, group)?;
    let mut capture = Capture::default();
    let mut last_progress = start;
    let mut pause = Duration::from_micros(50);
    let status = loop {
        match chunks.recv_timeout(TICK) {
            Ok(chunk) => capture.push(&chunk, |line| {
                if is_progress(line) {
                    last_progress = Instant::now();
                }
            }),
            Err(RecvTimeoutError::Timeout) => {}
            // The output closes a moment before the exit can be seen.
            Err(RecvTimeoutError::Disconnected) => {
                std::thread::sleep(pause);
                pause = TICK.min(pause * 2);
            }
        }
        let status = child.0.try_wait()?;
        if status.is_some() || last_progress.elapsed() > limit {
            break status;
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
    Ok(Finished {
        status,
        output: capture.into_text(),
        elapsed,
    })
}

/// A child that is killed with its descendants when dropped.
struct Running(Child);

impl Running {
    fn start(mut command: Command, group: Group) -> Result<(Running, Receiver<Vec<u8>>)> {
        let (reader, writer) = std::io::pipe()?;
        command
            .stdin(Stdio::null())
            .stdout(writer.try_clone()?)
            .stderr(writer);
        if group == Group::Own {
            platform::lead_group(&mut command);
        }
        let child = cleanup::spawn(&mut command);
        let program = command.get_program().display();
        let child = child.with_context(|| format!("cannot start `{program}`"))?;
        Ok((Running(child), read_in_background(reader)))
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
