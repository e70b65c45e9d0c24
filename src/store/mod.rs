//! Runs on disk: the file format, its migrations, and the merging of shards.
//!
//! Postcard stores no field names, so the types of a released format can never change. The store
//! therefore has types of its own, which leaves [`Run`](crate::run::Run) free to change. A new
//! format gets a file beside the others, a migration from the one before, and a sample in
//! `samples/`.

mod check;
mod convert;
#[cfg(test)]
mod example;
mod file;
mod format_1;
mod format_2;
mod format_3;
mod format_4;
mod merge;
mod parts;

pub use self::file::{load, save};
pub use self::merge::merge;
