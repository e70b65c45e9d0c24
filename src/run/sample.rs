//! Which failing tests are worth a trace. One fault can fail hundreds, and they mostly say the same.

use super::Test;

/// The most tests that are traced and sliced.
pub const LIMIT: usize = 24;

/// The sample stops growing once its tests have run about this many regions between them.
const WORK_LIMIT: u64 = 3_000_000;
/// No test counts for more, since only the end of a longer one is kept.
const WORK_OF_A_FULL_TRACE: u64 = 500_000;

/// Whether a test failed, and what it ran says something about the fault.
pub fn is_evidence(test: &Test) -> bool {
    test.failure().is_some_and(|failure| !failure.is_victim) && test.counts.known().is_some()
}

/// Picks failing tests, by index: the shortest first, then each time the one least like any so far.
///
/// The choice depends only on counts and order, so merged shards give the same as one run.
pub fn representatives(tests: &[Test]) -> Vec<usize> {
    let counts = |index: usize| tests[index].counts.known().unwrap_or_default();
    let work = |index: usize| counts(index).iter().map(|&(_, count)| u64::from(count)).sum::<u64>();
    let mut waiting: Vec<usize> =
        (0..tests.len()).filter(|&index| is_evidence(&tests[index])).collect();
    waiting.sort_by_cached_key(|&index| work(index));
    let mut waiting: Vec<(usize, f64)> = waiting.into_iter().map(|index| (index, 1.0)).collect();

    let mut chosen = Vec::new();
    let mut spent = 0;
    while chosen.len() < LIMIT && spent < WORK_LIMIT {
        let Some(farthest) =
            (0..waiting.len()).rev().max_by(|&a, &b| waiting[a].1.total_cmp(&waiting[b].1))
        else {
            break;
        };
        let (pick, _) = waiting.remove(farthest);
        for (index, nearest) in &mut waiting {
            *nearest = nearest.min(distance(counts(*index), counts(pick)));
        }
        spent += work(pick).min(WORK_OF_A_FULL_TRACE);
        chosen.push(pick);
    }
    chosen
}

/// The share of what either of two tests ran that only one of them did.
pub fn distance(a: &[(u32, u32)], b: &[(u32, u32)]) -> f64 {
    let mut rest = b.iter().peekable();
    let shared = a.iter().filter(|&&(item, _)| {
        while rest.next_if(|&&(other, _)| other < item).is_some() {}
        rest.peek().is_some_and(|&&(other, _)| other == item)
    });
    let shared = shared.count();
    1.0 - shared as f64 / (a.len() + b.len() - shared).max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Counts, Failure, Outcome, TargetKind, TestId};

    fn failing(regions: &[u32]) -> Test {
        let (package, target, name) = Default::default();
        let failure = Failure::default();
        Test {
            id: TestId { package, kind: TargetKind::Lib, target, name },
            outcome: Outcome::Failed(failure),
            counts: Counts::Known(regions.iter().map(|&region| (region, 1)).collect()),
        }
    }

    #[test]
    fn one_odd_test_is_not_crowded_out_by_many_alike() {
        let mut tests: Vec<Test> = (10..110).map(|own| failing(&[1, 2, own])).collect();
        tests.push(failing(&[5, 6, 7, 8]));
        let sample = representatives(&tests);
        assert_eq!((sample.len(), &sample[..2]), (LIMIT, &[0, 100][..]));
    }
}
