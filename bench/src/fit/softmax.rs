//! Finds the weights that give the right choices the greatest chance.

use cargo_fpafl::internals::softmax;
use nalgebra::{SMatrix, SVector};

type Vector<const N: usize> = SVector<f64, N>;
type Matrix<const N: usize> = SMatrix<f64, N, N>;

/// The ridge penalty on a weight, measured in its feature's standard deviations.
const RIDGE: f64 = 3.0;
const MOST_STEPS: usize = 60;
const TOLERANCE: f64 = 1e-4;

pub struct Example<const N: usize> {
    pub choices: Vec<[f64; N]>,
    /// Any one of those marked will do.
    pub right: Vec<bool>,
    pub importance: f64,
}

/// Changes only the `free` weights, and none to below zero: every feature is built to speak for
/// its choice, so a negative weight would be noise.
pub fn fit<const N: usize>(
    examples: &[&Example<N>],
    start: [f64; N],
    mut free: [bool; N],
) -> [f64; N] {
    let variances = examples.iter().map(|example| variances(&example.choices)).sum::<Vector<N>>()
        / examples.len().max(1) as f64;
    let ridge = variances.map(|variance| RIDGE * variance + 1e-6);
    loop {
        let weights = descend(examples, start.into(), &ridge, &free);
        match (0..N).find(|&index| free[index] && weights[index] < 0.0) {
            Some(negative) => free[negative] = false,
            None => return weights.into(),
        }
    }
}

/// Fisher scoring, with each step halved until it helps.
fn descend<const N: usize>(
    examples: &[&Example<N>],
    mut weights: Vector<N>,
    ridge: &Vector<N>,
    free: &[bool; N],
) -> Vector<N> {
    let loss = |weights: &Vector<N>| {
        let losses = examples
            .iter()
            .map(|it| -it.importance * chance_of_right(it, &chances(it, weights)).ln());
        losses.sum::<f64>() + ridge.component_mul(weights).dot(weights) / 2.0
    };
    let mut current = loss(&weights);
    for _ in 0..MOST_STEPS {
        let (mut gradient, mut curvature) =
            (ridge.component_mul(&weights), Matrix::from_diagonal(ridge));
        for example in examples {
            add_slope(example, &weights, &mut gradient, &mut curvature);
        }
        for fixed in (0..N).filter(|&index| !free[index]) {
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

fn add_slope<const N: usize>(
    example: &Example<N>,
    weights: &Vector<N>,
    gradient: &mut Vector<N>,
    curvature: &mut Matrix<N>,
) {
    let chances = chances(example, weights);
    let found = chance_of_right(example, &chances);
    let (mut mean, mut right_sum, mut squares) =
        (Vector::zeros(), Vector::zeros(), Matrix::zeros());
    for ((&values, &chance), &right) in example.choices.iter().zip(&chances).zip(&example.right) {
        let values = Vector::from(values);
        mean += chance * values;
        squares += (chance * values) * values.transpose();
        if right {
            right_sum += chance * values;
        }
    }
    *gradient += example.importance * (mean - right_sum / found);
    *curvature += example.importance * (squares - mean * mean.transpose());
}

fn chances<const N: usize>(example: &Example<N>, weights: &Vector<N>) -> Vec<f64> {
    softmax(&(*weights).into(), &example.choices)
}

fn chance_of_right<const N: usize>(example: &Example<N>, chances: &[f64]) -> f64 {
    chances.iter().zip(&example.right).filter(|&(_, &right)| right).map(|(chance, _)| chance).sum()
}

fn variances<const N: usize>(choices: &[[f64; N]]) -> Vector<N> {
    let vectors = || choices.iter().map(|&values| Vector::from(values));
    let mean = vectors().sum::<Vector<N>>() / choices.len() as f64;
    vectors().map(|values| (values - mean).map(|gap| gap * gap)).sum::<Vector<N>>()
        / choices.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first feature marks the right choice three times out of four, and the second once.
    #[test]
    fn a_telling_feature_gets_its_log_odds_and_a_contrary_one_nothing() {
        let example = |first: bool| Example {
            choices: vec![[1.0, 0.0], [0.0, 1.0]],
            right: vec![first, !first],
            importance: 1000.0,
        };
        let examples = [true, true, true, false].map(example);
        let weights = fit(&examples.each_ref(), [0.0; 2], [true; 2]);
        assert!((weights[0] - 3f64.ln()).abs() < 0.05, "{weights:?}");
        assert_eq!(weights[1], 0.0);
    }
}
