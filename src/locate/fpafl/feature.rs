//! The facts about a candidate as numbers. Each is higher where a fault is likelier.

use serde::{Deserialize, Serialize};

use super::change::Touch;
use super::facts::{Facts, Untaken};

/// One number for each of [`Feature::ALL`].
pub type FeatureVector = [f64; Feature::ALL.len()];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Feature {
    /// The elastic net's coefficient, as a share of the largest.
    Net,
    /// How few passing tests run it.
    Rarity,
    /// How few of the failing tests manage without it.
    Necessity,
    /// Its own Ochiai score.
    Ochiai,
    /// The best Ochiai score in its function.
    Function,
    /// How much more suspicious what it leads to is than itself.
    Effect,
    /// The fault-proneness model's log-odds.
    Proneness,
    /// It has an operator, which can be the wrong one.
    Operator,
    /// It has that or a literal, or an index that panicked.
    Detail,
    /// It is more than a `return` without those, which only reports what was decided before.
    Substance,
    /// It changes a variable or a field.
    Writes,
    /// A failing test ran it, or at least tried its pattern.
    Reached,
    /// The share of the failures whose slice holds it.
    Slice,
    /// The share that were seen to depend on it.
    Depends,
    /// How near it is to a failure that happened inside the product's code, not in the test's.
    Backtrace,
    /// The share of the failing tests that first ran it in their last action.
    Order,
    /// Words that its function's name, or a part's own, shares with the failing tests' names.
    Names,
    /// Words that it and the code around it share with the failing tests' names.
    Vocabulary,
    /// It was edited, or code beside it was removed. The smaller the change, the more that says.
    Edited,
}

/// Keeps the logarithm of a score of zero finite.
const FLOOR: f64 = 1e-3;

impl Feature {
    pub const ALL: [Feature; 19] = {
        use Feature::*;
        [
            Net, Rarity, Necessity, Ochiai, Function, Effect, Proneness, Operator, Detail,
            Substance, Writes, Reached, Slice, Depends, Backtrace, Order, Names, Vocabulary,
            Edited,
        ]
    };

    /// Whether it says nothing unless there is a change.
    #[cfg(feature = "__bench")]
    pub fn is_of_change(self) -> bool {
        self == Feature::Edited
    }

    pub(super) fn value(self, facts: &Facts) -> f64 {
        let Facts { contrast, failures, .. } = facts;
        let log = |score: f64| (score + FLOOR).ln();
        match self {
            Feature::Net => contrast.net_share,
            Feature::Rarity => -(contrast.ran.passed as f64).ln_1p(),
            Feature::Necessity => -((contrast.all.failed - contrast.ran.failed) as f64).ln_1p(),
            Feature::Ochiai => contrast.ochiai,
            Feature::Function => log(contrast.rarest_in_function.ochiai),
            Feature::Effect => {
                contrast.effect.map_or(0.0, |(_, it)| log(it.ochiai) - log(contrast.ochiai))
            }
            Feature::Proneness => facts.proneness.log_odds,
            Feature::Operator => facts.has_operator.into(),
            Feature::Detail => facts.has_detail.into(),
            Feature::Substance => (facts.has_detail || !facts.returns).into(),
            Feature::Writes => facts.writes.into(),
            Feature::Reached => (facts.untaken != Some(Untaken::Unreached)).into(),
            Feature::Slice => failures.in_slice,
            Feature::Depends => failures.depends,
            Feature::Backtrace => failures.near_panic,
            Feature::Order => failures.new_in_last_action,
            Feature::Names => facts.name_match,
            Feature::Vocabulary => facts.vocabulary_match,
            Feature::Edited => match facts.touch {
                Touch::Edited { rarity, .. } | Touch::BesideRemoval { rarity } => rarity,
                Touch::Untouched => 0.0,
            },
        }
    }
}

/// The mean of each feature.
pub fn typical(candidates: &[FeatureVector]) -> FeatureVector {
    let mean = |index| {
        candidates.iter().map(|values| values[index]).sum::<f64>() / candidates.len().max(1) as f64
    };
    std::array::from_fn(mean)
}
