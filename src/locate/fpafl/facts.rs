//! What is known about one candidate for one fault.

use super::change::Touch;
use super::contrast::Contrast;
use crate::proneness::Estimate;

pub struct Facts<'a> {
    pub column: usize,
    pub(super) contrast: Contrast,
    pub(super) failures: Failures,
    pub(super) proneness: &'a Estimate,
    /// The traits behind that estimate which set it apart from most candidates.
    pub(super) traits: Vec<&'static str>,
    pub(super) operators: u32,
    pub(super) shared_words: Vec<(String, f64)>,
    pub(super) touch: Touch,
    /// No failing test ran it. It has the dynamic facts of the branch that passed it over.
    pub(super) passed_over: bool,
}

/// How a statement stands to the failures, as means over the tests that were sliced.
#[derive(Clone, Copy, Default)]
pub struct Failures {
    pub in_slice: f64,
    pub at_statement: f64,
    pub near_panic: f64,
    pub new_in_last_action: f64,
}
