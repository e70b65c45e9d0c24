//! How likely a statement is to need a fix, judged from its code and its past, before any test.

mod features;
mod measure;
mod model;
mod subject;
pub mod train;

pub use self::features::{FEATURES, FeatureVector, Scope};
pub use self::measure::measure;
pub use self::model::{Coefficient, Model, Origin};
use crate::run::{Repository, SourceFile};
use crate::source::{Program, StatementId};

#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// The chance that a fix touches it, if as many statements were faulty as not.
    pub probability: f64,
    pub log_odds: f64,
    /// The part of `log_odds` that its function's metrics give to all of its statements.
    pub function_log_odds: f64,
}

impl Model {
    /// One estimate for each of `statements`. Only their functions are measured.
    pub fn estimate(
        &self,
        program: &Program,
        sources: &[SourceFile],
        repository: &Repository,
        statements: &[StatementId],
    ) -> Vec<Estimate> {
        let mut coefficients = self.coefficients();
        // With no history, no line is known to be old.
        if repository.history.is_empty() {
            for (coefficient, feature) in coefficients.iter_mut().zip(&FEATURES) {
                if feature.scope == Scope::History {
                    coefficient.weight = 0.0;
                }
            }
        }
        measure(program, sources, &repository.history, statements)
            .iter()
            .map(|values| Estimate::new(self.intercept, &coefficients, values))
            .collect()
    }
}

impl Estimate {
    fn new(intercept: f64, coefficients: &[Coefficient], values: &FeatureVector) -> Self {
        let (mut log_odds, mut function_log_odds) = (intercept, 0.0);
        for ((feature, Coefficient { weight, mean }), value) in
            FEATURES.iter().zip(coefficients).zip(values)
        {
            let share = weight * (value - mean);
            log_odds += share;
            if feature.scope == Scope::Function {
                function_log_odds += share;
            }
        }
        Estimate { probability: 1.0 / (1.0 + (-log_odds).exp()), log_odds, function_log_odds }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{FileHistory, FileRole, PastEdit};

    const TEXT: &str = "fn pages(items: &[u8], size: usize) -> Result<usize, ()> {
        let count = items.len();
        let pages = (count + size - 1) / size;
        Ok(pages)
    }";

    fn estimates(text: &str, repository: &Repository) -> Vec<Estimate> {
        let sources = [SourceFile {
            path: "lib.rs".into(),
            text: text.to_owned(),
            role: FileRole::ProductRoot,
        }];
        let program = Program::read(&sources, &[]);
        let all: Vec<_> = program.statements.indices().collect();
        Model::shipped().estimate(&program, &sources, repository, &all)
    }

    #[test]
    fn arithmetic_is_more_prone_than_plumbing() {
        let [count, pages, result] = &estimates(TEXT, &Repository::default())[..] else {
            panic!("there are three statements");
        };
        assert!(pages.probability > count.probability && count.probability > result.probability);
        assert_eq!(pages.function_log_odds, result.function_log_odds);
    }

    #[test]
    fn a_recent_edit_raises_its_statement_most() {
        let edits = vec![PastEdit { age_days: 1, lines: vec![(2, 2)] }];
        let repository = Repository {
            history: [("lib.rs".into(), FileHistory { edits })].into(),
            ..Repository::default()
        };
        let (without, with) =
            (estimates(TEXT, &Repository::default()), estimates(TEXT, &repository));
        let gain = |id: usize| with[id].log_odds - without[id].log_odds;
        assert!(gain(0) > gain(1).max(0.0));
    }

    #[test]
    fn the_deepest_code_that_is_read_can_be_measured() {
        let text = format!("fn f() -> u32 {{ 1{} }}", " + 1".repeat(4000));
        assert!(estimates(&text, &Repository::default())[0].log_odds.is_finite());
    }
}
