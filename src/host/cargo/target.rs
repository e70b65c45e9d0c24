//! A cargo target that holds tests.

use std::fmt;

use cargo_metadata::Artifact;

use crate::run::{TargetKind, TestId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub package: String,
    pub kind: TargetKind,
    pub name: String,
}

impl Target {
    pub fn of(artifact: &Artifact, package: &str) -> Target {
        let kind = kind_of(&artifact.target);
        Target { package: package.to_owned(), kind, name: artifact.target.name.clone() }
    }

    /// What selects it within its package.
    pub fn flag(&self) -> String {
        let name = &self.name;
        match self.kind {
            TargetKind::Lib => "--lib".to_owned(),
            TargetKind::Doc => "--doc".to_owned(),
            TargetKind::Bin => format!("--bin={name}"),
            TargetKind::Test => format!("--test={name}"),
            TargetKind::Example => format!("--example={name}"),
            TargetKind::Bench => format!("--bench={name}"),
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
}

pub fn kind_of(target: &cargo_metadata::Target) -> TargetKind {
    match target {
        _ if target.is_bin() => TargetKind::Bin,
        _ if target.is_test() => TargetKind::Test,
        _ if target.is_example() => TargetKind::Example,
        _ if target.is_bench() => TargetKind::Bench,
        _ => TargetKind::Lib,
    }
}

/// With the flags that select it on cargo's command line.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.package, self.flag().replacen('=', " ", 1))
    }
}

/// Whether its package is in a folder of the user's, and not from a registry or from git.
pub fn is_local(artifact: &Artifact) -> bool {
    artifact.package_id.repr.starts_with("path+")
}

/// A package id ends in `#NAME@VERSION`, or in `/NAME#VERSION` if its folder has its name.
pub fn package_name(artifact: &Artifact) -> &str {
    let (place, fragment) = artifact.package_id.repr.rsplit_once('#').unwrap_or_default();
    fragment.split_once('@').map_or(place.rsplit('/').next().unwrap_or_default(), |(name, _)| name)
}
