//! The time that a child has had to run, which leaves out any that we spent suspended.
//!
//! A child is suspended along with us, or else soon blocks on its full pipe. The same goes while we
//! wait for a slow reader of our own output.

use std::time::{Duration, Instant};

/// A longer gap between two readings means that we were not running.
const LONGEST_STEP: Duration = Duration::from_millis(100);

/// Keeps time only if it is read every few hundredths of a second.
pub struct Stopwatch {
    last_read: Instant,
    total: Duration,
}

impl Stopwatch {
    pub fn start() -> Stopwatch {
        Stopwatch { last_read: Instant::now(), total: Duration::ZERO }
    }

    pub fn read(&mut self) -> Duration {
        let before = std::mem::replace(&mut self.last_read, Instant::now());
        self.total += (self.last_read - before).min(LONGEST_STEP);
        self.total
    }
}
