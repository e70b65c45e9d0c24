//! A diagnosis without the values of variables. Those are read afterwards, since only the ranking
//! tells which statements will be shown.

use std::collections::BTreeMap;

use super::fold::fold;
use super::values::twin::Comparison;
use super::values::{Question, answer};
use crate::diagnosis::{Diagnosis, Proof};
use crate::run::{Run, TestId, WantedValues};

pub struct Draft {
    pub(super) diagnosis: Diagnosis,
    /// By index into the suspects.
    pub(super) suspects: BTreeMap<usize, Question>,
    /// One for each group.
    pub(super) chains: Vec<ChainDraft>,
    /// One for each cause, if values are wanted.
    pub(super) comparisons: Vec<Comparison>,
    pub wanted: BTreeMap<TestId, WantedValues>,
}

pub struct ChainDraft {
    /// One for each step.
    pub questions: Vec<Option<Question>>,
    /// The steps that are shown whatever else is.
    pub kept: Vec<usize>,
}

impl Draft {
    /// `run` is the one that was ranked, with any values and warnings that it has gained since.
    pub fn finish(self, run: &Run) -> Diagnosis {
        let mut diagnosis = self.diagnosis;
        for (index, question) in self.suspects {
            diagnosis.suspects[index].execution = answer(&question, run);
        }
        for (group, ChainDraft { questions, kept }) in diagnosis.groups.iter_mut().zip(self.chains)
        {
            for (step, question) in group.chain.iter_mut().zip(questions) {
                step.execution = question.and_then(|question| answer(&question, run));
            }
            fold(&mut group.chain, &kept);
        }
        if let Proof::Sought { causes, .. } = &mut diagnosis.proof {
            for (proven, comparison) in causes.iter_mut().zip(self.comparisons) {
                let trace = run.trace_of(&proven.cause.tests[0]);
                proven.differences =
                    trace.map_or(Vec::new(), |it| comparison.differences(&it.values));
            }
        }
        diagnosis.warnings.splice(..0, run.warnings.iter().cloned());
        diagnosis
    }
}
