//! The causal baselines of Baah, Podgurski and Harrold: the effect on failure of running a
//! statement, among tests that are alike in what they ran before it.
//!
//! A statement that all tests run, or none, has nothing to be compared with and scores 0.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::spectrum::{Column, Spectrum};

/// Matching takes time in the square of the distinct patterns, of which there are up to `2 ^ this`.
const MAX_COVARIATES: usize = 12;
/// Differences below this are rounding.
const EPSILON: f64 = 1e-9;

/// The columns that one column's statement directly depends on.
#[derive(Clone, Debug, Default)]
pub struct Predecessors {
    /// Forward dependences only: not a loop's head on its own body.
    pub control: Vec<usize>,
    pub data: Vec<usize>,
}

/// The 2010 estimator: the least-squares coefficient of running the statement, beside running a
/// control predecessor.
pub fn regression(spectrum: &Spectrum, predecessors: &[Predecessors]) -> Vec<f64> {
    score_each(spectrum, predecessors, |column, predecessors| {
        let mut patterns = vec![0; spectrum.failed.len()];
        for &control in &predecessors.control {
            mark(&mut patterns, &spectrum.columns[control], 0);
        }
        let strata = stratify(spectrum, column, &patterns);
        // Where the predecessor runs just when the statement does, the model drops it.
        adjusted_difference(&strata)
            .or_else(|| adjusted_difference(&stratify(spectrum, column, &vec![0; patterns.len()])))
            .unwrap_or(0.0)
    })
}

/// The 2011 estimator: how much more often the tests that ran the statement fail than their nearest
/// neighbours that did not, by Mahalanobis distance over the predecessors. Equally near neighbours
/// count alike.
pub fn matching(spectrum: &Spectrum, predecessors: &[Predecessors]) -> Vec<f64> {
    score_each(spectrum, predecessors, |column, predecessors| {
        if column.is_empty() || column.len() == spectrum.failed.len() {
            return 0.0;
        }
        let covariates = covariates(spectrum, predecessors);
        let mut patterns = vec![0; spectrum.failed.len()];
        for (bit, covariate) in covariates.iter().enumerate() {
            mark(&mut patterns, covariate, bit);
        }
        let strata = stratify(spectrum, column, &patterns);
        let points = whiten(&strata, covariates.len().max(1));
        let excess: f64 = (strata.iter().zip(&points))
            .filter(|(stratum, _)| stratum.ran.tests > 0.0)
            .map(|(stratum, point)| {
                stratum.ran.failed - stratum.ran.tests * nearest(&strata, &points, point).rate()
            })
            .sum();
        excess / column.len() as f64
    })
}

/// The tests that ran the same predecessors, split by whether they ran the statement.
#[derive(Clone, Copy, Default)]
struct Stratum {
    /// A bit for each covariate.
    pattern: u16,
    ran: Outcomes,
    skipped: Outcomes,
}

#[derive(Clone, Copy, Default)]
struct Outcomes {
    tests: f64,
    failed: f64,
}

impl Outcomes {
    fn rate(self) -> f64 {
        self.failed / self.tests
    }
}

impl Stratum {
    fn tests(&self) -> f64 {
        self.ran.tests + self.skipped.tests
    }
}

fn score_each(
    spectrum: &Spectrum,
    predecessors: &[Predecessors],
    score: impl Fn(&Column, &Predecessors) -> f64 + Sync,
) -> Vec<f64> {
    // Rounded, so that equal effects tie however they were summed.
    (spectrum.columns.par_iter().zip(predecessors))
        .map(|(column, predecessors)| (score(column, predecessors) / EPSILON).round() * EPSILON)
        .map(|score| if score == 0.0 { 0.0 } else { score })
        .collect()
}

/// The predecessors' columns, control first, without those that the same tests run.
fn covariates<'a>(spectrum: &'a Spectrum, predecessors: &Predecessors) -> Vec<&'a Column> {
    let rows = |column: &'a Column| column.iter().map(|&(row, _)| row);
    let mut distinct = Vec::new();
    for &index in predecessors.control.iter().chain(&predecessors.data) {
        let column = &spectrum.columns[index];
        if distinct.len() < MAX_COVARIATES
            && !distinct.iter().any(|&other| rows(other).eq(rows(column)))
        {
            distinct.push(column);
        }
    }
    distinct
}

fn mark(patterns: &mut [u16], column: &Column, bit: usize) {
    for &(row, _) in column {
        patterns[row as usize] |= 1 << bit;
    }
}

fn stratify(spectrum: &Spectrum, column: &Column, patterns: &[u16]) -> Vec<Stratum> {
    let mut strata = BTreeMap::new();
    let mut ran = column.iter().map(|&(row, _)| row as usize).peekable();
    for (row, &pattern) in patterns.iter().enumerate() {
        let stratum = strata.entry(pattern).or_insert(Stratum { pattern, ..Stratum::default() });
        let side = match ran.next_if_eq(&row) {
            Some(_) => &mut stratum.ran,
            None => &mut stratum.skipped,
        };
        side.tests += 1.0;
        side.failed += f64::from(spectrum.failed[row]);
    }
    strata.into_values().collect()
}

/// With one binary covariate, least squares comes to the mean of the strata's differences in
/// failure rate, each weighted by how much running the statement varies in it.
fn adjusted_difference(strata: &[Stratum]) -> Option<f64> {
    let (mut sum, mut total) = (0.0, 0.0);
    for stratum in strata {
        let weight = stratum.ran.tests * stratum.skipped.tests / stratum.tests();
        if weight > 0.0 {
            sum += weight * (stratum.ran.rate() - stratum.skipped.rate());
            total += weight;
        }
    }
    (total > 0.0).then(|| sum / total)
}

/// A point for each stratum, such that the plain distance between two is their Mahalanobis distance.
fn whiten(strata: &[Stratum], dimensions: usize) -> Vec<DVector<f64>> {
    let point = |stratum: &Stratum| {
        DVector::from_fn(dimensions, |bit, _| f64::from(stratum.pattern >> bit & 1))
    };
    let tests: f64 = strata.iter().map(Stratum::tests).sum();
    let mean: DVector<f64> = strata.iter().map(|s| point(s) * s.tests() / tests).sum();
    let mut covariance = DMatrix::zeros(dimensions, dimensions);
    for stratum in strata {
        let offset = point(stratum) - &mean;
        covariance.ger(stratum.tests() / tests, &offset, &offset, 1.0);
    }
    // Tests do not differ along a direction without variance, so it is left out.
    let eigen = covariance.symmetric_eigen();
    let scales = (eigen.eigenvalues).map(|v| if v > EPSILON { v.sqrt().recip() } else { 0.0 });
    let whitened = |stratum| eigen.eigenvectors.tr_mul(&point(stratum)).component_mul(&scales);
    strata.iter().map(whitened).collect()
}

/// The tests nearest to `point` among those that skipped the statement.
fn nearest(strata: &[Stratum], points: &[DVector<f64>], point: &DVector<f64>) -> Outcomes {
    let candidates: Vec<(f64, Outcomes)> = (strata.iter().zip(points))
        .filter(|(stratum, _)| stratum.skipped.tests > 0.0)
        .map(|(stratum, other)| (point.metric_distance(other), stratum.skipped))
        .collect();
    let least = candidates.iter().map(|c| c.0).fold(f64::INFINITY, f64::min);
    let mut nearest = Outcomes::default();
    for (distance, skipped) in candidates {
        if distance < least + EPSILON {
            nearest.tests += skipped.tests;
            nearest.failed += skipped.failed;
        }
    }
    nearest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::locate::spectrum::example::spectrum;

    type Estimator = fn(&Spectrum, &[Predecessors]) -> Vec<f64>;

    /// The first column is the statement, the second its control predecessor, the others data.
    #[track_caller]
    fn check(estimator: Estimator, outcomes: &str, columns: &[&str], expected: f64) {
        let mut predecessors = vec![Predecessors::default(); columns.len()];
        predecessors[0].control.extend((1..columns.len()).take(1));
        predecessors[0].data.extend(2..columns.len());
        let score = estimator(&spectrum(outcomes, columns), &predecessors)[0];
        assert!((score - expected).abs() < 1e-6, "{score}");
    }

    #[test]
    fn both_discount_a_statement_that_only_follows_the_cause() {
        for estimator in [regression, matching] {
            check(estimator, "FFFppp", &["11...."], 0.75);
            check(estimator, "FFFppp", &["11....", "111..."], 0.0);
            check(estimator, "FFpppp", &["11....", "111..."], 1.0);
        }
    }

    #[test]
    fn both_cope_without_contrast() {
        for estimator in [regression, matching] {
            check(estimator, "Fppp", &["11..", "11.."], 0.5);
            check(estimator, "Fppp", &["1111", "11.."], 0.0);
            check(estimator, "Fppp", &["....", "1111"], 0.0);
            check(estimator, "FF", &["1.", "11"], 0.0);
        }
    }

    #[test]
    fn regression_agrees_with_a_general_least_squares_solver() {
        let (outcomes, statement, control) = ("FFpFpppFp", "111..1...", "11111....");
        let cell = |text: &str, row: usize| f64::from(b"1F".contains(&text.as_bytes()[row]));
        let x = DMatrix::from_fn(9, 3, |row, i| cell([statement, control, "111111111"][i], row));
        let y = DVector::from_fn(9, |row, _| cell(outcomes, row));
        let solution = x.svd(true, true).solve(&y, 1e-12).unwrap();
        check(regression, outcomes, &[statement, control], solution[0]);
    }

    #[test]
    fn matching_weighs_a_difference_by_how_rare_it_is() {
        // The second and third tests each differ from the first in one predecessor. Only the
        // second skips the rarely skipped one, which makes the third the nearer.
        let columns = ["1.......", "1.111111", "11......"];
        check(matching, "FFpppppp", &columns, 1.0);
        check(matching, "FpFFFFFF", &columns, 0.0);
    }
}
