//! The user's own files that went into the tested code, as they were when it was built.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;
use rustc_hash::FxHashMap;

use super::cargo::{DepInfo, Workspace, is_local};
use crate::base::files::read_source;
use crate::base::paths;
use crate::base::span::Point;
use crate::console::warnings::Warnings;
use crate::run::{FileRole, SourceFile};

#[derive(Clone, Default)]
pub struct Snapshot {
    /// Sorted by path.
    pub files: Vec<SourceFile>,
    /// The files that were saved after rustc had read them, and before we did.
    too_late: BTreeSet<Utf8PathBuf>,
    line_counts: Vec<usize>,
    root: Utf8PathBuf,
    by_real_path: FxHashMap<PathBuf, u32>,
}

impl Snapshot {
    pub fn take(workspace: &Workspace, artifacts: &[Artifact], warnings: &Warnings) -> Snapshot {
        let root = workspace.root();
        let is_tested =
            |artifact: &&Artifact| is_local(artifact) && !artifact.target.is_custom_build();
        let tested: Vec<&Artifact> = artifacts.iter().filter(is_tested).collect();
        let (read_by_rustc, too_late) = inputs(workspace, &tested);
        let (rust, other): (Vec<_>, Vec<_>) = (roles(root, read_by_rustc, &tested).into_iter())
            .partition(|(path, role)| *role != FileRole::Module || path.extension() == Some("rs"));
        let read = |(path, role): (Utf8PathBuf, FileRole)| match read_source(&root.join(&path)) {
            Ok(text) => Some(SourceFile { path, text, role }),
            Err(error) => {
                warnings.add(format!("`{path}` is left out of the ranking: {error:#}"));
                None
            }
        };
        let mut files: Vec<_> = rust.into_iter().filter_map(read).collect();
        let code: Vec<_> =
            other.into_iter().filter(|(path, _)| is_included_as_code(path, &files)).collect();
        files.extend(code.into_iter().filter_map(read));
        Snapshot { too_late, ..Snapshot::of(root, files) }
    }

    /// The files' paths are relative to `root`.
    pub fn of(root: &Utf8Path, mut files: Vec<SourceFile>) -> Snapshot {
        files.sort_by(|a, b| a.path.cmp(&b.path));
        // A file that has several names, through links, is known by the first.
        let mut by_real_path = FxHashMap::default();
        for (index, file) in files.iter().enumerate() {
            if let Ok(real) = root.join(&file.path).canonicalize() {
                by_real_path.entry(real).or_insert(index as u32);
            }
        }
        Snapshot {
            line_counts: files.iter().map(|file| file.text.split('\n').count()).collect(),
            files,
            too_late: BTreeSet::new(),
            root: root.to_owned(),
            by_real_path,
        }
    }

    /// The files that are no longer what the tests were built from, by index.
    pub fn edited(&self) -> Vec<usize> {
        let is_edited = |&index: &usize| {
            let file = &self.files[index];
            self.too_late.contains(&file.path) || !is_current(file, &self.root)
        };
        (0..self.files.len()).filter(is_edited).collect()
    }

    /// Whether any file has any of these texts.
    pub fn mentions(&self, texts: &[&str]) -> bool {
        self.files.iter().any(|file| texts.iter().any(|text| file.text.contains(text)))
    }

    pub fn holds(&self, file: u32, point: Point) -> bool {
        (1..=self.line_counts[file as usize]).contains(&(point.line as usize)) && point.column > 0
    }

    /// The index of a file, however rustc spelled its path.
    pub fn find(&self, path: &Path) -> Option<u32> {
        let real = self.root.as_std_path().join(path).canonicalize().ok()?;
        self.by_real_path.get(&real).copied()
    }
}

/// Whether the file on disk still has this text.
pub fn is_current(file: &SourceFile, root: &Utf8Path) -> bool {
    read_source(&root.join(&file.path)).is_ok_and(|text| text == file.text)
}

/// Every file that rustc read, but for generated ones, and those of them that were saved since.
fn inputs(
    workspace: &Workspace,
    artifacts: &[&Artifact],
) -> (BTreeSet<Utf8PathBuf>, BTreeSet<Utf8PathBuf>) {
    let (root, now) = (workspace.root(), std::time::SystemTime::now());
    let mut dep_info = DepInfo::new(workspace);
    let (mut all, mut too_late) = (BTreeSet::new(), BTreeSet::new());
    for artifact in artifacts {
        let (files, read_at) = dep_info.files_read_for(artifact);
        for path in files.iter().map(|path| root.join(path)) {
            let Ok(saved) = path.metadata().and_then(|file| file.modified()) else {
                continue;
            };
            if !workspace.is_generated(&path) {
                let path = paths::relative(&path, root);
                // A time in the future is a wrong clock's.
                let is_newer =
                    !artifact.fresh && read_at.is_some_and(|it| it < saved) && saved <= now;
                too_late.extend(is_newer.then(|| path.clone()));
                all.insert(path);
            }
        }
    }
    (all, too_late)
}

fn roles(
    root: &Utf8Path,
    files: BTreeSet<Utf8PathBuf>,
    artifacts: &[&Artifact],
) -> BTreeMap<Utf8PathBuf, FileRole> {
    let mut roles: BTreeMap<_, _> = files.into_iter().map(|it| (it, FileRole::Module)).collect();
    for Artifact { target, .. } in artifacts {
        let role = roles.entry(paths::relative(&target.src_path, root)).or_insert(FileRole::Module);
        if !(target.is_test() || target.is_example() || target.is_bench()) {
            *role = FileRole::ProductRoot;
        } else if *role == FileRole::Module {
            *role = FileRole::TestRoot;
        }
    }
    roles
}

/// Dep-info does not tell `include!("table.in")` from `include_str!("README.md")`.
fn is_included_as_code(path: &Utf8Path, sources: &[SourceFile]) -> bool {
    let quoted_name = format!("{}\"", path.file_name().unwrap_or_default());
    sources.iter().any(|source| {
        source.text.match_indices(&quoted_name).any(|(at, _)| {
            let statement = source.text[..at].rsplit([';', '{', '}']).next().unwrap_or_default();
            statement.contains("include!") || statement.contains("#[path")
        })
    })
}
