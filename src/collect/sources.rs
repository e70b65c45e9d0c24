//! The workspace's files that went into the tested code.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;
use rustc_hash::FxHashMap;

use super::Session;
use crate::paths;
use crate::run::{FileRole, SourceFile};
use crate::span::Point;

const MAX_FILE_BYTES: u64 = 32 << 20;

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
        let code: Vec<_> = other
            .into_iter()
            .filter(|(path, _)| is_included_as_code(path, &files))
            .collect();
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
            line_counts: files
                .iter()
                .map(|file| file.text.split('\n').count())
                .collect(),
            files,
            root: root.to_owned(),
            by_real_path,
        }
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

/// A file's text as rustc reads it.
pub fn read_source(path: &Utf8Path) -> Result<String> {
    let mut bytes = Vec::new();
    fs_err::File::open(path)?
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() as u64 <= MAX_FILE_BYTES,
        "it is larger than {} MiB",
        MAX_FILE_BYTES >> 20
    );
    let text = String::from_utf8(bytes).context("it is not UTF-8")?;
    Ok(text
        .strip_prefix('\u{feff}')
        .unwrap_or(&text)
        .replace("\r\n", "\n"))
}

/// Every file that rustc read, from the workspace root, but for generated ones.
fn roles(session: &Session, artifacts: &[Artifact]) -> BTreeMap<Utf8PathBuf, FileRole> {
    let workspace = session.workspace;
    let root = workspace.root();
    let generated = [
        workspace.build_folder(),
        &workspace.metadata.target_directory,
    ];
    let tested = || {
        artifacts
            .iter()
            .filter(|artifact| !artifact.target.is_custom_build())
    };
    let mut roles = BTreeMap::new();
    for path in tested().flat_map(files_read_for) {
        let path = root.join(path);
        if !generated
            .iter()
            .any(|folder| path.starts_with(folder) && !root.starts_with(folder))
        {
            roles.insert(paths::relative(&path, root), FileRole::Module);
        }
    }
    for Artifact { target, .. } in tested() {
        let role = roles
            .entry(paths::relative(&target.src_path, root))
            .or_insert(FileRole::Module);
        if !(target.is_test() || target.is_example() || target.is_bench()) {
            *role = FileRole::ProductRoot;
        } else if *role == FileRole::Module {
            *role = FileRole::TestRoot;
        }
    }
    roles
}

/// Rustc leaves a dep-info file beside each output, named without the `lib` of a library.
fn files_read_for(artifact: &Artifact) -> Vec<Utf8PathBuf> {
    let candidates = artifact.filenames.iter().flat_map(|output| {
        let stem = output.file_stem().unwrap_or_default();
        [stem.strip_prefix("lib").unwrap_or(stem), stem]
            .map(|stem| output.with_file_name(format!("{stem}.d")))
    });
    let texts = candidates.filter_map(|path| std::fs::read_to_string(path).ok());
    texts.flat_map(|text| prerequisites(&text)).collect()
}

/// The paths to the right of the first rule of a makefile.
fn prerequisites(dep_info: &str) -> Vec<Utf8PathBuf> {
    let rule = dep_info.lines().find_map(|line| line.split_once(": "));
    let paths = rule.map_or("", |(_, paths)| paths).replace("\\ ", "\0");
    paths
        .split_whitespace()
        .map(|path| path.replace('\0', " ").into())
        .collect()
}

/// Dep-info does not tell `include!("table.in")` from `include_str!("README.md")`.
fn is_included_as_code(path: &Utf8Path, sources: &[SourceFile]) -> bool {
    let quoted_name = format!("{}\"", path.file_name().unwrap_or_default());
    sources.iter().any(|source| {
        source.text.match_indices(&quoted_name).any(|(at, _)| {
            let statement = source.text[..at]
                .rsplit([';', '{', '}'])
                .next()
                .unwrap_or_default();
            statement.contains("include!") || statement.contains("#[path")
        })
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn dep_info_paths_may_hold_spaces() {
        let paths =
            super::prerequisites("/t/a b.d: src/lib.rs src/two\\ words.rs\n\nsrc/lib.rs:\n");
        assert_eq!(paths, ["src/lib.rs", "src/two words.rs"]);
    }
}
