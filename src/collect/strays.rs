//! Profiles that land in the user's folders.
//!
//! A test that starts the crate's binary with a cleared environment takes away the profile's
//! destination, and the binary then writes `default_*.profraw` wherever it runs.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::Session;
use super::build::Build;
use super::coverage::{Map, Profile};

/// The profiles in the folders that tests start in.
pub fn list(build: &Build) -> BTreeSet<PathBuf> {
    let folders: BTreeSet<_> =
        build.binaries.iter().map(|binary| &binary.invocation.folder).collect();
    let entries =
        folders.into_iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
    let profiles = entries.filter(|entry| {
        let name = entry.file_name();
        name.to_str().is_some_and(|name| name.starts_with("default_") && name.ends_with(".profraw"))
    });
    profiles.map(|entry| entry.path()).collect()
}

/// Removes the profiles that were not there `before`, if a program of this build wrote them.
pub fn remove(session: &Session, build: &Build, before: &BTreeSet<PathBuf>) {
    let strays = &list(build) - before;
    if strays.is_empty() {
        return;
    }
    let maps =
        build.programs().into_iter().filter_map(|program| Map::read(program.as_std_path()).ok());
    let ours: BTreeSet<_> =
        maps.flat_map(|map| map.functions).map(|function| function.key).collect();
    for path in strays {
        let profile = Profile::read_file(&path).unwrap_or_default();
        if profile.functions.iter().any(|(key, _)| ours.contains(key))
            && std::fs::remove_file(path).is_ok()
        {
            session.warn(
                "a test starts a program of this workspace without passing on `LLVM_PROFILE_FILE`, \
                 so what that program ran went unmeasured"
                    .to_owned(),
            );
        }
    }
}
