//! How an edit bears on the failures.
//!
//! An edit's *weight* says how likely it is to be the fault, where 1 is that of a changed statement
//! which a failing test ran. The weights are judgements, and are not fitted.

use crate::base::paths;
use crate::base::span::{Point, Site};
use crate::locate::analysis::Analysis;
use crate::run::{Edit, EditKind, FileRole, TargetKind};
use crate::source::Function;

pub const LIKELY: f64 = 1.0;
pub const POSSIBLE: f64 = 0.25;
pub const REMOTE: f64 = 0.05;
pub const UNLIKELY: f64 = 0.001;

pub enum Bearing {
    /// It is the text of candidates.
    Ranked,
    /// It is in code that no failing test ran, or only half of a move.
    Idle,
    /// What it is, and its weight.
    Other(&'static str, f64),
}

/// Whether it is an edit to a test, or to what a test reads or expects.
pub fn is_to_tests(analysis: &Analysis, edit: &Edit) -> bool {
    let Some(file) = analysis.file_of(&edit.file) else {
        return edit.kind != EditKind::Manifest && paths::is_for_tests(&edit.file);
    };
    let mut functions =
        edit.lines().filter_map(|line| function_at(analysis, file, line)).peekable();
    let mut doctests = analysis.run.tests.iter().filter(|test| test.id.kind == TargetKind::Doc);
    analysis.run.sources[file as usize].role == FileRole::TestRoot
        || functions.peek().is_some() && functions.all(|function| function.is_test)
        || edit.kind == EditKind::DocComment && doctests.any(|test| test.failure().is_some())
}

pub fn function_at<'a>(analysis: &Analysis<'a>, file: u32, line: u32) -> Option<&'a Function> {
    let id = analysis.program.function_near(Site { file, point: Point { line, column: 1 } })?;
    Some(&analysis.program.functions[id])
}
