//! Says which features raised a suspect above the typical candidate.

use super::change::Touch;
use super::contrast::Effect;
use super::facts::{Facts, Failures};
use super::{Feature, Values, Weights};
use crate::locate::wording::who_runs;

const MOST_REASONS: usize = 3;
/// A reason has to raise the log-odds by this much, which makes a fault about 1.4 times as likely.
const LEAST_RISE: f64 = 0.35;

pub fn typical(candidates: &[Values]) -> Values {
    let mean = |index| {
        candidates.iter().map(|values| values[index]).sum::<f64>() / candidates.len().max(1) as f64
    };
    std::array::from_fn(mean)
}

/// Strongest first. A candidate that nothing raised still gets its counts.
pub fn reasons(facts: &Facts, values: &Values, typical: &Values, weights: &Weights) -> Vec<String> {
    let mut rises: Vec<(Feature, f64)> = Vec::new();
    for (index, feature) in Feature::ALL.into_iter().enumerate() {
        let rise = weights.0[index] * (values[index] - typical[index]);
        let topic = topic(feature);
        match rises.iter_mut().find(|(known, _)| *known == topic) {
            Some((_, total)) => *total += rise,
            None => rises.push((topic, rise)),
        }
    }
    rises.retain(|&(_, rise)| rise >= LEAST_RISE);
    rises.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut reasons: Vec<String> = rises
        .into_iter()
        .filter_map(|(topic, _)| phrase(topic, facts))
        .take(MOST_REASONS)
        .collect();
    if reasons.is_empty() {
        reasons.extend(phrase(Feature::Rarity, facts));
    }
    reasons
}

/// Features that measure the same thing make one reason.
fn topic(feature: Feature) -> Feature {
    match feature {
        Feature::Net | Feature::Necessity => Feature::Rarity,
        Feature::Operators => Feature::Proneness,
        Feature::Backtrace => Feature::Slice,

        other => other,
    }
}

fn phrase(topic: Feature, facts: &Facts) -> Option<String> {
    let Facts { contrast, failures, .. } = facts;
    let tests = if contrast.all.failed == 1 { "test" } else { "tests" };
    let text = match topic {
        Feature::Net | Feature::Rarity | Feature::Necessity if facts.passed_over => {
            format!("it is passed over in the failing {tests}, and perhaps should not be")
        }
        Feature::Net | Feature::Rarity | Feature::Necessity => {
            who_runs(contrast.ran, contrast.all, contrast.unmeasured)
        }
        Feature::Function if contrast.unmeasured.passed > 0 => {
            "its function has code that few of the measured passing tests run".to_owned()
        }
        Feature::Function => "its function has code that few passing tests run".to_owned(),
        Feature::Effect => match contrast.effect?.0 {
            Effect::Outcome => format!("it goes an unusual way in the failing {tests}"),
            Effect::Input if contrast.unmeasured.passed > 0 => {
                "code that few of the measured tests run feeds it".to_owned()
            }
            Effect::Input => "rarely run code feeds it".to_owned(),
        },
        Feature::Proneness | Feature::Operators => match facts.traits[..] {
            [] if facts.operators > 0 => "it has operators or literals to get wrong".to_owned(),
            [] => "fixes often touch code like it".to_owned(),
            [only] => format!("fixes often touch code with {only}"),
            [first, second, ..] => format!("fixes often touch code with {first} and {second}"),
        },
        Feature::Slice | Feature::Backtrace => match failures {
            _ if facts.passed_over => "the failure depends on the branch that passes it over",
            Failures { at_statement: 0.5.., .. } => "the failure happens here",
            Failures { near_panic: 0.5.., .. } => "the failure depends on it closely",
            Failures { in_slice: 0.5.., .. } => "the failure depends on it",
            _ => return None,
        }
        .to_owned(),
        Feature::Order => {
            "it first runs for the step that fails, not for an earlier one".to_owned()
        }
        Feature::Names => {
            let (word, _) = facts.shared_words.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
            format!("its function and the failing {tests} are both named for `{word}`")
        }
        Feature::Edited => match facts.touch {
            Touch::Edited { staged: true, .. } => "it is part of the staged change",
            Touch::Edited { .. } => "it is part of the current change",
            Touch::BesideRemoval { .. } => "the current change removed code next to it",

            Touch::Untouched => return None,
        }
        .to_owned(),
    };
    Some(text)
}
