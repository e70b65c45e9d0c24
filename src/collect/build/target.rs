//! A cargo target that holds tests.

use std::fmt;

use cargo_metadata::{Artifact, Metadata};

use crate::run::{TargetKind, TestId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub package: String,
    pub kind: TargetKind,
    pub name: String,
}

impl Target {
    pub fn of(artifact: &Artifact, metadata: &Metadata) -> Target {
        let kind = match &artifact.target {
            target if target.is_bin() => TargetKind::Bin,
            target if target.is_test() => TargetKind::Test,
            target if target.is_example() => TargetKind::Example,
            target if target.is_bench() => TargetKind::Bench,
            _ => TargetKind::Lib,
        };
        Target {
            package: metadata[&artifact.package_id].name.to_string(),
            kind,
            name: artifact.target.name.clone(),
        }
    }

    pub fn test(&self, name: &str) -> TestId {
        TestId {
            package: self.package.clone(),
            kind: self.kind,
            target: self.name.clone(),
            name: name.to_owned(),
        }
    }

    /// What selects it on cargo's command line.
    pub fn flag(&self) -> String {
        match self.kind {
            TargetKind::Lib => "--lib".to_owned(),
            TargetKind::Doc => "--doc".to_owned(),
            TargetKind::Bin => format!("--bin={}", self.name),
            TargetKind::Test => format!("--test={}", self.name),
            TargetKind::Example => format!("--example={}", self.name),
            TargetKind::Bench => format!("--bench={}", self.name),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.package, self.flag().replace('=', " "))
    }
}
