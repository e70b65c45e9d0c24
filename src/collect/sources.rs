//! The workspace's files that went into the tested code.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;
use rustc_hash::FxHashMap;

use super::Session;
use super::build::dep_info;
use crate::files::read_source;
use crate::paths;
use crate::run::{FileRole, SourceFile};
use crate::span::Point;

#[derive(Default)]
pub struct Sources {
    /// Sorted by path.
    pub files: Vec<SourceFile>,
    line_counts: Vec<usize>,
    root: Utf8PathBuf,
    by_real_path: FxHashMap<PathBuf, u32>,
}

impl Sources {
    pub fn read(session: &Session, artifacts: &[Artifact]) -> Sources {
        let root = session.workspace.root();
        let (rust, other): (Vec<_>, Vec<_>) = (roles(session, artifacts).into_iter())
            .partition(|(path, role)| *role != FileRole::Module || path.extension() == Some("rs"));
        let read = |(path, role): (Utf8PathBuf, FileRole)| match read_source(&root.join(&path)) {
            Ok(text) => Some(SourceFile { path, text, role }),
            Err(error) => {
                session.warn(format!("`{path}` is left out of the ranking: {error:#}"));
                None
            }
        };
        let mut files: Vec<_> = rust.into_iter().filter_map(read).collect();
        let code: Vec<_> =
            other.into_iter().filter(|(path, _)| is_included_as_code(path, &files)).collect();
        files.extend(code.into_iter().filter_map(read));
        files.sort_by(|a, b| a.path.cmp(&b.path));

        // A file that has several names, through links, is known by the first.
        let mut by_real_path = FxHashMap::default();
        for (index, file) in files.iter().enumerate() {
            if let Ok(real) = root.join(&file.path).canonicalize() {
                by_real_path.entry(real).or_insert(index as u32);
            }
        }
        Sources {
            line_counts: files.iter().map(|file| file.text.split('\n').count()).collect(),
            files,
            root: root.to_owned(),
            by_real_path,
        }
    }

    pub fn holds(&self, file: u32, point: Point) -> bool {
        (1..=self.line_counts[file as usize]).contains(&(point.line as usize)) && point.column > 0
    }

    /// Warns of the files with coverage that are in the workspace but not among the sources.
    pub fn warn_of_missing<'a>(
        &self,
        session: &Session,
        covered: impl Iterator<Item = &'a PathBuf>,
    ) {
        let covered: BTreeSet<_> = covered.filter_map(|path| Utf8Path::from_path(path)).collect();
        let is_ours = |path: &&Utf8Path| {
            path.starts_with(&self.root) && path.is_file() && !session.workspace.is_generated(path)
        };
        let missing =
            covered.into_iter().filter(is_ours).filter(|path| self.find(path.as_ref()).is_none());
        let missing: Vec<_> =
            missing.map(|path| paths::relative(path, &self.root).into()).collect();
        session.warn_of(&missing, "could not be placed in a crate, and went unranked");
    }

    /// The index of a file, however rustc spelled its path.
    pub fn find(&self, path: &Path) -> Option<u32> {
        let real = self.root.as_std_path().join(path).canonicalize().ok()?;
        self.by_real_path.get(&real).copied()
    }
}

/// Every file that rustc read, from the workspace root, but for generated ones.
fn roles(session: &Session, artifacts: &[Artifact]) -> BTreeMap<Utf8PathBuf, FileRole> {
    let workspace = session.workspace;
    let root = workspace.root();
    let tested = || artifacts.iter().filter(|artifact| !artifact.target.is_custom_build());
    let mut roles = BTreeMap::new();
    for path in tested().flat_map(|artifact| dep_info::files_read_for(artifact, workspace)) {
        let path = root.join(path);
        if !workspace.is_generated(&path) {
            roles.insert(paths::relative(&path, root), FileRole::Module);
        }
    }
    for Artifact { target, .. } in tested() {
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
