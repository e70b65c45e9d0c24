//! What is known about one candidate for one fault.

use super::change::Touch;
use super::contrast::Contrast;
use crate::proneness::Estimate;
use crate::source::StatementId;

pub struct Facts<'a> {
    pub column: usize,
    pub(super) contrast: Contrast,
    pub(super) failures: Failures,
    pub(super) proneness: &'a Estimate,
    pub(super) has_operator: bool,
    /// An operator, a literal other than a string, or an index that panicked.
    pub(super) has_detail: bool,
    /// It is a `return` statement.
    pub(super) returns: bool,
    /// It assigns to a variable or a field, or may change one through a call.
    pub(super) writes: bool,
    /// How well the failing tests' names match that of its function.
    pub(super) name_match: f64,
    /// How well they match the words of the code around it.
    pub(super) vocabulary_match: f64,
    /// The name in it or of its function, if all of the failing tests have that in theirs.
    pub(super) namesake: Option<String>,
    pub(super) touch: Touch,
    /// Set if no failing test ran it. It then has the dynamic facts of the branch that it belongs to.
    pub(super) untaken: Option<Untaken>,
}

/// How the failing tests went by an arm or an `else if`.
#[derive(Clone, Copy, PartialEq)]
pub enum Untaken {
    /// Each of them tried its pattern, and took a later arm.
    PassedOver,
    /// Only some did.
    PassedOverBySome,
    /// None got as far, so nothing in it had a say.
    Unreached,
}

/// How a statement stands to the failures, as means over the tests that were sliced.
#[derive(Clone, Copy, Default)]
pub struct Failures {
    /// How many those are.
    pub sliced: usize,
    pub in_slice: f64,
    /// It is in the slice for a dependence that was seen, not by expansion or for being unsure.
    pub depends: f64,
    /// It panicked or crashed. Where a test that hangs was stopped is chance, and does not count.
    pub at_statement: f64,
    /// Where every one of the failures happened while it was making a call, if that is one place.
    pub calls_into: Option<StatementId>,
    pub near_panic: f64,
    pub new_in_last_action: f64,
}
