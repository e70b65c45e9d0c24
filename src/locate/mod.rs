//! From a run to a diagnosis, one stage of the paper to a file. Nothing here does I/O.

pub mod analysis;
pub mod baah;
pub mod baseline;
mod chain;
pub mod cluster;
pub mod counts;
pub mod diagnose;
pub mod fpafl;
mod method;
pub mod net;
pub mod paper;
pub mod ranking;
mod repair;
pub mod slice;
pub mod spectrum;

pub use self::diagnose::{Options, diagnose};
pub use self::method::Method;
