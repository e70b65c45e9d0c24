//! How much each feature counts.

use std::collections::BTreeMap;

use super::{Feature, Values};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights(pub Values);

impl Weights {
    /// As `cargo accuracy fit` wrote them.
    pub fn shipped() -> Weights {
        let by_name: BTreeMap<Feature, f64> = serde_json::from_str(include_str!("weights.json"))
            .expect("the shipped weights are valid");
        Weights(Feature::ALL.map(|feature| by_name[&feature]))
    }

    /// For each candidate, the chance that it is the one.
    pub fn chances(&self, candidates: &[Values]) -> Vec<f64> {
        let sum =
            |values: &Values| values.iter().zip(self.0).map(|(value, weight)| value * weight).sum();
        let mut chances: Vec<f64> = candidates.iter().map(sum).collect();
        let best = chances.iter().copied().fold(f64::MIN, f64::max);
        chances.iter_mut().for_each(|sum| *sum = (*sum - best).exp());
        let total: f64 = chances.iter().sum();
        chances.iter_mut().for_each(|chance| *chance /= total);
        chances
    }
}
