//! How a process ended.

use std::time::Duration;

use serde::{Deserialize, Serialize};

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
