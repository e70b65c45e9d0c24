//! The known faults: one line of `cases.jsonl` each, with names and line numbers but no code.

use anyhow::{Context, Result, ensure};
use camino::Utf8PathBuf;
use clap::{Args, ValueEnum};
use serde::Deserialize;

const SHIPPED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/cases.jsonl");

#[derive(Clone, Debug, Default, Deserialize)]
pub struct Case {
    pub id: String,
    pub kind: Kind,
    #[serde(rename = "crate")]
    pub krate: String,
    /// The release that the fault is put into.
    pub version: String,
    /// The release before it.
    pub old: String,
    pub edits: Vec<Edit>,
    /// Dev-dependencies that the selected tests can do without.
    #[serde(default)]
    pub drop: Vec<String>,
    /// Cargo's flags that select the tests.
    pub args: Vec<String>,
    /// Tests to leave out.
    #[serde(default)]
    pub skip: Vec<String>,
    /// The tests that the fault makes fail.
    pub failing: Vec<String>,
    fault: Vec<Lines>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// A bug that the crate once had
    #[default]
    Real,
    /// Likewise in a command-line program, which its tests mostly start
    App,
    /// One changed operator
    Seeded,
    /// Two seeded faults at once
    Multi,
}

/// Lines and byte columns count from 1, in the file without any of the case's edits.
#[derive(Clone, Debug, Deserialize)]
pub struct Edit {
    pub file: Utf8PathBuf,
    pub line: usize,
    #[serde(flatten)]
    pub action: Action,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Action {
    /// Put lines of the release before in the place of `count` lines.
    Revert { count: usize, old_file: Option<Utf8PathBuf>, old_line: usize, old_count: usize },
    /// Put `text` in the place of `width` bytes.
    Replace { column: usize, width: usize, text: String },
}

/// Faulty lines, as numbered after the edits. Missing code is given by the statements around it.
#[derive(Clone, Debug, Deserialize)]
pub struct Lines {
    pub file: Utf8PathBuf,
    pub lines: Vec<u32>,
}

impl Case {
    /// The faults that must all be found. Any one line finds its fault.
    pub fn faults(&self) -> Vec<&[Lines]> {
        match self.kind {
            Kind::Multi => self.fault.chunks(1).collect(),
            Kind::Real | Kind::App | Kind::Seeded => vec![&self.fault],
        }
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
    pub fn load(&self) -> Result<Vec<Case>> {
        let path = self.cases.as_deref().unwrap_or(SHIPPED.into());
        let mut cases = parse(&fs_err::read_to_string(path)?).with_context(|| path.to_owned())?;
        cases.retain(|case| {
            (self.kind.is_empty() || self.kind.contains(&case.kind))
                && (self.ids.is_empty() || self.ids.iter().any(|id| case.id.starts_with(id)))
        });
        ensure!(!cases.is_empty(), "no case matches");
        Ok(cases)
    }
}

pub fn shipped(id: &str) -> Result<Case> {
    let cases = parse(&fs_err::read_to_string(SHIPPED)?)?;
    let case = cases.into_iter().find(|case| case.id == id);
    case.with_context(|| format!("there is no case `{id}`"))
}

fn parse(text: &str) -> serde_json::Result<Vec<Case>> {
    serde_json::Deserializer::from_str(text).into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shipped_case_has_its_own_id_a_fault_and_a_failing_test() {
        let cases = parse(&fs_err::read_to_string(SHIPPED).unwrap()).unwrap();
        assert!(cases.is_sorted_by(|a, b| a.id < b.id));
        for case in cases {
            let faults = if case.kind == Kind::Multi { 2 } else { 1 };
            assert_eq!(case.faults().len(), faults, "{}", case.id);
            assert!(!case.fault.is_empty() && !case.failing.is_empty());
        }
    }
}
