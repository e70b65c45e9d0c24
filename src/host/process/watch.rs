//! Running a child to its end or to a limit, and reading its lines as they come.

use std::io::{PipeReader, Read};
use std::process::Command;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use anyhow::Result;

use super::capture::{Capture, MAX_LINE_BYTES};
use super::child::{Child, Group};
use super::ending::{Ending, Finished};
use super::stopwatch::Stopwatch;

/// How long a process that outlives the child may hold its output open.
const LEAK_PATIENCE: Duration = Duration::from_millis(200);
const TICK: Duration = Duration::from_millis(20);

/// When to kill a child, and how much of its output to read.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// How long it may go without progress.
    pub time: Duration,
    /// How many bytes it may hold, where the system says.
    pub memory: Option<u64>,
    /// A longer line is cut.
    pub line_bytes: usize,
}

impl Limits {
    pub const NONE: Limits = Limits::time(Duration::MAX);

    pub const fn time(time: Duration) -> Limits {
        Limits { time, memory: None, line_bytes: MAX_LINE_BYTES }
    }
}

pub fn run(command: Command, limit: Duration) -> Result<Finished> {
    watch(command, Group::Own, Limits::time(limit), |_| false)
}

/// Likewise, but the time is up as soon as `is_enough` says so.
pub fn run_until(
    command: Command,
    limit: Duration,
    is_enough: impl Fn() -> bool,
) -> Result<Finished> {
    watch_until(command, Group::Own, Limits::time(limit), |_| false, is_enough)
}

/// Hands each line to `is_progress` as it comes.
pub fn watch(
    command: Command,
    group: Group,
    limits: Limits,
    is_progress: impl FnMut(&str) -> bool,
) -> Result<Finished> {
    watch_until(command, group, limits, is_progress, || false)
}

fn watch_until(
    command: Command,
    group: Group,
    limits: Limits,
    mut is_progress: impl FnMut(&str) -> bool,
    is_enough: impl Fn() -> bool,
) -> Result<Finished> {
    let mut clock = Stopwatch::start();
    let (reader, writer) = std::io::pipe()?;
    let mut child = Child::start(command, group, writer)?;
    let chunks = read_in_background(reader);
    let mut capture = Capture::new(limits.line_bytes);
    let mut last_progress = Duration::ZERO;
    let mut pause = Duration::from_micros(50);
    let ending = loop {
        match chunks.recv_timeout(TICK) {
            Ok(chunk) => capture.push(&chunk, |line| {
                if is_progress(line) {
                    last_progress = clock.read();
                }
            }),
            Err(RecvTimeoutError::Timeout) => {
                if limits.memory.is_some_and(|most| child.resident_bytes() > Some(most)) {
                    break Ending::Overgrown;
                }
            }
            // The output closes a moment before the exit can be seen.
            Err(RecvTimeoutError::Disconnected) => {
                std::thread::sleep(pause);
                pause = TICK.min(pause * 2);
            }
        }
        if let Some(ending) = child.ending()? {
            break ending;
        }
        if clock.read() - last_progress > limits.time || is_enough() {
            break Ending::Timeout(limits.time);
        }
    };
    let elapsed = clock.read();
    child.finish(&ending);

    // What the child wrote is ready at once. Only a process that escaped its group makes us wait.
    let mut last_chunk = elapsed;
    while clock.read() < (last_chunk + LEAK_PATIENCE).min(elapsed + LEAK_PATIENCE * 10) {
        match chunks.recv_timeout(TICK) {
            Ok(chunk) => {
                capture.push(&chunk, |line| _ = is_progress(line));
                last_chunk = clock.read();
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    if let Some(line) = capture.unfinished_line() {
        is_progress(&line);
    }
    Ok(Finished { ending, output: capture.into_text(), elapsed })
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
        assert_eq!(end(Limits { memory: Some(1), ..Limits::NONE }), Ending::Overgrown);
    }
}
