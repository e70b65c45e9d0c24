//! Speaking with test harnesses: the arguments that they take, and what their output says.

mod arguments;
pub mod failure;
mod launch;
pub mod rustdoc;
pub mod transcript;

pub use self::arguments::TestArgs;
pub use self::launch::{Harness, Selection, batches, in_nextests_manner, protect_snapshots};
