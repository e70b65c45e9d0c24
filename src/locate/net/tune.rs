//! Chooses the strength of the penalty by stratified cross-validation.

use rayon::prelude::*;

use super::Strength;
use super::design::{Design, Reading};
use super::solver::{Problem, log_loss};
use crate::locate::spectrum::{Column, Spectrum};

/// With fewer failing or passing tests than this, the folds would only measure noise.
pub const MIN_TESTS: usize = 5;
const MAX_FOLDS: usize = 10;
/// Hundreds of fits are made, so they use a sample of at most so many tests of each outcome.
const MAX_TESTS: usize = 150;
const RIDGE_SHARES: [f64; 3] = [0.9, 0.5, 0.1];
/// As shares of [`Design::lambda_max`], falling, so that each fit starts from the one before.
const LAMBDAS: [f64; 5] = [1.0, 0.3, 0.1, 0.03, 0.01];
/// Enough to compare losses, which settle long before the coefficients do.
const TOLERANCE: f64 = 1e-4;

/// The strength with the least loss on the tests left out. Needs [`MIN_TESTS`] of each outcome.
pub fn best_strength(spectrum: &Spectrum, factors: &[f64], reading: Reading) -> Strength {
    let (sample, weights) = sample(spectrum);
    let design = Design::new(&sample, factors, &weights, reading);
    let lambda_max = design.lambda_max();
    let grid = RIDGE_SHARES.map(|ridge_share| {
        LAMBDAS.map(|share| Strength { lambda: share * lambda_max, ridge_share })
    });

    // The sample is shuffled and then sorted by outcome, so dealing out its rows stratifies them.
    let totals = sample.totals();
    let folds = MAX_FOLDS.min(totals.failed).min(totals.passed);
    let losses: Vec<Vec<f64>> = (0..folds)
        .into_par_iter()
        .map(|fold| {
            let held_out: Vec<usize> = (fold..weights.len()).step_by(folds).collect();
            let paths = grid.iter();
            paths.flat_map(|path| held_out_losses(&design, &held_out, path)).collect()
        })
        .collect();

    let total = |index: usize| losses.iter().map(|fold| fold[index]).sum::<f64>();
    let grid = grid.as_flattened();
    let best = (0..grid.len()).min_by(|&a, &b| total(a).total_cmp(&total(b)));
    grid[best.expect("the grid is not empty")]
}

fn held_out_losses(design: &Design, held_out: &[usize], path: &[Strength]) -> Vec<f64> {
    let mut weights = design.weights.clone();
    held_out.iter().for_each(|&row| weights[row] = 0.0);
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    let problem = Problem { weights: &weights, ..design.problem(TOLERANCE) };

    let mut model = problem.null_model();
    let mut losses = Vec::new();
    for &strength in path {
        model = problem.solve(&design.penalties(strength), model);
        let logits = problem.logits(&model);
        let loss = |&row: &usize| design.weights[row] * log_loss(logits[row], design.failed[row]);
        losses.push(held_out.iter().map(loss).sum());
    }
    losses
}

/// Some failing and then some passing tests, each with the number of tests that it stands for.
fn sample(spectrum: &Spectrum) -> (Spectrum, Vec<f64>) {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut new_rows = vec![None; spectrum.failed.len()];
    let (mut failed, mut weights) = (Vec::new(), Vec::new());
    for outcome in [true, false] {
        let mut rows: Vec<usize> = (0..spectrum.failed.len()).collect();
        rows.retain(|&row| spectrum.failed[row] == outcome);
        rng.shuffle(&mut rows);
        let kept = rows.len().min(MAX_TESTS);
        for &row in &rows[..kept] {
            new_rows[row] = Some(failed.len() as u32);
            failed.push(outcome);
            weights.push(rows.len() as f64 / kept as f64);
        }
    }

    let narrow = |column: &Column| {
        let mut cells: Column = (column.iter())
            .filter_map(|&(row, count)| Some((new_rows[row as usize]?, count)))
            .collect();
        cells.sort_unstable();
        cells
    };
    let columns = spectrum.columns.iter().map(narrow).collect();
    (Spectrum { failed, columns }, weights)
}
