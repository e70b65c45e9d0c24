//! The default method: the paper's slices, proneness and elastic net, weighed together with what
//! else a test run gives away.
//!
//! The failing tests are split into faults. For each, every candidate gets a few [`Feature`]s, and
//! the [`Weights`] turn those into its chance of being that fault.

mod advice;
mod change;
mod contrast;
mod evidence;
mod facts;
mod faults;
mod feature;
mod looks;
mod names;
mod reasons;
mod vocabulary;
mod weights;
mod words;

pub use self::evidence::Evidence;
pub use self::feature::{Feature, FeatureVector};
pub use self::weights::Weights;
#[cfg(feature = "__bench")]
pub use self::weights::{Signs, signs_of_kinds, softmax};
use super::analysis::Analysis;
use super::ranking::{Fault, Ranking};
use crate::proneness::Estimate;

/// `proneness` has an estimate for each column.
pub fn rank(analysis: &Analysis, proneness: &[Estimate], weights: &Weights) -> Ranking {
    let columns = analysis.candidates.len();
    let mut ranking = Ranking {
        scores: vec![0.0; columns],
        scores_are_chances: true,
        coefficients: vec![0.0; columns],
        reasons: vec![Vec::new(); columns],
        ..Ranking::default()
    };
    for tests in faults::separate(analysis, proneness) {
        let evidence = Evidence::gather(analysis, proneness, &tests);
        let values = evidence.values();
        let chances = weights.chances(tests.len(), &values);
        let typical = feature::typical(&values);
        for ((facts, values), chance) in evidence.facts.iter().zip(&values).zip(&chances) {
            // Each fault has the same total chance to give out, however few its tests.
            if chance.total >= ranking.scores[facts.column] {
                ranking.scores[facts.column] = chance.total;
                ranking.coefficients[facts.column] = facts.contrast.coefficient;
                ranking.reasons[facts.column] =
                    reasons::reasons(analysis, facts, values, &typical, chance.weights);
            }
        }
        let chances: Vec<f64> = chances.iter().map(|chance| chance.total).collect();
        let advice = advice::advice(analysis, &evidence, &chances);
        let suspects = evidence.facts.iter().map(|facts| facts.column).zip(chances).collect();
        ranking.faults.push(Fault { tests, suspects, advice, lead: None });
    }
    ranking
}
