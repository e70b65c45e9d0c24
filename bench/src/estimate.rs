//! Averages over cases, and how far they can be trusted.

use std::collections::BTreeMap;

const RESAMPLES: usize = 2000;

/// A mean with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    pub low: f64,
    pub high: f64,
}

/// Takes each case's crate and value. Cases of one crate are alike, so the bootstrap draws whole
/// crates.
pub fn mean<'a>(values: impl Iterator<Item = (&'a str, f64)>) -> Option<Estimate> {
    let mut crates: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
    for (krate, value) in values {
        crates.entry(krate).or_default().push(value);
    }
    if crates.is_empty() {
        return None;
    }
    let crates: Vec<&[f64]> = crates.values().map(Vec::as_slice).collect();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut means: Vec<f64> = (0..RESAMPLES)
        .map(|_| pooled_mean(crates.iter().map(|_| crates[rng.usize(..crates.len())])))
        .collect();
    means.sort_by(f64::total_cmp);
    let tail = RESAMPLES / 40;
    Some(Estimate {
        mean: pooled_mean(crates.into_iter()),
        low: means[tail],
        high: means[RESAMPLES - 1 - tail],
    })
}

pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some(values[last / 2].midpoint(values[last.div_ceil(2)]))
}

fn pooled_mean<'a>(crates: impl Iterator<Item = &'a [f64]>) -> f64 {
    let values = crates.flatten();
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), v| (sum + v, count + 1.0));
    sum / count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn independent_cases_get_about_the_binomial_interval() {
        let crates: Vec<String> = (0..100).map(|i| i.to_string()).collect();
        let values = crates.iter().map(String::as_str).zip([0.0, 1.0].into_iter().cycle());
        let Estimate { mean, low, high } = mean(values).unwrap();
        assert_eq!(mean, 0.5);
        assert!((low - 0.4).abs() < 0.02 && (high - 0.6).abs() < 0.02);
    }

    #[test]
    fn many_cases_in_two_crates_tell_little() {
        let values = [("a", 0.0), ("b", 1.0)].into_iter().cycle().take(100);
        let Estimate { mean, low, high } = mean(values).unwrap();
        assert_eq!((low, mean, high), (0.0, 0.5, 1.0));
    }

    #[test]
    fn the_median_of_an_even_number_lies_between_the_middle_two() {
        assert_eq!(median([4.0, 1.0, f64::INFINITY, 2.0].into_iter()), Some(3.0));
        assert_eq!(median([4.0, 1.0, 2.0].into_iter()), Some(2.0));
        assert_eq!(median([].into_iter()), None);
    }
}
