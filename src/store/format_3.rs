//! Format 3, which adds the edits of the change, and what `--confirm` proved.

use std::collections::BTreeMap;

use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};

use super::format_2::{self, ValueText};
use super::parts::{FileChange, Point, TestId};

#[derive(Serialize, Deserialize)]
pub struct Run {
    pub earlier: format_2::Run,
    pub recent: BTreeMap<Utf8PathBuf, FileChange>,
    pub edits: Vec<Edit>,
    pub confirmation: Option<Confirmation>,
}

#[derive(Serialize, Deserialize)]
pub struct Edit {
    pub file: Utf8PathBuf,
    pub line: u32,
    pub before: String,
    pub after: String,
    pub kind: EditKind,
    pub summary: Option<String>,
    pub is_recent: bool,
}

#[derive(Serialize, Deserialize)]
pub enum EditKind {
    Code,
    BuildCode,
    DocComment,
    Manifest,
    Data,
}

#[derive(Serialize, Deserialize)]
pub struct Confirmation {
    pub trials: u32,
    pub causes: Vec<Cause>,
}

#[derive(Serialize, Deserialize)]
pub struct Cause {
    pub tests: Vec<TestId>,
    pub edits: Vec<Edit>,
    pub is_minimal: bool,
    pub breaks: Breaks,
    pub commit: Option<String>,
    pub new_code: Vec<Edit>,
    pub twin: Vec<TwinValue>,
}

#[derive(Serialize, Deserialize)]
pub enum Breaks {
    Unknown,
    Tests(Vec<TestId>),
    Build(Vec<TestId>),
}

#[derive(Serialize, Deserialize)]
pub struct TwinValue {
    pub file: Utf8PathBuf,
    pub start: Point,
    pub execution: u32,
    pub is_written: bool,
    pub name: String,
    pub value: ValueText,
}

impl From<format_2::Run> for Run {
    fn from(earlier: format_2::Run) -> Run {
        Run { earlier, recent: BTreeMap::new(), edits: Vec::new(), confirmation: None }
    }
}
