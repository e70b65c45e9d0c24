//! End-to-end tests: the real executable on real crates, a module to a topic.

mod outcomes;
mod reports;
mod support;
