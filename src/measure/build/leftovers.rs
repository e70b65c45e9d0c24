//! Programs that earlier measuring builds have left in our target folder.
//!
//! A test may look for a program beside its own executable. It must not find one that this build
//! has not made, whose sources may be older and whose coverage map nobody reads.

use std::collections::BTreeSet;
use std::env::consts::EXE_SUFFIX;

use camino::{Utf8Path, Utf8PathBuf};

use super::scope::Unit;
use crate::host::cargo::{Build, Workspace};

/// `folder` is the target folder of `build`, whose binaries are where they will run.
pub fn remove(workspace: &Workspace, build: &Build, skipped: &[Unit], folder: &Utf8Path) {
    let (mut unbuilt, mut built) = (Vec::new(), BTreeSet::new());
    for artifact in build.artifacts.iter().filter(|it| !it.profile.test) {
        match skipped.contains(&Unit::of(artifact)) {
            true => unbuilt.extend(artifact.executable.clone()),
            false => built.extend(&artifact.executable),
        }
    }
    // Cargo does not name the programs that its flags leave out, as `--tests` does the examples.
    let homes = build.binaries.iter().filter_map(|it| it.executable.ancestors().nth(2));
    for home in BTreeSet::from_iter(homes) {
        unbuilt.extend(programs(workspace).map(|program| home.join(program)));
    }
    for file in unbuilt.iter().filter(|it| it.starts_with(folder) && !built.contains(it)) {
        let _ = std::fs::remove_file(file);
    }
}

/// The members' programs and examples, relative to a profile's folder.
fn programs(workspace: &Workspace) -> impl Iterator<Item = Utf8PathBuf> {
    let targets = workspace.metadata.packages.iter().flat_map(|package| &package.targets);
    targets.filter(|target| target.is_bin() || target.is_example()).map(|target| {
        let folder = if target.is_example() { "examples" } else { "" };
        Utf8Path::new(folder).join(format!("{}{EXE_SUFFIX}", target.name))
    })
}
