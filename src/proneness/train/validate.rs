//! How well each way of scoring finds the faulty statements of fixes that it was not fitted on.

use rayon::prelude::*;

use super::bayes::Bayes;
use super::fix::{Fix, Within};
use super::logistic::{Logistic, dot};
use crate::proneness::{FEATURES, FeatureVector, Model, Scope};

const FOLDS: usize = 5;

pub struct Validation {
    /// Whole repositories were left out, and not stretches of their histories.
    pub by_repository: bool,
    pub function_size: Quality,
    pub statement_size: Quality,
    pub bayes: Quality,
    pub logistic: Quality,
    pub logistic_with_history: Quality,
    /// Without history, to be set against `logistic`.
    pub shipped: Quality,
}

/// Means over the fixes.
#[derive(Clone, Copy)]
pub struct Quality {
    /// The chance that a faulty statement scores above a sound one of the same files.
    pub file_auc: f64,
    /// Likewise within the faulty functions, where they have a sound statement.
    pub function_auc: f64,
    /// The chance that the best statement of those functions is a faulty one.
    pub function_top_1: f64,
}

struct Fold<'a> {
    left_out: Vec<&'a Fix>,
    logistic: Logistic,
    bayes: Bayes,
}

pub fn cross_validate(repositories: &[Vec<Fix>]) -> Validation {
    let repositories: Vec<_> = repositories.iter().filter(|fixes| !fixes.is_empty()).collect();
    let by_repository = repositories.len() >= FOLDS;
    let mut fold_of = Vec::new();
    for (repository, fixes) in repositories.iter().enumerate() {
        // Neighbouring commits are alike, so they stay together.
        let fold = |index| {
            if by_repository { repository % FOLDS } else { index * FOLDS / fixes.len() }
        };
        fold_of.extend(fixes.iter().enumerate().map(|(index, fix)| (fix, fold(index))));
    }
    let folds: Vec<_> = (0..FOLDS).into_par_iter().map(|fold| Fold::new(&fold_of, fold)).collect();

    let only = |name| FEATURES.map(|feature| f64::from(feature.name == name));
    let fixed = |weights: FeatureVector| quality(&folds, |_, values| dot(&weights, values));
    let shipped = Model::shipped().coefficients();
    let is_code = |index: usize| FEATURES[index].scope != Scope::History;
    Validation {
        by_repository,
        function_size: fixed(only("function_lines")),
        statement_size: fixed(only("length")),
        bayes: quality(&folds, |fold, values| fold.bayes.score(values)),
        logistic: quality(&folds, |fold, values| dot(&fold.logistic.without_history, values)),
        logistic_with_history: quality(&folds, |fold, values| dot(&fold.logistic.weights, values)),
        shipped: fixed(std::array::from_fn(|index| {
            shipped[index].weight * f64::from(is_code(index))
        })),
    }
}

impl<'a> Fold<'a> {
    fn new(fold_of: &[(&'a Fix, usize)], number: usize) -> Self {
        let fixes = |left_out: bool| -> Vec<&Fix> {
            let chosen = fold_of.iter().filter(|&&(_, fold)| (fold == number) == left_out);
            chosen.map(|&(fix, _)| fix).collect()
        };
        let kept = fixes(false);
        Fold { left_out: fixes(true), logistic: Logistic::fit(&kept), bayes: Bayes::fit(&kept) }
    }
}

fn quality(folds: &[Fold], score: impl Fn(&Fold, &FeatureVector) -> f64) -> Quality {
    let mean = |within, measure: fn(&Scores) -> f64| {
        let fixes = folds.iter().flat_map(|fold| fold.left_out.iter().map(move |fix| (fold, fix)));
        let measures: Vec<_> = fixes
            .map(|(fold, fix)| Scores::new(fix, within, |values| score(fold, values)))
            .filter(|scores| !scores.sound.is_empty())
            .map(|scores| measure(&scores))
            .collect();
        measures.iter().sum::<f64>() / measures.len() as f64
    };
    Quality {
        file_auc: mean(Within::Files, Scores::auc),
        function_auc: mean(Within::Functions, Scores::auc),
        function_top_1: mean(Within::Functions, Scores::top_1),
    }
}

/// The scores of one fix's statements. Ties are broken at random.
struct Scores {
    faulty: Vec<f64>,
    /// Each with how many statements it stands for.
    sound: Vec<(f64, f64)>,
}

impl Scores {
    fn new(fix: &Fix, within: Within, score: impl Fn(&FeatureVector) -> f64) -> Scores {
        let rows = |is_faulty| fix.rows(within).filter(move |row| row.is_faulty == is_faulty);
        Scores {
            faulty: rows(true).map(|row| score(&row.values)).collect(),
            sound: rows(false).map(|row| (score(&row.values), row.weight)).collect(),
        }
    }

    fn auc(&self) -> f64 {
        let wins = self.faulty.iter().map(|&faulty| {
            self.sound_where(|sound| sound < faulty)
                + self.sound_where(|sound| sound == faulty) / 2.0
        });
        wins.sum::<f64>() / (self.faulty.len() as f64 * self.sound_where(|_| true))
    }

    fn top_1(&self) -> f64 {
        let best = self.faulty.iter().copied().fold(f64::MIN, f64::max);
        if self.sound_where(|sound| sound > best) > 0.0 {
            return 0.0;
        }
        let tied = self.faulty.iter().filter(|&&faulty| faulty == best).count() as f64;
        tied / (tied + self.sound_where(|sound| sound == best))
    }

    fn sound_where(&self, holds: impl Fn(f64) -> bool) -> f64 {
        self.sound
            .iter()
            .filter(|&&(score, _)| holds(score))
            .fold(0.0, |sum, (_, weight)| sum + weight)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_count_half_and_samples_by_their_weight() {
        let scores =
            Scores { faulty: vec![3.0, 1.0], sound: vec![(3.0, 1.0), (2.0, 1.0), (0.0, 8.0)] };
        assert_eq!((scores.auc(), scores.top_1()), ((9.5 + 8.0) / 20.0, 0.5));
        let beaten = Scores { faulty: vec![1.0], sound: vec![(2.0, 1.0)] };
        assert_eq!((beaten.auc(), beaten.top_1()), (0.0, 0.0));
    }
}
