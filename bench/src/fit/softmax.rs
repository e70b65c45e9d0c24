//! Finds the weights that give the faulty candidates the greatest chance.

use cargo_fpafl::internals::{Feature, Values, Weights};
use nalgebra::{SMatrix, SVector};

const FEATURES: usize = Feature::ALL.len();
type Vector = SVector<f64, FEATURES>;
type Matrix = SMatrix<f64, FEATURES, FEATURES>;

/// The ridge penalty on a weight, measured in its feature's standard deviations.
const RIDGE: f64 = 3.0;
const MOST_STEPS: usize = 60;
const TOLERANCE: f64 = 1e-4;

pub struct Example {
    pub candidates: Vec<Values>,
    /// Any one of those marked finds the fault.
    pub faulty: Vec<bool>,
    pub importance: f64,
}

/// Changes only the `free` weights, and none to below zero: every feature is built to speak for a
/// fault, so a negative weight would be noise.
pub fn fit(examples: &[&Example], start: Weights, mut free: [bool; FEATURES]) -> Weights {
    let variances = examples.iter().map(|example| variances(&example.candidates)).sum::<Vector>()
        / examples.len().max(1) as f64;
    let ridge = variances.map(|variance| RIDGE * variance + 1e-6);
    loop {
        let weights = descend(examples, start.0.into(), &ridge, &free);
        match (0..FEATURES).find(|&index| free[index] && weights[index] < 0.0) {
            Some(negative) => free[negative] = false,
            None => return Weights(weights.into()),
        }
    }
}

/// Fisher scoring, with each step halved until it helps.
fn descend(
    examples: &[&Example],
    mut weights: Vector,
    ridge: &Vector,
    free: &[bool; FEATURES],
) -> Vector {
    let loss = |weights: &Vector| {
        let losses =
            examples.iter().map(|it| -it.importance * fault_chance(it, &chances(it, weights)).ln());
        losses.sum::<f64>() + ridge.component_mul(weights).dot(weights) / 2.0
    };
    let mut current = loss(&weights);
    for _ in 0..MOST_STEPS {
        let (mut gradient, mut curvature) =
            (ridge.component_mul(&weights), Matrix::from_diagonal(ridge));
        for example in examples {
            add_slope(example, &weights, &mut gradient, &mut curvature);
        }
        for fixed in (0..FEATURES).filter(|&index| !free[index]) {
            curvature.row_mut(fixed).fill(0.0);
            curvature.column_mut(fixed).fill(0.0);
            (gradient[fixed], curvature[(fixed, fixed)]) = (0.0, 1.0);
        }
        let Some(step) = curvature.cholesky().map(|factors| factors.solve(&gradient)) else {
            break;
        };
        let tries = (0..10)
            .map(|halvings| weights - step / f64::from(1 << halvings))
            .map(|next| (next, loss(&next)));
        let Some((next, lower)) = tries.into_iter().find(|&(_, loss)| loss < current) else {
            break;
        };
        let gain = current - lower;
        (weights, current) = (next, lower);
        if gain < TOLERANCE {
            break;
        }
    }
    weights
}

fn add_slope(example: &Example, weights: &Vector, gradient: &mut Vector, curvature: &mut Matrix) {
    let chances = chances(example, weights);
    let found = fault_chance(example, &chances);
    let (mut mean, mut faulty_sum, mut squares) =
        (Vector::zeros(), Vector::zeros(), Matrix::zeros());
    for ((&values, &chance), &faulty) in
        example.candidates.iter().zip(&chances).zip(&example.faulty)
    {
        let values = Vector::from(values);
        mean += chance * values;
        squares += (chance * values) * values.transpose();
        if faulty {
            faulty_sum += chance * values;
        }
    }
    *gradient += example.importance * (mean - faulty_sum / found);
    *curvature += example.importance * (squares - mean * mean.transpose());
}

fn chances(example: &Example, weights: &Vector) -> Vec<f64> {
    Weights((*weights).into()).shares(&example.candidates)
}

fn fault_chance(example: &Example, chances: &[f64]) -> f64 {
    chances
        .iter()
        .zip(&example.faulty)
        .filter(|&(_, &faulty)| faulty)
        .map(|(chance, _)| chance)
        .sum()
}

fn variances(candidates: &[Values]) -> Vector {
    let vectors = || candidates.iter().map(|&values| Vector::from(values));
    let mean = vectors().sum::<Vector>() / candidates.len() as f64;
    vectors().map(|values| (values - mean).map(|gap| gap * gap)).sum::<Vector>()
        / candidates.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first feature marks the fault in three examples out of four, and the second the opposite.
    #[test]
    fn a_telling_feature_gets_its_log_odds_and_a_contrary_one_nothing() {
        let only = |index: usize| std::array::from_fn(|other| f64::from(other == index));
        let example = |first: bool| Example {
            candidates: vec![only(0), only(1)],
            faulty: vec![first, !first],
            importance: 1000.0,
        };
        let examples = [true, true, true, false].map(example);
        let Weights(weights) =
            fit(&examples.each_ref(), Weights([0.0; FEATURES]), [true; FEATURES]);
        assert!((weights[0] - 3f64.ln()).abs() < 0.05, "{weights:?}");
        assert_eq!(weights[1], 0.0);
    }
}
