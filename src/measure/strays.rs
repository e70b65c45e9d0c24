//! Profiles that land in the user's folders.
//!
//! A test that starts the crate's binary with a cleared environment takes away the profile's
//! destination, and the binary then writes `default_*.profraw` wherever it runs.

use std::collections::BTreeSet;
use std::path::PathBuf;

use camino::Utf8PathBuf;

use super::build::Instrumented;
use super::coverage::{Layout, Map};
use super::replay::Replays;
use crate::console::warnings::Warnings;

/// When dropped, removes the profiles that some instrumented files have left since.
pub struct Strays<'a> {
    warnings: &'a Warnings,
    files: BTreeSet<Utf8PathBuf>,
    /// Those that tests start in.
    folders: BTreeSet<PathBuf>,
    before: BTreeSet<PathBuf>,
}

impl<'a> Strays<'a> {
    pub(super) fn of_build(warnings: &'a Warnings, build: &Instrumented) -> Self {
        let executables = build.binaries().iter().map(|binary| &binary.executable);
        let files = executables.chain(&build.programs).cloned().collect();
        let folders = build.binaries().iter().map(|it| it.invocation.folder.clone()).collect();
        Strays { warnings, files, before: list(&folders), folders }
    }

    pub fn of_replays(replays: &Replays<'a>) -> Self {
        let all = || replays.tests.values().flatten();
        let files = all().flat_map(|it| &it.tracer.modules).map(|it| it.file.clone()).collect();
        let folders = all().filter_map(|replay| replay.launch.folder.clone()).collect();
        Strays { warnings: replays.warnings, files, before: list(&folders), folders }
    }
}

impl Drop for Strays<'_> {
    fn drop(&mut self) {
        let strays = &list(&self.folders) - &self.before;
        if strays.is_empty() {
            return;
        }
        let maps = self.files.iter().filter_map(|it| Map::read(it.as_ref()).ok());
        let ours: BTreeSet<_> = maps.flat_map(|map| map.functions).map(|it| it.key).collect();
        for path in strays {
            let layout = Layout::parse(&std::fs::read(&path).unwrap_or_default());
            if layout.is_ok_and(|layout| layout.has(|key| ours.contains(key)))
                && std::fs::remove_file(path).is_ok()
            {
                self.warnings.add(
                    "a test starts a program of this workspace without passing on \
                     `LLVM_PROFILE_FILE`, so what that program ran went unmeasured"
                        .to_owned(),
                );
            }
        }
    }
}

fn list(folders: &BTreeSet<PathBuf>) -> BTreeSet<PathBuf> {
    let entries = folders.iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
    let profiles = entries.filter(|entry| {
        let name = entry.file_name();
        name.to_str().is_some_and(|name| name.starts_with("default_") && name.ends_with(".profraw"))
    });
    profiles.map(|entry| entry.path()).collect()
}
