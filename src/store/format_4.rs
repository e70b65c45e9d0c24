//! Format 4, which tells the passing tests that were left out from those that could not be measured.

use serde::{Deserialize, Serialize};

use super::format_3;

#[derive(Serialize, Deserialize)]
pub struct Run {
    /// There, the counts of a test that was left out are lost.
    pub earlier: format_3::Run,
    /// For each test, whether it was left out. Empty in a run of an earlier format.
    pub left_out: Vec<bool>,
}

impl From<format_3::Run> for Run {
    fn from(earlier: format_3::Run) -> Run {
        Run { earlier, left_out: Vec::new() }
    }
}
