//! How much each feature counts, and the chances that follow.

use std::collections::BTreeMap;

use super::feature::{Feature, Values, typical};
use crate::locate::ranking::MOST_CHANCE;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights(pub Values);

impl Weights {
    /// As `cargo accuracy fit` wrote them.
    pub fn shipped() -> Weights {
        let by_name: BTreeMap<Feature, f64> = serde_json::from_str(include_str!("weights.json"))
            .expect("the shipped weights are valid");
        Weights(Feature::ALL.map(|feature| by_name[&feature]))
    }

    /// For each candidate, the chance that it is the fault. They add up to less than 1, since the
    /// fault may be in no candidate at all.
    pub fn chances(&self, candidates: &[Values]) -> Vec<f64> {
        // One more candidate, a typical one, stands for the code that could not be measured.
        // Otherwise a lone candidate would look certain merely for want of rivals.
        let mut shares = self.shares(&[candidates, &[typical(candidates)]].concat());
        shares.pop();
        shares.into_iter().map(|share| MOST_CHANCE * share).collect()
    }

    /// The softmax: each candidate's chance, given that one of them is the fault.
    pub fn shares(&self, candidates: &[Values]) -> Vec<f64> {
        let sum =
            |values: &Values| values.iter().zip(self.0).map(|(value, weight)| value * weight).sum();
        let sums: Vec<f64> = candidates.iter().map(sum).collect();
        let best = sums.iter().copied().fold(f64::MIN, f64::max);
        let odds: Vec<f64> = sums.iter().map(|sum| (sum - best).exp()).collect();
        let total: f64 = odds.iter().sum();
        odds.iter().map(|odds| odds / total).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn having_no_rival_makes_no_candidate_certain() {
        let (plain, telling) = ([0.0; Feature::ALL.len()], [9.0; Feature::ALL.len()]);
        assert_eq!(Weights::shipped().chances(&[telling]), [MOST_CHANCE / 2.0]);
        let chance = Weights::shipped().chances(&[telling, plain, plain])[0];
        assert!((0.9..=MOST_CHANCE).contains(&chance), "{chance}");
    }
}
