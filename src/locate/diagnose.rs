//! Ties the stages together. So far it gives the tests' outcomes, and no suspects.

use globset::GlobSet;

use super::Method;
use crate::diagnosis::{Diagnosis, FailedTest};
use crate::proneness::Model;
use crate::run::{Outcome, Run};

pub struct Options {
    pub method: Method,
    pub exclude: GlobSet,
    pub model: Model,
}

pub fn diagnose(run: &Run, options: &Options) -> Diagnosis {
    let mut diagnosis = Diagnosis {
        method: options.method,
        passed: 0,
        ignored: 0,
        failures: Vec::new(),
        flaky: Vec::new(),
        passing: Vec::new(),
        statements: 0,
        suspects: Vec::new(),
        groups: Vec::new(),
        functions: Vec::new(),
        files: Vec::new(),
        repository_prefix: run.repository.prefix.clone(),
        warnings: run.warnings.clone(),
    };
    for test in &run.tests {
        let failed = |failure: &crate::run::Failure| FailedTest {
            id: test.id.clone(),
            kind: failure.kind,
            message: failure.message.clone(),
            location: None,
        };
        match &test.outcome {
            Outcome::Passed => diagnosis.passed += 1,
            Outcome::Ignored => diagnosis.ignored += 1,
            Outcome::Failed(failure) => diagnosis.failures.push(failed(failure)),
            Outcome::Flaky(failure) => diagnosis.flaky.push(failed(failure)),
        }
    }
    diagnosis
}
