//! The tests that were seen neither to pass nor to fail.

use super::{Outline, backticked};
use crate::report::text::count;
use crate::run::{TestId, Unfinished};

/// One crash can leave thousands unfinished, so the others are only counted.
const NAMED: usize = 3;

const WAYS: [(Unfinished, &str); 2] =
    [(Unfinished::Stopped, "stopped early"), (Unfinished::NeverRan, "never ran")];

impl Outline<'_> {
    /// "`a`, `b`, `c` and 4 more tests never ran", and likewise for those that stopped early.
    pub fn unfinished(&self) -> Vec<String> {
        self.unfinished_with(backticked)
    }

    /// Likewise, for a format with its own way to set off a name.
    pub fn unfinished_with(&self, quote: impl Fn(&str) -> String) -> Vec<String> {
        let sentence = |(how, verb)| {
            let tests = self.left(how);
            let mut names: Vec<String> =
                tests.iter().take(NAMED).map(|id| quote(&self.name_of(id))).collect();
            if tests.len() > NAMED {
                names.push(count(tests.len() - NAMED, "more test"));
            }
            Some(match names.split_last()? {
                (only, []) => format!("{only} {verb}"),
                (last, others) => format!("{} and {last} {verb}", others.join(", ")),
            })
        };
        WAYS.into_iter().filter_map(sentence).collect()
    }

    /// How many tests were left unfinished in each way, with the words for it.
    pub(super) fn unfinished_counts(&self) -> [(usize, &'static str); 2] {
        WAYS.map(|(how, verb)| (self.left(how).len(), verb))
    }

    fn left(&self, how: Unfinished) -> Vec<&TestId> {
        let tests = self.diagnosis.unfinished.iter();
        tests.filter(|test| test.how == how).map(|test| &test.id).collect()
    }
}
