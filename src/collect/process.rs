//! Running a child that may hang, flood its output or leave children behind.

use std::collections::{BTreeSet, VecDeque};
use std::io::{PipeReader, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::platform;
use crate::exit::Exit;

/// How much of each end of a child's output is kept.
const KEPT_BYTES: usize = 8 << 20;
const MAX_LINE_BYTES: usize = 8 << 20;
/// How long a process that outlives the child may hold its output open.
const LEAK_PATIENCE: Duration = Duration::from_millis(200);
const TICK: Duration = Duration::from_millis(20);

static RUNNING: Mutex<BTreeSet<u32>> = Mutex::new(BTreeSet::new());
/// Held shared while a child is started and noted, so that an interrupt cannot miss one.
static STARTING: RwLock<()> = RwLock::new(());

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

/// On Ctrl-C or a request to terminate: kills every child, runs `tidy` and exits.
pub fn exit_on_interrupt(tidy: impl Fn() + Send + 'static) -> Result<()> {
    let handler = move || {
        // The locks are never released, so no thread goes on to judge the killed children.
        let _starting = STARTING.write();
        let running = running();
        running.iter().for_each(|&id| platform::kill_tree(id, true));
        tidy();
        std::process::exit(Exit::Interrupted as i32);
    };
    ctrlc::set_handler(handler).context("cannot watch for Ctrl-C")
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

    // Only waiting counts against a leak, since the rest of the child's own output is ready.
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

fn running() -> MutexGuard<'static, BTreeSet<u32>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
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
        let _starting = STARTING.read();
        let child = command.spawn();
        let child =
            child.with_context(|| format!("cannot start `{}`", command.get_program().display()))?;
        running().insert(child.id());
        Ok((Running(child), read_in_background(reader)))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        platform::kill_tree(self.0.id(), matches!(self.0.try_wait(), Ok(None)));
        running().remove(&self.0.id());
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

/// The start and the end of a stream of any length.
#[derive(Default)]
struct Capture {
    head: Vec<u8>,
    tail: VecDeque<u8>,
    cut: bool,
    line: Vec<u8>,
}

impl Capture {
    fn push(&mut self, chunk: &[u8], mut on_line: impl FnMut(&str)) {
        let (head, tail) = chunk.split_at(chunk.len().min(KEPT_BYTES - self.head.len()));
        self.head.extend(head);
        self.tail.extend(tail);
        let excess = self.tail.len().saturating_sub(KEPT_BYTES);
        self.tail.drain(..excess);
        self.cut |= excess > 0;

        for piece in chunk.split_inclusive(|&byte| byte == b'\n') {
            if self.line.len() < MAX_LINE_BYTES {
                self.line.extend(piece);
            }
            if piece.ends_with(b"\n") {
                on_line(String::from_utf8_lossy(&self.line).trim_end_matches(['\n', '\r']));
                self.line.clear();
            }
        }
    }

    fn into_text(mut self) -> String {
        if self.cut {
            self.head.extend(b"\n[output left out]\n");
        }
        self.head.extend(self.tail);
        String::from_utf8_lossy(&self.head).into_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_keeps_its_two_ends() {
        let mut capture = Capture::default();
        let mut lines = 0;
        capture.push(b"first\n", |_| lines += 1);
        (0..20).for_each(|_| capture.push(&vec![b'x'; 1 << 20], |_| lines += 1));
        capture.push(b"\nlast\n", |_| lines += 1);
        let text = capture.into_text();
        assert!(text.starts_with("first\n") && text.ends_with("\nlast\n"));
        assert!(text.len() < 2 * KEPT_BYTES + 100);
        assert_eq!(lines, 3);
    }
}
