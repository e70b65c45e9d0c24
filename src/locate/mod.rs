//! From a run to a diagnosis, one stage of the paper to a file. Nothing here does I/O.

pub mod analysis;
mod baah;
mod baseline;
mod chain;
mod cluster;
mod counts;
pub mod diagnose;
mod draft;
mod edits;
mod fold;
pub mod fpafl;
mod groups;
mod guide;
mod lines;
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
mod values;
mod warnings;
mod whereabouts;
mod wording;

pub use self::diagnose::{Options, diagnose};
pub use self::draft::Draft;
pub use self::guide::Guide;
#[cfg(feature = "__bench")]
pub use self::values::survey::{Claim, Role, Survey};
