//! Runs a traced test again, and reads its variables.

pub mod values;
