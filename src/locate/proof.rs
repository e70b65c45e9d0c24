//! What a confirmed cause does to the ranking: its own statements come first, and then the new code
//! that they lead to.

use std::collections::BTreeMap;

use super::analysis::Analysis;
use super::edits;
use super::ranking::{MOST_CHANCE, Ranking};
use crate::diagnosis::{Proof, ProvenCause, Reason};
use crate::run::{Cause, Edit};

/// What is left for all that is outside the confirmed edits.
const DOUBT: f64 = 0.03;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    /// In a confirmed edit, or just after one that only deletes.
    Inside,
    NewCode,
    Outside,
}

/// Without the differences of values.
pub fn proof(analysis: &Analysis) -> Proof {
    let (run, repository) = (analysis.run, analysis.repository);
    let Some(confirmation) = &run.confirmation else {
        let has_past = !repository.change.edits.is_empty() || !repository.history.is_empty();
        let fails = run.tests.iter().any(|test| test.failure().is_some());
        return if has_past && fails { Proof::Possible } else { Proof::Impossible };
    };
    let proven = |cause: &Cause| ProvenCause {
        is_in_tests: cause.edits.iter().all(|edit| edits::is_to_tests(analysis, edit)),
        cause: cause.clone(),
        together_with: None,
        differences: Vec::new(),
    };
    let mut causes: Vec<ProvenCause> = confirmation.causes.iter().map(proven).collect();
    causes.sort_by_key(|cause| cause.is_in_tests);
    for index in 0..causes.len() {
        let test = &causes[index].cause.tests[0];
        causes[index].together_with =
            causes[..index].iter().position(|it| it.cause.tests[0] == *test);
    }
    Proof::Sought { trials: confirmation.trials, causes }
}

pub fn promote(analysis: &Analysis, ranking: &mut Ranking) {
    let causes: Vec<&Cause> = analysis.run.confirmation.iter().flat_map(|it| &it.causes).collect();
    if causes.is_empty() {
        return;
    }
    let mut scores: Vec<(usize, f64)> = ranking.scores.iter().copied().enumerate().collect();
    rescore(analysis, &causes, &mut scores, ranking.scores_are_chances);
    ranking.scores = scores.into_iter().map(|(_, score)| score).collect();
    for fault in &mut ranking.faults {
        let mends_one = |cause: &&Cause| {
            fault.tests.iter().any(|&row| cause.tests.contains(&analysis.failing[row].test.id))
        };
        let own: Vec<&Cause> = causes.iter().copied().filter(mends_one).collect();
        if !own.is_empty() {
            rescore(analysis, &own, &mut fault.suspects, ranking.scores_are_chances);
        }
    }
    for (column, reasons) in ranking.reasons.iter_mut().enumerate() {
        let reason = match tier(analysis, &causes, column) {
            Tier::Inside if is_text_of(analysis, &causes, column) => Reason::Confirmed,
            Tier::NewCode => Reason::NewCode,
            Tier::Inside | Tier::Outside => continue,
        };
        // That it is part of the change goes without saying now.
        reasons.retain(|reason| !matches!(reason, Reason::Changed(_)));
        reasons.insert(0, reason);
    }
    for suspect in &mut ranking.edits {
        let holder =
            causes.iter().find(|cause| cause.edits.iter().any(|it| it.overlaps(&suspect.edit)));
        suspect.score =
            holder.map_or(DOUBT * suspect.score, |it| MOST_CHANCE / it.edits.len() as f64);
    }
    ranking.edits.sort_by(|a, b| b.score.total_cmp(&a.score));
}

/// Puts each tier above the next, and keeps the order within it.
fn rescore(analysis: &Analysis, causes: &[&Cause], scores: &mut [(usize, f64)], are_chances: bool) {
    let tiers: Vec<Tier> =
        scores.iter().map(|&(column, _)| tier(analysis, causes, column)).collect();
    if !are_chances {
        let (least, most) = scores.iter().fold((0.0, 0.0), |(a, b), it| (it.1.min(a), it.1.max(b)));
        for ((_, score), tier) in scores.iter_mut().zip(tiers) {
            *score += (most - least + 1.0) * f64::from(Tier::Outside as u8 - tier as u8);
        }
        return;
    }
    let has_text = scores.iter().any(|&(column, _)| is_text_of(analysis, causes, column));
    let mut ceiling = f64::INFINITY;
    for (tier, mass) in [(Tier::Inside, 1.0), (Tier::NewCode, 1.0), (Tier::Outside, DOUBT)] {
        let mut own: Vec<_> =
            scores.iter_mut().zip(&tiers).filter(|it| *it.1 == tier).map(|it| it.0).collect();
        let sum = |own: &[&mut (usize, f64)]| {
            own.iter().map(|it| it.1).sum::<f64>().max(f64::MIN_POSITIVE)
        };
        if tier != Tier::Outside {
            // None may be so low that it takes the next tier down with it.
            let mean = sum(&own) / own.len() as f64;
            own.iter_mut().for_each(|it| it.1 += mean / 4.0);
        }
        // The statements of one line may be added up as one suspect.
        let mut lines: BTreeMap<_, f64> = BTreeMap::new();
        for &&mut (column, score) in &own {
            *lines
                .entry(analysis.program.statements[analysis.candidates[column]].first_line())
                .or_default() += score;
        }
        let best = lines.into_values().fold(f64::MIN_POSITIVE, f64::max);
        let factor = (mass / sum(&own)).min(0.9 * ceiling / best);
        own.iter_mut().for_each(|it| it.1 *= factor);
        ceiling = own.iter().map(|it| it.1).fold(ceiling, f64::min);
    }
    let total = scores.iter().map(|it| it.1).sum::<f64>().max(f64::MIN_POSITIVE);
    let share = if has_text { MOST_CHANCE } else { DOUBT };
    scores.iter_mut().for_each(|it| it.1 *= share / total);
}

fn tier(analysis: &Analysis, causes: &[&Cause], column: usize) -> Tier {
    let holds =
        |edits: &[Edit]| edits.iter().any(|edit| analysis.is_in(analysis.candidates[column], edit));
    if causes.iter().any(|cause| holds(&cause.edits)) {
        Tier::Inside
    } else if causes.iter().any(|cause| holds(&cause.new_code)) {
        Tier::NewCode
    } else {
        Tier::Outside
    }
}

fn is_text_of(analysis: &Analysis, causes: &[&Cause], column: usize) -> bool {
    let mut edits = causes.iter().flat_map(|cause| &cause.edits);
    edits.any(|edit| !edit.after.is_empty() && analysis.is_in(analysis.candidates[column], edit))
}
