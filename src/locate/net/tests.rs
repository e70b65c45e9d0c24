use proptest::prelude::*;
use serde::Deserialize;

use super::*;
use crate::locate::spectrum::example::{from_counts, spectrum};

/// One problem of `reference/make.R`.
#[derive(Deserialize)]
struct Reference {
    name: String,
    lambda: f64,
    ridge_share: f64,
    standardize: bool,
    non_negative: bool,
    failed: Vec<bool>,
    weights: Vec<f64>,
    factors: Vec<f64>,
    columns: Vec<Vec<u32>>,
    coefficients: Vec<f64>,
}

#[test]
fn agrees_with_glmnet() {
    let problems: Vec<Reference> =
        serde_json::from_str(include_str!("reference/problems.json")).unwrap();
    assert_eq!(problems.len(), 9);
    for problem in problems {
        let spectrum = from_counts(&problem.failed, &problem.columns);
        let reading = Reading {
            counts: true,
            standardize: problem.standardize,
            non_negative: problem.non_negative,
        };
        let strength = Strength { lambda: problem.lambda, ridge_share: problem.ridge_share };
        let design = Design::new(&spectrum, &problem.factors, &problem.weights, reading);
        for (tolerance, allowed) in [(1e-15, 1e-6), (TOLERANCE, 1e-3)] {
            let ours = fit(&design, strength, tolerance);
            assert_eq!(ours.len(), problem.coefficients.len());
            for (a, b) in ours.iter().zip(&problem.coefficients) {
                assert!((a - b).abs() < allowed, "{}: {a} is not {b}", problem.name);
            }
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded())]

    /// The Karush-Kuhn-Tucker conditions, worked out densely on the columns as given.
    #[test]
    fn the_solution_is_optimal_under_uneven_penalties(
        seed: u64,
        rows in 2..25usize,
        width in 1..30usize,
        lambda in 0.005..0.5,
        ridge_share in prop_oneof![Just(0.0), Just(1.0), 0.0..1.0],
        non_negative: bool,
    ) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let failed: Vec<bool> = (0..rows).map(|row| row == 0 || row > 1 && rng.f64() < 0.3).collect();
        let weights: Vec<f64> = (0..rows).map(|_| 0.1 + rng.f64()).collect();
        let factors: Vec<f64> = (0..width).map(|_| [0.2, 0.7, 1.0][rng.usize(..3)]).collect();
        let mut columns: Vec<Vec<u32>> = Vec::new();
        for _ in 0..width {
            let fresh = (0..rows).map(|_| rng.u32(..8).saturating_sub(4)).collect();
            let copy = columns.get(rng.usize(..2 * width)).cloned();
            columns.push(copy.unwrap_or(fresh));
        }

        let spectrum = from_counts(&failed, &columns);
        let reading = Reading { counts: true, standardize: false, non_negative };
        let design = Design::new(&spectrum, &factors, &weights, reading);
        let problem = design.problem(1e-15);
        let penalties = design.penalties(Strength { lambda, ridge_share });
        let model = problem.solve(&penalties, problem.null_model());
        let coefficients = design.coefficients(&model);

        let total: f64 = weights.iter().sum();
        let residuals: Vec<f64> = (0..rows).map(|row| {
            let terms = columns.iter().zip(&coefficients).map(|(x, b)| f64::from(x[row]) * b);
            let chance = 1.0 / (1.0 + (-model.intercept - terms.sum::<f64>()).exp());
            weights[row] / total * (f64::from(failed[row]) - chance)
        }).collect();
        let slack = 1e-6;
        prop_assert!(residuals.iter().sum::<f64>().abs() < slack);
        for ((column, &b), factor) in columns.iter().zip(&coefficients).zip(&factors) {
            let slope: f64 = column.iter().zip(&residuals).map(|(&x, r)| f64::from(x) * r).sum();
            let pull = slope - lambda * ridge_share * b;
            let lasso = lambda * (1.0 - ridge_share) * factor;
            prop_assert!(b >= 0.0 || !non_negative);
            if b == 0.0 {
                prop_assert!(pull < lasso + slack && (non_negative || -pull < lasso + slack));
            } else {
                prop_assert!((pull - lasso * b.signum()).abs() < slack, "{pull} against {lasso}");
            }
        }
    }
}

#[test]
fn the_balanced_fit_orders_by_passing_tests_and_ignores_counts() {
    let spectrum = spectrum("Fpppp", &["1....", "7....", "11...", "1111.", ".111."]);
    let b = fit_balanced(&spectrum, &[1.0; 5]);
    assert_eq!(b[0], b[1]);
    assert!(b[1] > b[2] && b[2] > b[3] && b[3] > 0.0, "{b:?}");
    assert_eq!(b[4], 0.0);
}

#[test]
fn the_papers_fit_sees_counts_and_factors() {
    let spectrum = spectrum("Fppp", &["9111", "1111", "2...", "6...", "2...", ".111"]);
    let b = fit_paper(&spectrum, &[1.0, 1.0, 1.0, 1.0, 0.7, 1.0]);
    assert!(b[0] > 0.0 && b[1] == 0.0 && b[5] < 0.0, "{b:?}");
    assert_eq!(b[2], b[3]);
    assert!(b[4] > b[2], "{b:?}");
}

#[test]
fn the_largest_counts_do_no_harm() {
    let columns = [vec![u32::MAX, 1, 0], vec![u32::MAX - 1, u32::MAX, u32::MAX]];
    let b = fit_paper(&from_counts(&[true, false, false], &columns), &[1.0; 2]);
    assert!(b[0] > 0.0 && b.iter().all(|b| b.abs() < 10.0), "{b:?}");
}

#[test]
fn one_outcome_or_no_contrast_gives_zeros() {
    for (outcomes, column) in [("FF", "1."), ("pp", "1."), ("FFFFFppppp", "1111111111")] {
        let spectrum = spectrum(outcomes, &[column]);
        assert_eq!(fit_paper(&spectrum, &[1.0]), [0.0]);
        assert_eq!(fit_balanced(&spectrum, &[1.0]), [0.0]);
    }
}

#[test]
fn cross_validation_relaxes_the_penalty_only_for_a_real_cause() {
    let mut rng = fastrand::Rng::with_seed(1);
    let failed: Vec<bool> = (0..200).map(|row| row % 10 == 0).collect();
    let mut columns: Vec<Vec<u32>> =
        (0..12).map(|_| failed.iter().map(|_| rng.u32(..2)).collect()).collect();
    let noise = fit_paper(&from_counts(&failed, &columns), &[1.0; 12]);
    assert!(noise.iter().all(|b| b.abs() < 0.5), "{noise:?}");

    columns[0] = failed.iter().map(|&failed| failed.into()).collect();
    let spectrum = from_counts(&failed, &columns);
    let b = fit_paper(&spectrum, &[1.0; 12]);
    assert!(b[0] > 2.0 && b[1..].iter().all(|b| b.abs() < 0.1), "{b:?}");
    assert_eq!(b, fit_paper(&spectrum, &[1.0; 12]));
}
