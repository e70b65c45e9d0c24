//! The logistic elastic net, which explains the tests' outcomes by the statements that they ran.
//!
//! Both fits minimise the mean log-loss plus, for each coefficient `b`,
//! `lambda * ((1 - ridge_share) * factor * |b| + ridge_share * b * b / 2)`. They take a `factor`
//! for each column and return a coefficient for each, positive towards failure. The same input
//! gives the same bits, and identical columns with one factor tie exactly. Unless some tests fail
//! and some pass there is nothing to explain, and every coefficient is zero.

mod design;
mod solver;
#[cfg(test)]
mod tests;
mod tune;

use self::design::{Design, Reading};
use crate::locate::spectrum::Spectrum;

const TOLERANCE: f64 = 1e-9;
/// For the paper's fit with too few tests to cross-validate. Its lambda is a share of the one at
/// which a lasso selects nothing.
const PAPER_RIDGE_SHARE: f64 = 0.9;
const PAPER_LAMBDA_SHARE: f64 = 0.3;

/// For the default method: nearly ridge regression, since a lasso sets most candidates to zero.
const BALANCED: Strength = Strength { lambda: 0.05, ridge_share: 0.99 };

#[derive(Clone, Copy, Debug)]
struct Strength {
    lambda: f64,
    ridge_share: f64,
}

/// The default method's fit: on whether a test ran a statement, with the failing tests weighing as
/// much as the passing ones, and no negative coefficient.
pub fn fit_balanced(spectrum: &Spectrum, factors: &[f64]) -> Vec<f64> {
    let totals = spectrum.totals();
    if totals.failed == 0 || totals.passed == 0 {
        return vec![0.0; spectrum.columns.len()];
    }
    let weights: Vec<f64> = (spectrum.failed.iter())
        .map(|&failed| 1.0 / if failed { totals.failed } else { totals.passed } as f64)
        .collect();
    let reading = Reading { counts: false, standardize: false, non_negative: true };
    let design = Design::new(spectrum, factors, &weights, reading);
    fit(&design, BALANCED, TOLERANCE)
}

/// The paper's fit: on execution counts, with the penalty chosen by cross-validation where enough
/// tests fail. Counts are standardised, as by glmnet, and the coefficients stay on that scale so
/// that they can be compared.
pub fn fit_paper(spectrum: &Spectrum, factors: &[f64]) -> Vec<f64> {
    let totals = spectrum.totals();
    let rarer = totals.failed.min(totals.passed);
    if rarer == 0 {
        return vec![0.0; spectrum.columns.len()];
    }
    let reading = Reading { counts: true, standardize: true, non_negative: false };
    let weights = vec![1.0; spectrum.failed.len()];
    let design = Design::new(spectrum, factors, &weights, reading);
    let strength = if rarer >= tune::MIN_TESTS {
        tune::best_strength(spectrum, factors, reading)
    } else {
        Strength {
            lambda: PAPER_LAMBDA_SHARE * design.lambda_max(),
            ridge_share: PAPER_RIDGE_SHARE,
        }
    };
    fit(&design, strength, TOLERANCE)
}

fn fit(design: &Design, strength: Strength, tolerance: f64) -> Vec<f64> {
    let problem = design.problem(tolerance);
    let model = problem.solve(&design.penalties(strength), problem.null_model());
    design.coefficients(&model)
}
