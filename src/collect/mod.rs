//! Building and running the tests.

pub mod trace;
