//! Profiles that land in the user's folders.
//!
//! A test that starts the crate's binary with a cleared environment takes away the profile's
//! destination, and the binary then writes `default_*.profraw` wherever it runs.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::build::Instrumented;
use super::coverage::{Layout, Map};
use crate::session::Session;

/// When dropped, removes the profiles that a program of the build has left since.
pub struct Strays<'a> {
    session: &'a Session<'a>,
    build: &'a Instrumented,
    before: BTreeSet<PathBuf>,
}

impl<'a> Strays<'a> {
    pub fn watch(session: &'a Session<'a>, build: &'a Instrumented) -> Self {
        Strays { session, build, before: list(build) }
    }
}

impl Drop for Strays<'_> {
    fn drop(&mut self) {
        let strays = &list(self.build) - &self.before;
        if strays.is_empty() {
            return;
        }
        let executables = self.build.binaries().iter().map(|binary| &binary.executable);
        let maps =
            executables.chain(&self.build.programs).filter_map(|it| Map::read(it.as_ref()).ok());
        let ours: BTreeSet<_> = maps.flat_map(|map| map.functions).map(|it| it.key).collect();
        for path in strays {
            let layout = Layout::parse(&std::fs::read(&path).unwrap_or_default());
            if layout.is_ok_and(|layout| layout.has(|key| ours.contains(key)))
                && std::fs::remove_file(path).is_ok()
            {
                self.session.warnings.add(
                    "a test starts a program of this workspace without passing on \
                     `LLVM_PROFILE_FILE`, so what that program ran went unmeasured"
                        .to_owned(),
                );
            }
        }
    }
}

/// The profiles in the folders that tests start in.
fn list(build: &Instrumented) -> BTreeSet<PathBuf> {
    let folders: BTreeSet<_> =
        build.binaries().iter().map(|binary| &binary.invocation.folder).collect();
    let entries =
        folders.into_iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
    let profiles = entries.filter(|entry| {
        let name = entry.file_name();
        name.to_str().is_some_and(|name| name.starts_with("default_") && name.ends_with(".profraw"))
    });
    profiles.map(|entry| entry.path()).collect()
}
