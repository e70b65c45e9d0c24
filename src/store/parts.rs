//! The stored types that all formats so far have in common. The order of their fields and variants
//! is the file's layout. Their meanings are those of their namesakes in [`crate::run`].

use std::collections::BTreeMap;

use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};

/// A line and a column.
pub type Point = (u32, u32);
/// A file and a point in it.
pub type Site = (u32, Point);
/// A file, a start and an end.
pub type Region = (u32, Point, Point);

#[derive(Serialize, Deserialize)]
pub struct SourceFile {
    pub path: Utf8PathBuf,
    pub text: String,
    pub role: FileRole,
}

#[derive(Serialize, Deserialize)]
pub enum FileRole {
    ProductRoot,
    TestRoot,
    Module,
}

#[derive(Serialize, Deserialize)]
pub struct TestId {
    pub package: String,
    pub kind: TargetKind,
    pub target: String,
    pub name: String,
}

#[derive(Serialize, Deserialize)]
pub enum TargetKind {
    Lib,
    Bin,
    Test,
    Example,
    Bench,
    Doc,
}

#[derive(Serialize, Deserialize)]
pub enum FailureKind {
    Failed,
    Timeout,
    Crashed,
}

#[derive(Serialize, Deserialize)]
pub struct Shard {
    pub scheme: Scheme,
    pub number: u32,
    pub total: u32,
    pub selection: u64,
}

#[derive(Serialize, Deserialize)]
pub enum Scheme {
    Slice,
    Hash,
}

#[derive(Serialize, Deserialize)]
pub struct Repository {
    pub prefix: Utf8PathBuf,
    pub base: String,
    pub changes: BTreeMap<Utf8PathBuf, FileChange>,
    pub history: BTreeMap<Utf8PathBuf, Vec<PastEdit>>,
}

#[derive(Serialize, Deserialize)]
pub struct FileChange {
    pub edited: Vec<u32>,
    pub beside_removal: Vec<u32>,
    pub staged: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub struct PastEdit {
    pub age_days: u32,
    pub lines: Vec<(u32, u32)>,
}
