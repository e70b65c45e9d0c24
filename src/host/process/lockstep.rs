//! Running a child that can get no more than one write ahead of us.
//!
//! Its output is a pipe that holds a single write. While we handle one write, the child can make
//! the next, and blocks in the one after that. So we can look at a process between two of its
//! steps without putting any code into it. Only Linux has such pipes: see `O_DIRECT` in pipe(2).

use std::io::{PipeReader, PipeWriter, Read};
use std::process::Command;
use std::time::Duration;

use anyhow::Result;

use super::capture::Capture;
use super::child::{Child, Group};
use super::ending::{Ending, Finished};
use super::platform;
use super::stopwatch::Stopwatch;

const TICK: Duration = Duration::from_millis(20);
/// No system's page, and so no packet, is larger.
const MAX_PACKET_BYTES: usize = 64 << 10;

pub struct Pipe(PipeReader, PipeWriter);

impl Pipe {
    /// `None` where the system has no such pipe.
    pub fn open() -> Option<Pipe> {
        platform::single_packet_pipe().map(|(reader, writer)| Pipe(reader, writer))
    }

    /// Hands each write to `is_progress`, and kills the child after `limit` without progress.
    pub fn watch(
        self,
        command: Command,
        limit: Duration,
        mut is_progress: impl FnMut(&[u8]) -> bool,
    ) -> Result<Finished> {
        let Pipe(mut reader, writer) = self;
        let mut clock = Stopwatch::start();
        let mut child = Child::start(command, Group::Own, writer)?;
        let mut capture = Capture::new(0);
        let mut packet = vec![0; MAX_PACKET_BYTES];
        let mut last_progress = Duration::ZERO;
        let mut pause = Duration::from_micros(50);
        let ending = loop {
            let is_ready = platform::is_readable_within(&reader, TICK);
            let length = if is_ready { reader.read(&mut packet)? } else { 0 };
            if length > 0 {
                capture.push(&packet[..length], |_| ());
                if is_progress(&packet[..length]) {
                    last_progress = clock.read();
                }
            } else if let Some(ending) = child.ending()? {
                break ending;
            } else if is_ready {
                // The output closes a moment before the exit can be seen.
                std::thread::sleep(pause);
                pause = TICK.min(pause * 2);
            }
            if clock.read() - last_progress > limit {
                break Ending::Timeout(limit);
            }
        };
        child.finish(&ending);
        Ok(Finished { ending, output: capture.into_text(), elapsed: clock.read() })
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn the_child_waits_in_the_second_write_after_the_one_in_hand() {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", "printf a; printf b; printf c; touch passed"]).current_dir(&folder);
        let mut passed_during_a = None;
        let finished = Pipe::open().unwrap().watch(command, Duration::MAX, |write| {
            if write == b"a" {
                std::thread::sleep(Duration::from_millis(100));
                passed_during_a = Some(folder.path().join("passed").exists());
            }
            false
        });
        assert_eq!((&*finished.unwrap().output, passed_during_a), ("abc", Some(false)));
        assert!(folder.path().join("passed").exists());
    }
}
