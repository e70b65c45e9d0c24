//! How much each feature counts, and the chances that follow.
//!
//! Faults of two kinds leave different marks. A slip is a wrong token, in the very statement that
//! sets the failing tests apart. An oversight is a case that nobody thought of, and is mended near
//! such a statement more often than in it. So each kind has its own weights.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::feature::{Feature, FeatureVector, typical};
use crate::locate::ranking::MOST_CHANCE;

/// What speaks for a kind of fault. See [`signs_of_kinds`].
pub type Signs = [f64; 3];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Weights {
    #[serde(with = "by_name")]
    pub oversight: FeatureVector,
    #[serde(with = "by_name")]
    pub slip: FeatureVector,
    pub signs: Signs,
}

/// That a candidate is the fault.
pub struct Chance<'a> {
    pub total: f64,
    /// Those of the kind of fault that gives it more.
    pub weights: &'a FeatureVector,
}

impl Weights {
    /// As `cargo accuracy fit` wrote them.
    pub fn shipped() -> Weights {
        serde_json::from_str(include_str!("weights.json")).expect("the shipped weights are valid")
    }

    /// They add up to less than 1, since the fault may be in no candidate at all.
    pub fn chances(&self, failing_tests: usize, candidates: &[FeatureVector]) -> Vec<Chance<'_>> {
        let kinds = softmax(&self.signs, &signs_of_kinds(failing_tests, candidates.len()));
        // One more candidate, a typical one, stands for the code that could not be measured.
        // Otherwise a lone candidate would look certain merely for want of rivals.
        let all = [candidates, &[typical(candidates)]].concat();
        let (oversights, slips) = (softmax(&self.oversight, &all), softmax(&self.slip, &all));
        let chance = |index: usize| {
            let (oversight, slip) = (kinds[0] * oversights[index], kinds[1] * slips[index]);
            let weights = if slip > oversight { &self.slip } else { &self.oversight };
            Chance { total: MOST_CHANCE * (oversight + slip), weights }
        };
        (0..candidates.len()).map(chance).collect()
    }
}

/// For an oversight and for a slip. A slip is the likelier the more tests fail, and the less code
/// they run.
pub fn signs_of_kinds(failing_tests: usize, candidates: usize) -> [Signs; 2] {
    const USUAL_CANDIDATES: f64 = 100.0;
    let brevity = USUAL_CANDIDATES / candidates.max(1) as f64;
    [[1.0, 0.0, 0.0], [0.0, (failing_tests as f64).ln(), brevity.ln()]]
}

/// Each choice's chance, given that one of them is right.
pub fn softmax<const N: usize>(weights: &[f64; N], choices: &[[f64; N]]) -> Vec<f64> {
    let sum = |values: &[f64; N]| values.iter().zip(weights).map(|(a, b)| a * b).sum();
    let sums: Vec<f64> = choices.iter().map(sum).collect();
    let best = sums.iter().copied().fold(f64::MIN, f64::max);
    let odds: Vec<f64> = sums.iter().map(|sum| (sum - best).exp()).collect();
    let total: f64 = odds.iter().sum();
    odds.iter().map(|odds| odds / total).collect()
}

mod by_name {
    use serde::{Deserializer, Serializer};

    use super::*;

    pub fn serialize<S: Serializer>(weights: &FeatureVector, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(Feature::ALL.iter().zip(weights))
    }

    /// A feature that is newer than the file counts for nothing, until the next fit.
    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<FeatureVector, D::Error> {
        let by_name = BTreeMap::<Feature, f64>::deserialize(from)?;
        Ok(Feature::ALL.map(|feature| by_name.get(&feature).copied().unwrap_or_default()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: FeatureVector = [0.0; Feature::ALL.len()];

    fn only(feature: Feature) -> FeatureVector {
        Feature::ALL.map(|it| f64::from(it == feature))
    }

    fn first_chance(failing_tests: usize, candidates: &[FeatureVector]) -> f64 {
        Weights::shipped().chances(failing_tests, candidates)[0].total
    }

    #[test]
    fn having_no_rival_makes_no_candidate_certain() {
        let telling = [9.0; Feature::ALL.len()];
        assert!((first_chance(1, &[telling]) - MOST_CHANCE / 2.0).abs() < 1e-9);
        let chance = first_chance(1, &[telling, PLAIN, PLAIN]);
        assert!((0.9..=MOST_CHANCE).contains(&chance), "{chance}");
    }

    #[test]
    fn counts_outweigh_words_once_many_tests_fail_or_little_code_runs() {
        let counts_win = |failing_tests, others| {
            let rivals = vec![only(Feature::Ochiai), only(Feature::Vocabulary)];
            let weights = Weights::shipped();
            let chances = weights.chances(failing_tests, &[rivals, vec![PLAIN; others]].concat());
            chances[0].total > chances[1].total
        };
        assert_eq!(
            [counts_win(1, 900), counts_win(40, 900), counts_win(1, 2)],
            [false, true, true]
        );
    }
}
