//! The default method.

use super::Method;
use super::analysis::Analysis;
use super::ranking::{self, Ranking};

pub fn rank(analysis: &Analysis) -> Ranking {
    let mut ranking = ranking::by_baseline(analysis, Method::Ochiai);
    for (column, score) in ranking.scores.iter_mut().enumerate() {
        let shape = analysis.program.statements[analysis.candidates[column]].shape;
        let operators = f64::from(shape.arithmetic + shape.orderings + shape.equalities);
        *score = (5.0 * *score + f64::from(analysis.in_slice[column]) + operators.ln_1p()).exp();
    }
    let total: f64 = ranking.scores.iter().sum();
    ranking.scores.iter_mut().for_each(|score| *score /= total);
    ranking.faults[0].suspects = ranking.scores.iter().copied().enumerate().collect();
    Ranking {
        scores_are_chances: true,
        ..ranking
    }
}
