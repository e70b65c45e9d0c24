//! Which files rustc read for an artifact, from the dep-info file that it leaves beside its output.

use std::collections::BTreeMap;
use std::time::SystemTime;

use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;

use super::target::package_name;
use super::workspace::Workspace;
use crate::base::paths;

pub struct DepInfo<'a> {
    workspace: &'a Workspace,
    /// A folder may hold thousands of files, and is listed once.
    listings: BTreeMap<Utf8PathBuf, Vec<Utf8PathBuf>>,
}

impl<'a> DepInfo<'a> {
    pub fn new(workspace: &'a Workspace) -> Self {
        DepInfo { workspace, listings: BTreeMap::new() }
    }

    /// The files of a local package's artifact, and when rustc had read them. Relative paths start at the
    /// workspace root.
    pub fn files_read_for(
        &mut self,
        artifact: &Artifact,
    ) -> (Vec<Utf8PathBuf>, Option<SystemTime>) {
        let root = self.workspace.root();
        let mut candidates: Vec<Utf8PathBuf> = artifact.filenames.iter().map(beside).collect();
        let is_library = artifact.filenames.iter().any(|file| file.extension() == Some("rmeta"));
        if !artifact.profile.test && !is_library {
            candidates.extend(self.namesakes(artifact));
        }
        let own_root = paths::relative(&artifact.target.src_path, root);
        let (mut all, mut written) = (Vec::new(), None);
        for path in candidates {
            let files = prerequisites(&std::fs::read_to_string(&path).unwrap_or_default());
            if files.iter().any(|file| paths::relative(&root.join(file), root) == own_root) {
                all.extend(files);
                written = written.max(path.metadata().and_then(|file| file.modified()).ok());
            }
        }
        (all, written)
    }

    /// Of a binary or a C library, cargo may name only its copy in the target folder, and not what rustc wrote in the
    /// build folder. So this gives the dep-info of every build of that name. One with other
    /// features may add a file that is not compiled now, which does no harm.
    fn namesakes(&mut self, artifact: &Artifact) -> Vec<Utf8PathBuf> {
        let metadata = &self.workspace.metadata;
        let copy = artifact.filenames.first().and_then(|file| file.parent());
        let Some(place) = copy.and_then(|copy| copy.strip_prefix(&metadata.target_directory).ok())
        else {
            return Vec::new();
        };
        let beside = self.workspace.build_folder().join(place);
        let profile = if artifact.target.is_example() { beside.join("..") } else { beside.clone() };
        // Cargo has two layouts: one folder for all outputs, or one for each.
        let units = entries(&profile.join("build").join(package_name(artifact)));
        let shared = if artifact.target.is_example() { beside } else { profile.join("deps") };
        let folders = units.into_iter().map(|unit| unit.join("out")).chain([shared]);

        let name = artifact.target.name.replace('-', "_");
        let is_namesake = |file: &&Utf8PathBuf| {
            let stem = file.file_stem().filter(|_| file.extension() == Some("d"));
            stem.is_some_and(|stem| stem.split('-').next() == Some(&name))
        };
        let mut found = Vec::new();
        for folder in folders {
            let files = self.listings.entry(folder).or_insert_with_key(|folder| entries(folder));
            found.extend(files.iter().filter(is_namesake).cloned());
        }
        found
    }
}

fn beside(output: &Utf8PathBuf) -> Utf8PathBuf {
    let stem = output.file_stem().unwrap_or_default();
    let is_library = output.extension().is_some_and(|end| !matches!(end, "exe" | "dll" | "wasm"));
    let stem = stem.strip_prefix("lib").filter(|_| is_library).unwrap_or(stem);
    output.with_file_name(format!("{stem}.d"))
}

fn entries(folder: &Utf8Path) -> Vec<Utf8PathBuf> {
    let entries = folder.read_dir_utf8().into_iter().flatten().flatten();
    entries.map(|entry| entry.into_path()).collect()
}

/// The paths to the right of the first rule of a makefile.
pub fn prerequisites(dep_info: &str) -> Vec<Utf8PathBuf> {
    let rule = dep_info.lines().find_map(|line| line.split_once(": "));
    let paths = rule.map_or("", |(_, paths)| paths).replace("\\ ", "\0");
    paths
        .split(' ')
        .filter(|path| !path.is_empty())
        .map(|path| path.replace('\0', " ").into())
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn paths_may_hold_spaces() {
        let paths =
            super::prerequisites("/t/a b.d: src/lib.rs src/two\\ words.rs\n\nsrc/lib.rs:\n");
        assert_eq!(paths, ["src/lib.rs", "src/two words.rs"]);
    }
}
