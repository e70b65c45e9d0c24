//! The tests that fail only because another does.

use super::{Fault, Outline};
use crate::diagnosis::{Diagnosis, FailedTest};
use crate::report::text::count;

/// One poisoned lock can fail hundreds, so the others are only counted.
const NAMED: usize = 5;
const ANOTHER: &str = "another test in the same process does";

/// Gives each victim to the fault that holds all other failures of its binary. Returns the rest,
/// of which it is not known whose victims they are.
pub fn assign<'a>(diagnosis: &'a Diagnosis, faults: &mut [Fault<'a>]) -> Vec<&'a FailedTest> {
    let (victims, others): (Vec<_>, Vec<_>) =
        diagnosis.failures.iter().partition(|it| it.is_victim);
    let mut unassigned = Vec::new();
    for victim in victims {
        let is_beside = |test: &&&FailedTest| {
            let (a, b) = (&test.id, &victim.id);
            (&a.package, a.kind, &a.target) == (&b.package, b.kind, &b.target)
        };
        let culprits = others.iter().filter(is_beside).count();
        let holds_all =
            |fault: &&mut Fault| fault.tests.iter().filter(is_beside).count() == culprits;
        match faults.iter_mut().find(holds_all).filter(|_| culprits > 0) {
            Some(fault) => fault.victims.push(victim),
            None => unassigned.push(victim),
        }
    }
    unassigned
}

impl Outline<'_> {
    /// "`a` and `b` fail only because this test does", where `quote` sets off a name.
    pub fn victims_of(&self, fault: &Fault, quote: impl Fn(&str) -> String) -> Option<String> {
        let cause = if fault.tests.len() == 1 { "this test does" } else { "these tests do" };
        self.victims_because(&fault.victims, cause, quote)
    }

    /// Likewise for those that no fault has.
    pub fn other_victims(&self, quote: impl Fn(&str) -> String) -> Option<String> {
        self.victims_because(&self.victims, ANOTHER, quote)
    }

    /// A sentence for each set of victims, for the formats that do not put it beside a fault.
    pub fn all_victims(&self) -> Vec<String> {
        let of_faults = self.faults.iter().filter_map(|fault| {
            let cause = match fault.tests[..] {
                [only] => format!("`{}` does", self.test_name(only)),
                _ => ANOTHER.to_owned(),
            };
            self.victims_because(&fault.victims, &cause, backticked)
        });
        of_faults.chain(self.other_victims(backticked)).collect()
    }

    fn victims_because(
        &self,
        victims: &[&FailedTest],
        cause: &str,
        quote: impl Fn(&str) -> String,
    ) -> Option<String> {
        let mut names: Vec<String> =
            victims.iter().take(NAMED).map(|test| quote(&self.test_name(test))).collect();
        if victims.len() > NAMED {
            names.push(count(victims.len() - NAMED, "more test"));
        }
        Some(match names.split_last()? {
            (only, []) => format!("{only} fails only because {cause}"),
            (last, others) => format!("{} and {last} fail only because {cause}", others.join(", ")),
        })
    }
}

pub fn backticked(name: &str) -> String {
    format!("`{name}`")
}
