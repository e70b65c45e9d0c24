//! From a run to a diagnosis, one stage of the paper to a file. Nothing here does I/O.

mod method;
pub mod spectrum;

pub use self::method::Method;
