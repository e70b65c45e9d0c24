//! Positions in source text, counted as rustc's coverage maps count them.

use serde::{Deserialize, Serialize};

/// A point in a file. Both fields start at 1, and `column` counts bytes.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Point {
    pub line: u32,
    pub column: u32,
}

/// A stretch of one file, without `end`.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Span {
    pub start: Point,
    pub end: Point,
}

/// A point in one of a run's source files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Site {
    /// Index into `Run::sources`.
    pub file: u32,
    pub point: Point,
}

impl Span {
    pub fn contains(self, point: Point) -> bool {
        self.start <= point && point < self.end
    }

    pub fn overlaps(self, other: Span) -> bool {
        self.start < other.end && other.start < self.end
    }

    pub fn lines(self) -> std::ops::RangeInclusive<u32> {
        self.start.line..=self.end.line
    }

    /// Whether it reaches any of these lines, which are in ascending order.
    pub fn meets(self, lines: &[u32]) -> bool {
        lines
            .get(lines.partition_point(|&line| line < self.start.line))
            .is_some_and(|&line| line <= self.end.line)
    }
}
