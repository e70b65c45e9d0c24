//! How long each test of a shared process took. Stable libtest does not say, but it starts the tests
//! in the order of their names, each as soon as another has ended.

use std::collections::BTreeMap;
use std::time::Duration;

/// `ends` has each test with the time from the first one's start to its result, earliest first. If
/// the tests were shuffled, the times are only a guess.
pub fn times(ends: &[(String, Duration)], threads: usize) -> BTreeMap<&str, Duration> {
    let mut times = BTreeMap::from_iter(ends.iter().map(|(name, end)| (name.as_str(), *end)));
    let later = times.values_mut().skip(threads);
    later.zip(ends).for_each(|(time, (_, start))| *time = time.saturating_sub(*start));
    times
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_test_is_told_from_those_that_ran_beside_it() {
        let ends = [("b", 1), ("c", 3), ("a", 9), ("e", 10), ("d", 11)];
        let ends = ends.map(|(name, end)| (name.to_owned(), Duration::from_secs(end)));
        assert_eq!(
            Vec::from_iter(times(&ends, 2).values().map(Duration::as_secs)),
            [9, 1, 2, 8, 1]
        );
    }
}
