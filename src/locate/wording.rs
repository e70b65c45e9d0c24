//! Says which tests run a statement, and claims nothing of those that could not be measured.

use super::spectrum::Tally;

/// Narrows a phrase about tests, if this many of them could not be measured.
pub fn if_measured(unmeasured: usize) -> &'static str {
    if unmeasured > 0 { " that could be measured" } else { "" }
}

/// `ran` of `all` the measured tests ran the statement.
pub fn who_runs(ran: Tally, all: Tally, unmeasured: Tally) -> String {
    let measured = if_measured(unmeasured.failed);
    let failing = match (ran.failed, all.failed) {
        (0, _) => return format!("the failing tests{measured} stop just short of it"),
        (1, 1) if ran.passed == 0 && unmeasured == Tally::default() => {
            return "only the failing test runs it".to_owned();
        }
        (1, 1) => "the failing test".to_owned(),
        (2, 2) => "both failing tests".to_owned(),
        (ran, all) if ran == all => format!("all {all} failing tests"),
        (ran, all) => format!("{ran} of {all} failing tests"),
    };
    let passing = match (ran.passed, all.passed, unmeasured.passed) {
        (0, _, 0) => "no passing one".to_owned(),
        (0, 0, _) => "no passing test could be measured".to_owned(),
        (0, _, _) => "no passing test that could be measured runs it".to_owned(),
        (ran, all, unmeasured) => format!("{ran} of {all} passing{}", if_measured(unmeasured)),
    };
    let runs = if ran.failed == 1 { "runs" } else { "run" };
    format!("{failing}{measured} {runs} it, and {passing}")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each pair is of failing and passing tests.
    #[track_caller]
    fn check(tallies: [(usize, usize); 3], expected: &str) {
        let [ran, all, unmeasured] = tallies.map(|(failed, passed)| Tally { failed, passed });
        assert_eq!(who_runs(ran, all, unmeasured), expected);
    }

    #[test]
    fn with_every_test_measured_the_counts_stand_alone() {
        check([(1, 0), (1, 4), (0, 0)], "only the failing test runs it");
        check([(1, 0), (3, 4), (0, 0)], "1 of 3 failing tests runs it, and no passing one");
        check([(2, 1), (2, 4), (0, 0)], "both failing tests run it, and 1 of 4 passing");
    }

    #[test]
    fn nothing_is_claimed_of_an_unmeasured_test() {
        check(
            [(1, 0), (1, 4), (0, 1)],
            "the failing test runs it, and no passing test that could be measured runs it",
        );
        check(
            [(1, 0), (1, 0), (0, 1)],
            "the failing test runs it, and no passing test could be measured",
        );
        check(
            [(3, 2), (3, 4), (0, 1)],
            "all 3 failing tests run it, and 2 of 4 passing that could be measured",
        );
        check(
            [(1, 0), (1, 4), (1, 0)],
            "the failing test that could be measured runs it, and no passing one",
        );
    }
}
