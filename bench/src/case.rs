//! The known faults: one line of `cases.jsonl` each, with names and line numbers but no code.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use camino::{Utf8Path, Utf8PathBuf};
use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::{jsonl, slips};

const SHIPPED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/cases.jsonl");

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Case {
    pub id: String,
    pub kind: Kind,
    /// Nothing may be chosen or fitted on it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sealed: bool,
    #[serde(rename = "crate")]
    pub krate: String,
    /// The release that the fault is put into.
    pub version: String,
    /// An earlier release. For a real bug, one that has it.
    pub old: String,
    /// The commit that fixed a real bug, as `owner/repository@commit`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fix: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub summary: String,
    pub edits: Vec<Edit>,
    /// Dev-dependencies that the selected tests can do without.
    #[serde(default, skip_serializing_if = "is_default")]
    pub drop: Vec<String>,
    /// Its tests need the dependencies of its published lock file.
    #[serde(default, skip_serializing_if = "is_default")]
    pub locked: bool,
    /// Cargo's flags that select the tests.
    pub args: Vec<String>,
    /// Tests to leave out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub skip: Vec<String>,
    /// The tests that the fault makes fail. A slip does not list them.
    pub failing: Vec<String>,
    pub fault: Vec<Lines>,
    /// The fix only adds code.
    #[serde(default, skip_serializing_if = "is_default")]
    pub omission: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub introduced: Option<Introduction>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// A bug that a library once had
    #[default]
    Real,
    /// Likewise in a command-line program
    App,
    /// One changed operator
    Seeded,
    /// Two seeded faults at once
    Multi,
    /// A slip in a program of a dozen lines
    Slip,
}

/// Lines and byte columns count from 1, in the file without any of the case's edits.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Edit {
    pub file: Utf8PathBuf,
    pub line: usize,
    #[serde(flatten)]
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Action {
    /// Put lines of the old release in the place of `count` lines.
    Revert {
        count: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        old_file: Option<Utf8PathBuf>,
        old_line: usize,
        old_count: usize,
    },
    /// Put `text` in the place of `width` bytes.
    Replace { column: usize, width: usize, text: String },
}

/// Faulty lines, as numbered after the edits. Missing code is given by the statements around it.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Lines {
    pub file: Utf8PathBuf,
    pub lines: Vec<u32>,
}

/// The commit that brought a real bug in.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Introduction {
    pub commit: String,
    /// By file, the first and last line of each stretch that the case still has of that commit.
    pub lines: BTreeMap<Utf8PathBuf, Vec<(u32, u32)>>,
}

impl Introduction {
    /// In lines, with comments and unit tests.
    pub fn size(&self) -> u32 {
        self.lines.values().flatten().map(|(first, last)| last - first + 1).sum()
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Case {
    /// The faults that must all be found. Any one line finds its fault.
    pub fn faults(&self) -> Vec<&[Lines]> {
        match self.kind {
            Kind::Multi => self.fault.chunks(1).collect(),
            Kind::Real | Kind::App | Kind::Seeded | Kind::Slip => vec![&self.fault],
        }
    }

    /// What follows `cargo test` or `cargo fpafl`.
    pub fn test_arguments(&self) -> impl Iterator<Item = &str> {
        let skipped = self.skip.iter().flat_map(|name| ["--skip", name]);
        self.args.iter().map(String::as_str).chain(["--", "--exact"]).chain(skipped)
    }

    #[cfg(test)]
    pub fn with_faults(kind: Kind, lines: &[u32]) -> Self {
        let fault = |&line| Lines { file: "src/lib.rs".into(), lines: vec![line] };
        Case { kind, fault: lines.iter().map(fault).collect(), ..Case::default() }
    }
}

/// Which cases a command works on.
#[derive(Args, Debug)]
pub struct Selection {
    /// Only cases whose id starts with one of these
    ids: Vec<String>,
    /// Only cases of these kinds
    #[arg(long, value_delimiter = ',')]
    kind: Vec<Kind>,
    /// Another list of cases than bench/cases.jsonl
    #[arg(long, value_name = "FILE")]
    cases: Option<Utf8PathBuf>,
}

impl Selection {
    pub fn path(&self) -> &Utf8Path {
        self.cases.as_deref().unwrap_or(SHIPPED.into())
    }

    pub fn holds(&self, kind: Kind, id: &str) -> bool {
        (self.kind.is_empty() || self.kind.contains(&kind))
            && (self.ids.is_empty() || self.ids.iter().any(|start| id.starts_with(start)))
    }

    pub fn load(&self) -> Result<Vec<Case>> {
        let mut cases: Vec<Case> = jsonl::read(self.path())?;
        if self.cases.is_none() {
            cases.extend(slips::cases()?);
        }
        cases.retain(|case| self.holds(case.kind, &case.id));
        ensure!(!cases.is_empty(), "no case matches");
        Ok(cases)
    }

    /// Adds the case to the list, or replaces the one with its id.
    pub fn store(&self, case: &Case) -> Result<()> {
        jsonl::update(self.path(), |cases: &mut Vec<Case>| {
            match cases.binary_search_by(|other| other.id.cmp(&case.id)) {
                Ok(index) => cases[index] = case.clone(),
                Err(index) => cases.insert(index, case.clone()),
            }
        })
    }
}

pub fn shipped(id: &str) -> Result<Case> {
    let case = jsonl::read(SHIPPED.into())?.into_iter().find(|case: &Case| case.id == id);
    case.with_context(|| format!("there is no case `{id}`"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shipped_case_has_its_own_id_a_fault_and_a_failing_test() {
        let cases = jsonl::read::<Case>(SHIPPED.into()).unwrap();
        assert!(cases.is_sorted_by(|a, b| a.id < b.id));
        for case in cases {
            let faults = if case.kind == Kind::Multi { 2 } else { 1 };
            assert_eq!(case.faults().len(), faults, "{}", case.id);
            assert!(!case.fault.is_empty() && !case.failing.is_empty());
        }
    }
}
