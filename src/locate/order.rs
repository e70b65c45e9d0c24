//! Puts suspects and their functions in order, for one fault or for all.

use std::collections::BTreeMap;

use super::analysis::Analysis;
use super::lines::Lines;
use super::ranking::{Fault, Ranking};
use crate::diagnosis::{Ranked, SuspectFunction};
use crate::source::FunctionId;

/// Each suspect with its best score for any fault.
pub fn overall(ranking: &Ranking, lines: &Lines) -> Vec<Ranked> {
    in_order(lines.columns.iter().map(|columns| ranking.score_of(columns)).enumerate())
}

pub fn of_fault(ranking: &Ranking, lines: &Lines, fault: &Fault) -> Vec<Ranked> {
    let mut scores = vec![None; lines.suspect_of.len()];
    fault.suspects.iter().for_each(|&(column, score)| scores[column] = Some(score));
    in_order(lines.columns.iter().enumerate().filter_map(|(suspect, columns)| {
        let own = columns.iter().filter_map(|&column| scores[column]);
        own.clone().next().map(|_| (suspect, ranking.together(own)))
    }))
}

/// The functions that hold these suspects, best first.
pub fn functions(
    analysis: &Analysis,
    ranking: &Ranking,
    lines: &Lines,
    suspects: &[Ranked],
) -> Vec<SuspectFunction> {
    let program = analysis.program;
    let mut members: BTreeMap<FunctionId, Vec<&Ranked>> = BTreeMap::new();
    for ranked in suspects {
        let statement = analysis.candidates[lines.columns[ranked.suspect][0]];
        members.entry(program.statements[statement].function).or_default().push(ranked);
    }
    let members = Vec::from_iter(members);
    let scores = members.iter().map(|(_, own)| ranking.together(own.iter().map(|it| it.score)));
    let function = |Ranked { suspect: nth, rank, score }| {
        let (id, own) = &members[nth];
        let suspects = own.iter().map(|it| it.suspect).collect();
        SuspectFunction { rank, name: program.functions[*id].name.clone(), score, suspects }
    };
    in_order(scores.enumerate()).into_iter().map(function).collect()
}

/// By falling score. A rank is one more than the number of higher scores, so ties share it.
fn in_order(scores: impl Iterator<Item = (usize, f64)>) -> Vec<Ranked> {
    let mut scores: Vec<(usize, f64)> = scores.collect();
    scores.sort_by(|a, b| b.1.total_cmp(&a.1));
    let rank = |score: f64| scores.partition_point(|other| other.1 > score) + 1;
    scores.iter().map(|&(suspect, score)| Ranked { suspect, rank: rank(score), score }).collect()
}
