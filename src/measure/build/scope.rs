//! What a measuring build can do without. Selecting fewer packages would change the features of
//! dependencies, so cargo is asked for all, and our wrapper skips these units.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::PathBuf;

use cargo_metadata::{Artifact, CrateType, DependencyKind};
use serde::{Deserialize, Serialize};

use super::Builder;
use super::arguments::{is_test, value_of};
use crate::base::paths;
use crate::host::cargo::{Target, is_local, package_name};
use crate::run::TargetKind;

/// Code that starts a program has one of these.
const STARTS_PROGRAMS: [&str; 3] = ["Command", "cargo_bin", "current_exe"];

/// One run of rustc.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    root: PathBuf,
    crate_name: String,
    is_test: bool,
    pub is_library: bool,
}

impl Unit {
    pub fn of(artifact: &Artifact) -> Unit {
        Unit {
            root: artifact.target.src_path.clone().into(),
            crate_name: artifact.target.name.replace('-', "_"),
            is_test: artifact.profile.test,
            is_library: !artifact.profile.test
                && !artifact.target.crate_types.contains(&CrateType::Bin),
        }
    }

    /// `folder` is where rustc runs.
    pub fn is_compiled_by(&self, arguments: &[OsString], folder: &std::path::Path) -> bool {
        let is_library = value_of(arguments, "--crate-type").is_some_and(|kind| kind != "bin");
        (is_test(arguments), is_library) == (self.is_test, self.is_library)
            && value_of(arguments, "--crate-name") == Some(&self.crate_name)
            && arguments.iter().any(|argument| folder.join(argument) == self.root)
    }
}

/// The units of the user's build that the tests of `targets` neither link nor start.
pub fn useless(builder: &Builder, targets: &[&Target]) -> Vec<Unit> {
    let local = builder.users_build.artifacts.iter().filter(|it| is_local(it));
    let (libraries, others): (Vec<_>, Vec<_>) = local.partition(|it| is_plain_library(it));
    let (starts_others, starts_examples) =
        (may_start_any_program(builder, targets), may_start_examples(builder));
    let is_needed = |artifact: &&Artifact| {
        let is_own = targets.iter().any(|it| it.package == package_name(artifact));
        match builder.users_build.binary_of(artifact) {
            Some(binary) => targets.contains(&&binary.target),
            None if artifact.executable.is_none() => true,
            None if artifact.target.is_example() => starts_examples,
            None => is_own || starts_others,
        }
    };
    let (needed, mut useless): (Vec<_>, Vec<_>) = others.into_iter().partition(is_needed);
    let linked = linked_by(builder, &needed, targets);
    // Cargo has not told what a package outside the workspace depends on.
    if builder.other_local_packages().next().is_none() {
        useless.extend(libraries.into_iter().filter(|it| !linked.contains(package_name(it))));
    }
    useless.into_iter().map(Unit::of).collect()
}

fn is_plain_library(artifact: &Artifact) -> bool {
    let is_plain = |kind: &CrateType| matches!(kind, CrateType::Lib | CrateType::RLib);
    !artifact.profile.test
        && !artifact.target.is_example()
        && artifact.target.crate_types.iter().all(is_plain)
}

fn may_start_any_program(builder: &Builder, targets: &[&Target]) -> bool {
    let workspace = builder.session.workspace;
    targets.iter().any(|target| {
        let manifest = workspace.member(&target.package).map(|it| &it.manifest_path);
        let folder = manifest.and_then(|it| it.parent()).unwrap_or(workspace.root());
        let folder = paths::relative(folder, workspace.root());
        let mut own = builder.snapshot.files.iter().filter(|it| it.path.starts_with(&folder));
        target.kind != TargetKind::Lib
            || own.any(|file| STARTS_PROGRAMS.iter().any(|word| file.text.contains(word)))
    })
}

fn may_start_examples(builder: &Builder) -> bool {
    let mut tests =
        builder.snapshot.files.iter().filter(|it| it.path.iter().any(|part| part == "tests"));
    tests.any(|file| file.text.contains("example"))
}

/// The packages whose libraries these artifacts and the doctests among `targets` need.
fn linked_by<'a>(
    builder: &'a Builder,
    artifacts: &[&'a Artifact],
    targets: &[&'a Target],
) -> BTreeSet<&'a str> {
    use DependencyKind::{Build, Development, Normal};
    let workspace = builder.session.workspace;
    let mut direct = Vec::new();
    for artifact in artifacts {
        let (package, target) = (package_name(artifact), &artifact.target);
        let kinds: &[_] = match () {
            () if target.is_custom_build() => &[Build],
            () if artifact.profile.test || target.is_example() => &[Normal, Development],
            () => &[Normal],
        };
        direct.extend(workspace.dependencies(package, kinds));
        let is_beside_the_library = crate::host::cargo::kind_of(target) != TargetKind::Lib;
        direct.extend(is_beside_the_library.then_some(package));
    }
    for target in targets.iter().filter(|it| it.kind == TargetKind::Doc) {
        direct.extend(workspace.dependencies(&target.package, &[Development]));
        direct.push(&target.package);
    }
    workspace.with_dependencies(direct)
}
