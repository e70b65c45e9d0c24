//! Which of a library's doctests to measure. Most have to be compiled one by one, so each costs as
//! much as it did in the verdict.

use std::collections::BTreeSet;

use crate::host::harness::TestArgs;
use crate::measure::allowance::Allowance;
use crate::measure::plan::{ENOUGH_TESTS, Plan, passes};
use crate::run::Outcome;
use crate::verdict::{RunMode, Subject, Suite};

/// The arguments that select the failing ones, and as many of the passing ones as are wanted and
/// there is time for. `None` if that is none.
pub fn arguments(plan: &Plan, suite: &Suite, allowance: Allowance) -> Option<TestArgs> {
    let all = plan.session.request.test_args.without_order();
    let binaries = plan.suites().filter(|(_, it)| it.mode != RunMode::Doctests);
    let others: usize = binaries.map(|(_, it)| passes(it)).sum();
    let each = suite.elapsed / suite.tests.len().max(1) as u32;
    let is_affordable = |&count: &usize| {
        let (cost, tests) = (each * count as u32, others + count);
        allowance.is_a_trifle(cost) || tests <= ENOUGH_TESTS && allowance.covers(cost, tests)
    };
    let count = (1..=passes(suite)).take_while(is_affordable).count();

    let mut passing = Vec::from_iter(suite.tests.iter().filter(|it| it.outcome == Outcome::Passed));
    passing.sort_by_cached_key(|test| xxhash_rust::xxh64::xxh64(test.name.as_bytes(), 0));
    let failing = suite.tests.iter().filter(|test| test.failure().is_some());
    let filters: Option<BTreeSet<String>> =
        failing.chain(passing.drain(..count)).map(filter).collect();
    match filters {
        _ if passing.is_empty() => Some(all),
        // Ours would take the place of the user's, and might select a doctest that those do not.
        Some(filters) if !all.has_filters() && !filters.is_empty() => {
            Some(all.with_filters(filters))
        }
        _ => suite.has_failures().then_some(all),
    }
}

/// Rustdoc splits a filter at its spaces, and a name ends in `(line 12)`.
fn filter(test: &Subject) -> Option<String> {
    Some(test.name.rsplit_once("(line ")?.1.to_owned())
}
