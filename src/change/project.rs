//! Which files are the project's, and what each is for.

use std::collections::BTreeSet;

use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;

use super::file::Difference;
use crate::base::paths;
use crate::host::cargo::{Workspace, is_local};
use crate::run::{EditKind, SourceFile};

/// What editors, merges and snapshot tests leave lying about.
const LITTER: [&str; 7] = [".bak", ".new", ".orig", ".pending-snap", ".rej", ".swp", "~"];

/// The workspace's folder, and those of the path dependencies outside it.
pub fn folders(workspace: &Workspace, artifacts: &[Artifact]) -> Vec<Utf8PathBuf> {
    let root = workspace.root();
    let local = artifacts.iter().filter(|artifact| is_local(artifact));
    let manifests = local
        .map(|it| &it.manifest_path)
        .chain(workspace.metadata.packages.iter().map(|it| &it.manifest_path));
    // A package may take settings from a workspace of its own.
    let outermost = |manifest: &Utf8PathBuf| {
        let above = manifest.ancestors().skip(1).take_while(|folder| !root.starts_with(folder));
        above.filter(|folder| folder.join("Cargo.toml").is_file()).last().map(Utf8Path::to_owned)
    };
    let outside = manifests.filter(|manifest| !manifest.starts_with(root)).filter_map(outermost);
    std::iter::once(root.to_owned()).chain(BTreeSet::from_iter(outside)).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ignored {
    Skipped,
    Included,
}

/// All that is below a folder, without repositories' own folders and without builds.
pub fn files(
    workspace: &Workspace,
    folder: &Utf8Path,
    ignored: Ignored,
) -> impl Iterator<Item = (Utf8PathBuf, std::fs::Metadata)> + use<> {
    let builds = [workspace.build_folder(), &workspace.metadata.target_directory];
    let builds = builds.map(Utf8Path::to_owned);
    let (skips, in_git) =
        (ignored == Ignored::Skipped, folder.ancestors().any(|it| it.join(".git").exists()));
    let mut walk = ignore::WalkBuilder::new(folder);
    walk.standard_filters(false).git_ignore(skips).git_exclude(skips).git_global(skips);
    walk.parents(skips && in_git).require_git(in_git).filter_entry(move |entry| {
        let is_build = entry.file_type().is_some_and(|kind| kind.is_dir())
            && (builds.iter().any(|it| it == entry.path())
                || entry.path().join("CACHEDIR.TAG").exists());
        !is_build && !matches!(entry.file_name().to_str(), Some(".git" | ".hg" | ".jj"))
    });
    walk.build().flatten().filter_map(|entry| {
        let metadata = entry.metadata().ok()?;
        Some((Utf8PathBuf::try_from(entry.into_path()).ok()?, metadata))
    })
}

/// Whether it is no work of the user's. Nor is a new lock file, which cargo would only write again.
pub fn is_incidental(file: &Difference) -> bool {
    let is_litter = LITTER.iter().any(|end| file.path.as_str().ends_with(end));
    file.before.is_none() && (is_litter || file.path.file_name() == Some("Cargo.lock"))
}

pub fn kind_of(workspace: &Workspace, sources: &[SourceFile], file: &Difference) -> EditKind {
    let is_for_the_build = |target: &cargo_metadata::Target| {
        let own = paths::relative(&target.src_path, workspace.root());
        target.is_custom_build() && own == file.path
            || target.is_proc_macro() && own.parent().is_some_and(|it| file.path.starts_with(it))
    };
    let mut targets = workspace.metadata.packages.iter().flat_map(|package| &package.targets);
    let is_rust = file.path.extension() == Some("rs");
    match file.path.file_name() {
        Some("Cargo.toml" | "Cargo.lock") => EditKind::Manifest,
        Some(name)
            if is_rust
                && (name == "build.rs" && !is_tested(sources, file)
                    || targets.any(is_for_the_build)) =>
        {
            EditKind::BuildCode
        }
        // Other Rust may be a test's input, in which even the spacing counts.
        _ if is_tested(sources, file) || is_rust && !paths::is_for_tests(&file.path) => {
            EditKind::Code
        }
        _ => EditKind::Data,
    }
}

fn is_tested(sources: &[SourceFile], file: &Difference) -> bool {
    sources.binary_search_by(|source| source.path.cmp(&file.path)).is_ok()
}
