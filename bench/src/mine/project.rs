//! The projects whose histories are searched for bugs: one line of `projects.jsonl` each.

use anyhow::Result;
use serde::Deserialize;

use crate::case::Kind;
use crate::jsonl;

const SHIPPED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/projects.jsonl");

#[derive(Clone, Debug, Deserialize)]
pub struct Project {
    /// `owner/name` on GitHub.
    pub repository: String,
    #[serde(rename = "crate")]
    pub krate: String,
    pub kind: Kind,
    #[serde(default)]
    pub sealed: bool,
    /// For cargo, beside `--tests`.
    #[serde(default)]
    pub args: Vec<String>,
    /// Commits that read like fixes, but add a feature or change what was intended.
    #[serde(default)]
    pub no_bugs: Vec<String>,
}

pub fn shipped() -> Result<Vec<Project>> {
    jsonl::read(SHIPPED.into())
}
