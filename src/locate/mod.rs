//! From a run to a diagnosis, one stage of the paper to a file. Nothing here does I/O.

pub mod baah;
pub mod baseline;
pub mod cluster;
mod diagnose;
mod method;
pub mod net;
pub mod paper;
pub mod spectrum;

pub use self::diagnose::{Options, diagnose};
pub use self::method::Method;
