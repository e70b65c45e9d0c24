//! Starting, watching and stopping processes that may hang, flood their output or leave children.

mod budget;
mod capture;
mod child;
mod cleanup;
mod ending;
pub mod lockstep;
mod platform;
mod reaper;
mod scratch;
pub mod shim;
mod stopwatch;
mod watch;

pub use self::budget::{Budget, Cutoff};
pub use self::child::Group;
pub use self::cleanup::{handle_signals, remove_at_end};
pub use self::ending::{Ending, Finished};
pub use self::platform::{ending_by_signal, give_way};
pub use self::reaper::Reaper;
pub use self::scratch::{Scratch, Slot, lock};
pub use self::watch::{Limits, run, run_until, watch};
