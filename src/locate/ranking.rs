//! Scores for the candidates, by the paper or by a baseline.

use super::analysis::Analysis;
use super::baah::{self, Predecessors};
use super::spectrum::Spectrum;
use super::{baseline, paper};
use crate::diagnosis::method::Method;
use crate::diagnosis::{Reason, SuspectEdit};
use crate::source::StatementId;
use crate::source::graph::Dependence;

/// No chance is higher. About one real bug in twenty lies in none of the candidates.
pub const MOST_CHANCE: f64 = 0.95;

/// Each list but `faults` and `edits` has an entry for each of the analysis's columns.
#[derive(Clone, Debug, Default)]
pub struct Ranking {
    pub scores: Vec<f64>,
    /// Scores are chances, so those of several statements add up.
    pub scores_are_chances: bool,
    pub coefficients: Vec<f64>,
    pub reasons: Vec<Vec<Reason>>,
    pub proneness: Vec<f64>,
    pub faults: Vec<Fault>,
    pub edits: Vec<SuspectEdit>,
}

impl Ranking {
    pub fn score_of(&self, columns: &[usize]) -> f64 {
        self.together(columns.iter().map(|&column| self.scores[column]))
    }

    /// Leaves this much of the chance to what is no statement.
    pub fn leave(&mut self, share: f64) {
        let of_faults = self.faults.iter_mut().flat_map(|it| &mut it.suspects).map(|it| &mut it.1);
        let scores = self.scores.iter_mut().chain(of_faults).filter(|_| self.scores_are_chances);
        scores.for_each(|score| *score *= 1.0 - share);
    }

    /// The columns that may be a failing row's fault, each with its chance. Only the default method's
    /// scores are chances, so with another they go by rank.
    pub fn chances_for(&self, row: usize) -> Vec<(usize, f64)> {
        let fault = self.faults.iter().find(|fault| fault.tests.contains(&row));
        let mut scores = fault.map_or(Vec::new(), |fault| fault.suspects.clone());
        if !self.scores_are_chances {
            let mut falling = Vec::from_iter(scores.iter().map(|it| it.1));
            falling.sort_by(|a, b| b.total_cmp(a));
            let place = |score: f64| falling.partition_point(|&other| other >= score);
            scores.iter_mut().for_each(|it| it.1 = 1.0 / place(it.1) as f64);
        }
        scores
    }

    /// Has this row tell its fault, with other chances, which add up to 1.
    pub fn replace_chances_for(&mut self, row: usize, mut chances: Vec<(usize, f64)>) {
        let Some(fault) = self.faults.iter_mut().find(|fault| fault.tests.contains(&row)) else {
            return;
        };
        let total =
            if self.scores_are_chances { fault.suspects.iter().map(|it| it.1).sum() } else { 1.0 };
        chances.iter_mut().for_each(|it| it.1 *= total);
        fault.suspects.iter().for_each(|&(column, _)| self.scores[column] = 0.0);
        (fault.suspects, fault.lead, fault.advice) = (chances, Some(row), None);
        for &(column, score) in self.faults.iter().flat_map(|fault| &fault.suspects) {
            self.scores[column] = self.scores[column].max(score);
        }
    }

    /// The score of several statements that are taken as one.
    pub fn together(&self, scores: impl Iterator<Item = f64>) -> f64 {
        if self.scores_are_chances {
            scores.sum::<f64>().min(MOST_CHANCE)
        } else {
            scores.fold(f64::MIN, f64::max)
        }
    }
}

/// Failing tests that seem to share a cause.
#[derive(Clone, Debug, Default)]
pub struct Fault {
    /// Indices into `Analysis::failing`.
    pub tests: Vec<usize>,
    /// The columns that may be the cause, each with its score for these tests.
    pub suspects: Vec<(usize, f64)>,
    pub advice: Option<String>,
    /// The test that is to tell it, if that is not left to the chain.
    pub lead: Option<usize>,
}

/// The paper gives scores from 0 to 1, and what it does not rank comes after.
const UNRANKED: f64 = -1.0;

/// `columns` are those to rank: for the paper as written, the slices.
pub fn by_paper(
    analysis: &Analysis,
    columns: &[usize],
    proneness: &[f64],
    options: paper::Options,
) -> Ranking {
    let spectrum = Spectrum {
        failed: analysis.spectrum.failed.clone(),
        columns: columns.iter().map(|&column| analysis.spectrum.columns[column].clone()).collect(),
    };
    let proneness: Vec<f64> = columns.iter().map(|&column| proneness[column]).collect();
    let ranked = paper::rank(&spectrum, &proneness, options);

    let mut ranking = plain(analysis, vec![UNRANKED; analysis.candidates.len()]);
    for (index, &column) in columns.iter().enumerate() {
        ranking.scores[column] = ranked.scores[index];
        ranking.coefficients[column] = ranked.coefficients[index];
        ranking.reasons[column]
            .extend((ranked.proneness[index] > 0.0).then_some(Reason::FaultProne));
    }
    let faults = paper::groups(&spectrum, &ranked.coefficients).into_iter().map(|group| {
        // A group without statements of its own gets whatever its tests ran.
        let is_run = |&index: &usize| {
            spectrum.columns[index].iter().any(|&(row, _)| group.rows.contains(&(row as usize)))
        };
        let members = if group.columns.is_empty() {
            (0..columns.len()).filter(is_run).collect()
        } else {
            group.columns
        };
        let suspects =
            members.into_iter().map(|index| (columns[index], ranked.scores[index])).collect();
        Fault { tests: group.rows, suspects, ..Fault::default() }
    });
    ranking.faults = faults.collect();
    if let [only] = &mut ranking.faults[..] {
        only.suspects = ranking.scores.iter().copied().enumerate().collect();
    }
    ranking
}

pub fn by_baseline(analysis: &Analysis, method: Method) -> Ranking {
    let spectrum = &analysis.spectrum;
    let scores = baseline::scores(method, spectrum).unwrap_or_else(|| {
        let estimate = if method == Method::Baah2010 { baah::regression } else { baah::matching };
        estimate(spectrum, &predecessors(analysis))
    });
    plain(analysis, scores)
}

/// One fault, and nothing but the counts for a reason.
fn plain(analysis: &Analysis, scores: Vec<f64>) -> Ranking {
    let spectrum = &analysis.spectrum;
    let totals = spectrum.totals();
    let suspects = scores.iter().copied().enumerate().collect();
    let run_by =
        |column| Reason::RunBy(analysis.coverage(column, spectrum.tally_of(column), totals));
    Ranking {
        coefficients: vec![0.0; scores.len()],
        reasons: (0..scores.len()).map(|column| vec![run_by(column)]).collect(),
        faults: vec![Fault { tests: (0..totals.failed).collect(), suspects, ..Fault::default() }],
        scores,
        ..Ranking::default()
    }
}

fn predecessors(analysis: &Analysis) -> Vec<Predecessors> {
    let statements = &analysis.program.statements;
    let of = |&id: &StatementId| {
        let mut found = Predecessors::default();
        let earlier = analysis.tables.graph().predecessors(id).filter(|&(other, _)| {
            other < id && statements[other].function == statements[id].function
        });
        for (other, dependence) in earlier {
            match dependence {
                Dependence::Control | Dependence::Guard => {
                    found.control.extend(analysis.column_of(other))
                }
                Dependence::Data(_) => found.data.extend(analysis.column_of(other)),
                _ => {}
            }
        }
        found.data.sort_unstable();
        found.data.dedup();
        found
    };
    analysis.candidates.iter().map(of).collect()
}
