//! The code maps of a traced build, each read once and only if it is wanted.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;

use super::build::Instrumented;
use super::trace::CodeMap;
use crate::host::snapshot::Snapshot;

pub struct Code<'a> {
    pub build: &'a Instrumented,
    snapshot: &'a Snapshot,
    maps: BTreeMap<&'a Utf8Path, OnceLock<Result<Arc<CodeMap>, String>>>,
}

impl<'a> Code<'a> {
    pub fn new(build: &'a Instrumented, snapshot: &'a Snapshot) -> Self {
        let files = build.binaries().iter().map(|binary| &binary.executable).chain(&build.programs);
        Code {
            build,
            snapshot,
            maps: files.map(|file| (file.as_path(), OnceLock::new())).collect(),
        }
    }

    /// One for each of some files of the build. A file with no code of the workspace has none.
    pub fn read(&self, files: &[&Utf8PathBuf]) -> Vec<Option<&CodeMap>> {
        files.par_iter().map(|file| Some(&**self.map(file).ok()?)).collect()
    }

    /// For the tests of one executable, and whatever they start or load.
    pub fn modules(&self, executable: &Utf8Path) -> Result<Vec<Arc<CodeMap>>, String> {
        let mut modules = vec![self.map(executable)?.clone()];
        let programs = self.build.programs.par_iter();
        modules.par_extend(programs.filter_map(|file| self.map(file).ok().cloned()));
        Ok(modules)
    }

    fn map(&self, file: &Utf8Path) -> Result<&Arc<CodeMap>, String> {
        let read = || {
            let map = CodeMap::read(file, self.snapshot).map(Arc::new);
            map.map_err(|error| format!("cannot map the code of `{file}` to its source: {error:#}"))
        };
        self.maps[file].get_or_init(read).as_ref().map_err(String::clone)
    }
}
