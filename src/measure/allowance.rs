//! How long measuring the passing tests may take, and tracing the failing ones.

use std::time::Duration;

/// Of the time that the user's own build and tests took.
const SHARE: f64 = 0.15;
/// Saving less than this is not worth leaving a test out.
const LEAST: Duration = Duration::from_millis(400);
/// A ranking needs some passing tests, so the first of them get longer.
pub const FIRST_TESTS: usize = 32;
const FOR_THE_FIRST: Duration = Duration::from_secs(3);
/// Tracing may take as long as the user's build and tests did, but at least this long.
const LEAST_FOR_TRACES: Duration = Duration::from_secs(30);

#[derive(Clone, Copy)]
pub struct Allowance {
    /// Reading the values takes as long again.
    pub for_traces: Duration,
    limit: Duration,
    spent: Duration,
}

impl Allowance {
    /// `verdict` is how long the user's build and tests took.
    pub fn after(verdict: Duration) -> Allowance {
        let (for_traces, limit) =
            (verdict.max(LEAST_FOR_TRACES), verdict.mul_f64(SHARE).max(LEAST));
        Allowance { for_traces, limit, spent: Duration::ZERO }
    }

    pub fn unlimited() -> Allowance {
        Allowance { for_traces: Duration::MAX, limit: Duration::MAX, spent: Duration::ZERO }
    }

    pub fn spend(&mut self, time: Duration) {
        self.spent += time;
    }

    /// Whether there is time for `cost`, which would bring the measured tests to this many.
    pub fn covers(&self, cost: Duration, tests: usize) -> bool {
        let least = if tests <= FIRST_TESTS { FOR_THE_FIRST } else { LEAST };
        self.spent + cost <= self.limit.max(least)
    }

    /// Whether `cost` is to be spent even if it will not change the ranking.
    pub fn is_a_trifle(&self, cost: Duration) -> bool {
        self.limit == Duration::MAX || self.spent + cost <= LEAST
    }
}
