//! Crates that were compiled before cargo asked for them.
//!
//! Their files wait outside the build folder, so cargo finds them missing and starts our wrapper.
//! That puts them back only if cargo asks for the very same compilation, and no input has changed
//! since it began. Otherwise it compiles as usual.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use serde::{Deserialize, Serialize};

use super::arguments::{externs, output, outputs, values_of};
use crate::host::cargo::prerequisites;

/// Names cargo's job server, which is another in each build and changes no code.
const JOB_SERVER: &str = "CARGO_MAKEFLAGS";
/// In a compilation's folder. Its time is that of the start, by the clock that files go by.
const BEGAN: &str = "began";
/// Names each file that has been put back.
const CLAIMED: &str = "claimed";

#[derive(Serialize, Deserialize)]
pub struct Stash(Utf8PathBuf);

/// One run of rustc, with all that it is given.
#[derive(Debug)]
pub struct Compilation {
    /// With the program.
    pub command: Vec<OsString>,
    folder: PathBuf,
    environment: BTreeMap<OsString, OsString>,
}

impl Stash {
    pub fn in_scratch(scratch: &Utf8Path) -> Stash {
        Stash(scratch.join("stash"))
    }

    pub fn note_start(&self, compilation: &Compilation) -> Result<()> {
        let folder = self.folder_for(compilation);
        fs_err::create_dir_all(&folder)?;
        fs_err::create_dir_all(self.0.join(CLAIMED))?;
        Ok(fs_err::write(folder.join(BEGAN), "")?)
    }

    /// What cannot be moved, as to another file system, is lost.
    pub fn take_in(&self, compilation: &Compilation) {
        let folder = self.folder_for(compilation);
        let move_in = |file: &PathBuf| std::fs::rename(file, beside(&folder, file)).is_ok();
        if !outputs(&compilation.command).iter().filter(|it| it.exists()).all(move_in) {
            let _ = std::fs::remove_dir_all(folder);
            remove_outputs(&compilation.command);
        }
    }

    /// Returns whether the compilation's files are in place.
    pub fn put_back(&self, compilation: &Compilation) -> bool {
        let (folder, claimed) = (self.folder_for(compilation), self.0.join(CLAIMED));
        let (Some(began), outputs) = (modified(&folder.join(BEGAN)), outputs(&compilation.command))
        else {
            return false;
        };
        // A library that was put back is the one that this was compiled against.
        let is_unchanged = |input: &PathBuf| {
            modified(input).is_some_and(|time| time < began)
                || beside(claimed.as_ref(), input).exists()
        };
        let inputs = outputs.first().and_then(|it| compilation.inputs(&beside(&folder, it)));
        // Cargo takes a file for stale that is older than what it has just built before it.
        let restore = |file: &PathBuf| {
            std::fs::rename(beside(&folder, file), file)?;
            std::fs::File::open(file)?.set_modified(SystemTime::now())
        };
        let outputs = Vec::from_iter(outputs.into_iter().filter(|it| beside(&folder, it).exists()));
        inputs.is_some_and(|inputs| inputs.iter().all(is_unchanged))
            && outputs.iter().all(|file| restore(file).is_ok())
            && outputs.iter().all(|file| std::fs::write(beside(claimed.as_ref(), file), "").is_ok())
    }

    /// The names of the files that have been put back.
    pub fn claimed(&self) -> Vec<String> {
        let files = self.0.join(CLAIMED).read_dir_utf8().into_iter().flatten().flatten();
        files.map(|file| file.file_name().to_owned()).collect()
    }

    fn folder_for(&self, compilation: &Compilation) -> PathBuf {
        let digest = xxhash_rust::xxh64::xxh64(format!("{compilation:?}").as_bytes(), 0);
        self.0.join(format!("{digest:016x}")).into()
    }
}

impl Compilation {
    pub fn new(
        command: Vec<OsString>,
        folder: PathBuf,
        environment: impl Iterator<Item = (OsString, OsString)>,
    ) -> Compilation {
        let environment = environment.filter(|(name, _)| name != JOB_SERVER).collect();
        Compilation { command, folder, environment }
    }

    pub fn to_start(&self) -> Command {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).current_dir(&self.folder);
        command.env_clear().envs(&self.environment);
        command
    }

    /// Whether its files are in the build folder, and no input is newer.
    pub fn is_up_to_date(&self) -> bool {
        let outputs = outputs(&self.command);
        let built = outputs.iter().skip(1).filter_map(|file| modified(file)).min();
        let inputs = outputs.first().and_then(|dep_info| self.inputs(dep_info));
        built.zip(inputs).is_some_and(|(built, inputs)| {
            inputs.iter().all(|input| modified(input).is_some_and(|time| time <= built))
        })
    }

    /// Its sources and libraries, and what build scripts have made for it.
    fn inputs(&self, dep_info: &Path) -> Option<Vec<PathBuf>> {
        let sources = prerequisites(&std::fs::read_to_string(dep_info).ok()?);
        let mut inputs = Vec::from_iter(sources.iter().map(|file| self.folder.join(file)));
        inputs.extend(externs(&self.command).map(Path::to_owned));
        let native = values_of(&self.command, "-L").filter(|it| !it.starts_with("dependency="));
        let native = native.map(|it| OsStr::new(it.split_once('=').map_or(it, |it| it.1)));
        let generated = self.environment.get(OsStr::new("OUT_DIR")).map(OsString::as_os_str);
        for folder in native.chain(generated) {
            let entries = self.folder.join(folder).read_dir().into_iter().flatten().flatten();
            inputs.extend(entries.map(|entry| entry.path()).filter(|it| it.exists()));
        }
        Some(inputs)
    }
}

/// Without its files, cargo builds a unit when it is next wanted.
pub fn remove_outputs(arguments: &[OsString]) {
    outputs(arguments).iter().for_each(|file| _ = std::fs::remove_file(file));
}

/// With the object files that a rustc leaves when it is stopped.
pub fn remove_all_files(arguments: &[OsString]) {
    remove_outputs(arguments);
    let Some(output) = output(arguments) else { return };
    let start = format!("{}.", output.display());
    for entry in output.with_file_name("").read_dir().into_iter().flatten().flatten() {
        if entry.path().to_string_lossy().starts_with(&start) {
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

/// A file of the same name in `folder`.
fn beside(folder: &Path, file: &Path) -> PathBuf {
    folder.join(file.file_name().unwrap_or_default())
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|file| file.modified()).ok()
}
