//! Says which tests run a statement, and claims nothing of those that were not measured.

/// A number of failing tests, and one of passing ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub failed: usize,
    pub passed: usize,
}

/// `ran` of `all` the measured tests ran a statement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coverage {
    pub verb: Verb,
    pub ran: Tally,
    pub all: Tally,
    pub unmeasured: Tally,
}

/// What a count says that a test did with a statement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verb {
    Run,
    /// A constant is worked out before any test.
    Use,
    /// Coverage counts the calls of a macro, and not the ways through its body.
    RunInMacro,
}

/// Goes before the word for some tests, if this many of them were not measured.
pub fn if_measured(unmeasured: usize) -> &'static str {
    if unmeasured > 0 { "measured " } else { "" }
}

impl Coverage {
    /// "the failing test runs it, and no passing test does"
    pub fn sentence(self) -> String {
        let Coverage { verb, ran, all, unmeasured } = self;
        if ran.failed == 0 {
            return format!(
                "the {}failing tests stop just short of it",
                if_measured(unmeasured.failed)
            );
        }
        let (one, several) = if verb == Verb::Use { ("uses", "use") } else { ("runs", "run") };
        let failing = self.failing();
        let does = if ran.failed == 1 { one } else { several };
        match (ran.passed, unmeasured.passed) {
            (0, 0) if self.is_alone() => format!("only {} {does} it", self.just_failing()),
            (0, 0) => format!("{failing} {does} it, and no passing test does"),
            (0, _) if all.passed == 0 => {
                format!("{failing} {does} it, and no passing test was measured")
            }
            (0, _) => {
                format!("{failing} {does} it, and no measured passing test does")
            }
            (passed, _) => {
                let passing = self.passing();
                let (calls, do_) = if passed == 1 { ("calls", "does") } else { ("call", "do") };
                if verb == Verb::RunInMacro {
                    format!("{failing} {does} it, and {passing} {calls} its macro")
                } else if self.is_few() {
                    format!("{failing} {does} it, and {passing} {do_}")
                } else {
                    format!("{failing} {does} it, as {do_} {passing}")
                }
            }
        }
    }

    /// The same tests as a noun phrase: "the failing test and only 2 of the 76 passing tests".
    pub fn tests(self) -> String {
        if self.is_alone() {
            return format!("{} alone", self.just_failing());
        }
        format!("{} and {}", self.failing(), self.passing())
    }

    fn is_alone(self) -> bool {
        let Coverage { ran, all, unmeasured, .. } = self;
        ran.failed == all.failed && ran.passed == 0 && unmeasured == Tally::default()
    }

    fn is_few(self) -> bool {
        4 * self.ran.passed <= self.all.passed
    }

    fn just_failing(self) -> String {
        match self.all.failed {
            1 => "the failing test".to_owned(),
            several => format!("the {several} failing tests"),
        }
    }

    fn failing(self) -> String {
        let Coverage { ran, all, unmeasured, .. } = self;
        let failing = format!("{}failing", if_measured(unmeasured.failed));
        match (ran.failed, all.failed) {
            (1, 1) => format!("the {failing} test"),
            (2, 2) => format!("both {failing} tests"),
            (ran, all) if ran == all => format!("all {all} {failing} tests"),
            (ran, all) => format!("{ran} of the {all} {failing} tests"),
        }
    }

    fn passing(self) -> String {
        let Coverage { ran, all, unmeasured, .. } = self;
        let only = if self.is_few() { "only " } else { "" };
        let passing = format!("{}passing", if_measured(unmeasured.passed));
        match (ran.passed, all.passed) {
            (0, _) => format!("no {passing} test"),
            (1, 1) => format!("the one {passing} test"),
            (2, 2) => format!("both {passing} tests"),
            (ran, all) if ran == all => format!("all {all} {passing} tests"),
            (ran, all) => format!("{only}{ran} of the {all} {passing} tests"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each pair is of failing and passing tests.
    #[track_caller]
    fn check(tallies: [(usize, usize); 3], expected: &str) {
        let [ran, all, unmeasured] = tallies.map(|(failed, passed)| Tally { failed, passed });
        assert_eq!(Coverage { verb: Verb::Run, ran, all, unmeasured }.sentence(), expected);
    }

    #[test]
    fn with_every_test_measured_the_counts_stand_alone() {
        check([(1, 0), (1, 4), (0, 0)], "only the failing test runs it");
        check(
            [(1, 0), (3, 4), (0, 0)],
            "1 of the 3 failing tests runs it, and no passing test does",
        );
        check(
            [(2, 1), (2, 4), (0, 0)],
            "both failing tests run it, and only 1 of the 4 passing tests does",
        );
        check([(3, 0), (3, 4), (0, 0)], "only the 3 failing tests run it");
        check([(1, 1), (1, 1), (0, 0)], "the failing test runs it, as does the one passing test");
    }

    #[test]
    fn nothing_is_claimed_of_an_unmeasured_test() {
        check(
            [(1, 0), (1, 4), (0, 1)],
            "the failing test runs it, and no measured passing test does",
        );
        check(
            [(1, 0), (1, 0), (0, 1)],
            "the failing test runs it, and no passing test was measured",
        );
        check(
            [(3, 2), (3, 4), (0, 1)],
            "all 3 failing tests run it, as do 2 of the 4 measured passing tests",
        );
        check(
            [(1, 0), (1, 4), (1, 0)],
            "the measured failing test runs it, and no passing test does",
        );
    }
}
