//! Conditional logistic regression: given the statements around a fix, which one did it touch?
//!
//! Comparing statements only within one fix keeps a project's style out of the weights. Each fix
//! counts twice: against the other statements of its files, and against those of its functions. The
//! second is the choice that coverage cannot make.

use nalgebra::{DMatrix, DVector};

use super::fix::{Fix, Within};
use crate::proneness::{Coefficient, FEATURES, FeatureVector, Model, Origin, Scope};

/// Against a log-likelihood that is summed over the fixes, so it counts for less as they grow.
const RIDGE: f64 = 6.0;
const MAX_STEPS: usize = 50;
/// Newton's method stops at a step that promises to gain less.
const TOLERANCE: f64 = 1e-6;

pub struct Logistic {
    /// With no weight for history.
    pub without_history: FeatureVector,
    pub weights: FeatureVector,
    means: FeatureVector,
    intercept: f64,
}

impl Logistic {
    /// History is fitted last, on what the code leaves unexplained, so that the other weights are
    /// the best ones for a crate that has none.
    pub fn fit(fixes: &[&Fix]) -> Logistic {
        let (history, code): (Vec<_>, Vec<_>) =
            (0..FEATURES.len()).partition(|&index| FEATURES[index].scope == Scope::History);
        let without_history = minimise(fixes, &code, [0.0; FEATURES.len()]);
        let weights = minimise(fixes, &history, without_history);

        let mean = |of: &dyn Fn(&FeatureVector) -> f64| {
            let rows = fixes.iter().flat_map(|fix| fix.shares(Within::Files));
            rows.map(|(row, _, share)| share * of(&row.values)).sum::<f64>() / fixes.len() as f64
        };
        let means: FeatureVector = std::array::from_fn(|index| mean(&|values| values[index]));
        // With this, the odds say how many times likelier than average a statement is to be fixed.
        let centre = dot(&without_history, &means);
        let intercept = -mean(&|values| (dot(&without_history, values) - centre).exp()).ln();
        Logistic { without_history, weights, means, intercept }
    }

    pub fn into_model(self, origin: Vec<Origin>) -> Model {
        let rounded = |number: f64| (number * 1e4).round() / 1e4;
        let coefficients: Vec<_> = (self.weights.into_iter().zip(self.means))
            .map(|(weight, mean)| Coefficient { weight: rounded(weight), mean: rounded(mean) })
            .collect();
        Model::new(rounded(self.intercept), &coefficients, origin)
    }
}

pub fn dot(weights: &FeatureVector, values: &FeatureVector) -> f64 {
    weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
}

/// Newton's method over the weights in `free`, with the others held.
fn minimise(fixes: &[&Fix], free: &[usize], mut weights: FeatureVector) -> FeatureVector {
    for _ in 0..MAX_STEPS {
        let (gradient, hessian) = derivatives(fixes, free, &weights);
        let Some(step) = hessian.cholesky().map(|hessian| hessian.solve(&gradient)) else {
            break;
        };
        if step.dot(&gradient) < TOLERANCE {
            break;
        }
        let mut shortened = (0..20).map(|halvings| {
            let mut moved = weights;
            for (&index, change) in free.iter().zip(&step) {
                moved[index] -= change / 2_f64.powi(halvings);
            }
            moved
        });
        let current = loss(fixes, &weights);
        match shortened.find(|moved| loss(fixes, moved) < current) {
            Some(moved) => weights = moved,
            None => break,
        }
    }
    weights
}

fn loss(fixes: &[&Fix], weights: &FeatureVector) -> f64 {
    let surprise = questions(fixes).map(|(fix, within)| {
        let (mut total, mut observed) = (0.0, 0.0);
        for (row, faulty_share, share) in fix.shares(within) {
            let score = dot(weights, &row.values);
            total += share * score.exp();
            observed += faulty_share * score;
        }
        total.ln() - observed
    });
    surprise.sum::<f64>() + RIDGE / 2.0 * dot(weights, weights)
}

fn derivatives(
    fixes: &[&Fix],
    free: &[usize],
    weights: &FeatureVector,
) -> (DVector<f64>, DMatrix<f64>) {
    let pick = |values: &FeatureVector| {
        DVector::from_iterator(free.len(), free.iter().map(|&index| values[index]))
    };
    let mut gradient = pick(weights) * RIDGE;
    // Only the lower triangle is kept, which is all that the solver reads.
    let mut hessian = DMatrix::identity(free.len(), free.len()) * RIDGE;
    for (fix, within) in questions(fixes) {
        let odds = |values, share: f64| share * dot(weights, values).exp();
        let total: f64 = fix.shares(within).map(|(row, _, share)| odds(&row.values, share)).sum();
        let mut expected = DVector::zeros(free.len());
        for (row, faulty_share, share) in fix.shares(within) {
            let (values, chance) = (pick(&row.values), odds(&row.values, share) / total);
            expected.axpy(chance, &values, 1.0);
            gradient.axpy(chance - faulty_share, &values, 1.0);
            hessian.syger(chance, &values, &values, 1.0);
        }
        hessian.syger(-1.0, &expected, &expected, 1.0);
    }
    (gradient, hessian)
}

fn questions<'a>(fixes: &[&'a Fix]) -> impl Iterator<Item = (&'a Fix, Within)> {
    fixes.iter().flat_map(|&fix| [(fix, Within::Files), (fix, Within::Functions)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::proneness::train::fix::Row;

    /// Two statements, of which the first has one feature and the second none.
    fn pair(feature: usize, first_is_faulty: bool) -> Fix {
        let row = |is_first: bool| Row {
            values: std::array::from_fn(|index| f64::from(is_first && index == feature)),
            is_faulty: is_first == first_is_faulty,
            in_faulty_function: true,
            weight: 1.0,
        };
        Fix { rows: vec![row(true), row(false)] }
    }

    #[test]
    fn recovers_known_odds() {
        let last = FEATURES.len() - 1;
        let (usual, rare) = (pair(0, true), pair(0, false));
        let (recent, old) = (pair(last, true), pair(last, false));
        let fixes = [[&usual, &usual, &usual, &rare, &recent, &recent, &old]; 300].concat();
        let fitted = Logistic::fit(&fixes);
        assert!((fitted.weights[0] - 3_f64.ln()).abs() < 0.02, "{:?}", fitted.weights);
        assert!((fitted.weights[last] - 2_f64.ln()).abs() < 0.02, "{:?}", fitted.weights);
        assert_eq!((fitted.weights[1], fitted.without_history[last]), (0.0, 0.0));
    }

    #[test]
    fn a_feature_that_is_always_right_keeps_a_finite_weight() {
        let weight = Logistic::fit(&[&pair(0, true); 30]).weights[0];
        assert!((1.0..3.0).contains(&weight), "{weight}");
    }
}
