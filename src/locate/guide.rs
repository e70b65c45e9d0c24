//! What the ranking can tell a search for the cause.

use super::analysis::Analysis;
use super::edits::{self, Bearing};
use crate::diagnosis::method::Method;
use crate::diagnosis::{Diagnosis, Ranked};
use crate::run::{Edit, TestId};

/// The share of the statements' weight that is spread evenly, since the ranking is often wrong.
const EVEN: f64 = 0.25;
/// The weight of an edit that is not known to have any bearing.
const IDLE: f64 = 0.002;
/// Undoing a test's own edit proves little, so an answer in the tested code is sought first.
const TO_TESTS: f64 = 0.2;

pub struct Guide<'a> {
    pub analysis: &'a Analysis<'a>,
    pub diagnosis: &'a Diagnosis,
}

impl Guide<'_> {
    /// Whether the report tells a fault by this test.
    pub fn leads_a_fault(&self, test: &TestId) -> bool {
        self.diagnosis.leads().any(|lead| lead == test)
    }

    /// How likely each edit is to be why a test fails, where 1 is a typical statement that it ran.
    pub fn weigh(&self, test: &TestId, edits: &[Edit]) -> Vec<f64> {
        let scores: Vec<Option<f64>> = edits.iter().map(|edit| self.score(test, edit)).collect();
        let (count, total) =
            (scores.iter().flatten().count() as f64, scores.iter().flatten().sum::<f64>());
        let weight =
            |((edit, bearing), score): ((&Edit, Bearing), Option<f64>)| match (bearing, score) {
                (Bearing::Ranked, Some(score)) => {
                    EVEN + (1.0 - EVEN) * count * score / total.max(f64::MIN_POSITIVE)
                }
                (Bearing::Other(_, weight), _) if edits::is_to_tests(self.analysis, edit) => {
                    TO_TESTS * weight
                }
                (Bearing::Other(_, weight), _) => weight,
                (Bearing::Ranked | Bearing::Idle, _) => IDLE,
            };
        edits.iter().zip(edits::bearings(self.analysis, edits)).zip(scores).map(weight).collect()
    }

    /// That of the suspects in an edit, for the fault of this test.
    fn score(&self, test: &TestId, edit: &Edit) -> Option<f64> {
        let diagnosis = self.diagnosis;
        let group = diagnosis.group_of(test).or(diagnosis.groups.first())?;
        let file = self.analysis.file_of(&edit.file).filter(|_| !edit.is_deletion())? as usize;
        let own = group.suspects.iter().filter(|it| {
            let location = diagnosis.suspects[it.suspect].location;
            location.file == file && edit.reaches(location.span)
        });
        // Only the default method's scores are chances.
        let chance = |it: &Ranked| {
            if diagnosis.method == Method::Fpafl { it.score } else { 1.0 / it.rank as f64 }
        };
        own.map(chance).reduce(|a, b| a + b)
    }
}
