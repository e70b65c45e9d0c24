//! What statements and functions are known by.

use std::ops::Range;

index_vec::define_index_type! {
    /// Index into `Program::statements`.
    #[derive(Default)]
    pub struct StatementId = u32;
}

index_vec::define_index_type! {
    /// Index into `Program::functions`.
    #[derive(Default)]
    pub struct FunctionId = u32;
}

/// Adjacent statements, without `end`. On stable Rust, a `Range` of ids cannot be iterated over.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statements {
    pub start: StatementId,
    pub end: StatementId,
}

impl StatementId {
    /// The statements from this one up to `end`.
    pub fn until(self, end: StatementId) -> Statements {
        Statements { start: self, end }
    }
}

impl Statements {
    /// For taking a slice.
    pub fn range(&self) -> Range<StatementId> {
        self.start..self.end
    }

    pub fn contains(&self, id: &StatementId) -> bool {
        self.range().contains(id)
    }

    pub fn is_empty(&self) -> bool {
        self.start >= self.end
    }

    pub(super) fn shift(&mut self, by: StatementId) {
        *self = (self.start + by).until(self.end + by);
    }
}

impl Iterator for Statements {
    type Item = StatementId;

    fn next(&mut self) -> Option<StatementId> {
        (self.start < self.end).then(|| {
            self.start += 1;
            self.start - 1
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.start.index()..self.end.index()).size_hint()
    }
}

impl DoubleEndedIterator for Statements {
    fn next_back(&mut self) -> Option<StatementId> {
        (self.start < self.end).then(|| {
            self.end -= 1;
            self.end
        })
    }
}

impl ExactSizeIterator for Statements {}
