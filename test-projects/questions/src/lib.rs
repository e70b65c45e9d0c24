//! Each module has a failing test to question. A comment `//: name` marks a line to ask about.

pub mod endings;
pub mod screen;
pub mod tasks;
pub mod totals;
