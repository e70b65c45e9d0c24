//! From a run to a diagnosis, one stage of the paper to a file. Nothing here does I/O.

mod analysis;
mod baah;
mod baseline;
mod chain;
mod cluster;
mod counts;
mod diagnose;
mod edits;
mod focus;
mod fold;
pub mod fpafl;
mod guide;
mod lines;
mod link;
mod net;
mod order;
pub mod paper;
mod parts;
mod proof;
mod ranking;
mod repair;
mod slice;
mod spectrum;
mod stacks;
#[cfg(test)]
mod tests;
mod twin;
mod values;
mod warnings;
mod whereabouts;

pub use self::analysis::{Analysis, Failing};
pub use self::chain::Chain;
pub use self::diagnose::{Options, diagnose, explain, rank};
pub use self::guide::Guide;
pub use self::ranking::Ranking;
pub use self::twin::values_of as twin_values;
pub use self::values::read as read_values;
