//! Keeps the last run's replays in the target folder, for the questions that come later.
//!
//! This is a cache. Only the build of the tool that wrote it reads it, and only for the very sources
//! and traces that it was made from.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use camino::{Utf8Path, Utf8PathBuf};
use serde::{Deserialize, Serialize};

use super::values::Distrust;
use super::{Launch, Replay, Replays};
use crate::base::files;
use crate::console::Console;
use crate::console::warnings::Warnings;
use crate::host::cargo::{Config, Workspace};
use crate::host::process::{self, Reaper, Scratch};
use crate::host::snapshot::Snapshot;
use crate::measure::trace::{self, CodeMap, Tracer};
use crate::run::{Run, TestId};
use crate::secrets;

const FOLDER: &str = "replay";
const INDEX: &str = "index";
const EXECUTABLE: &str = "test";

/// One test's replay. Its records and its executable are in a folder named for its digest.
#[derive(Serialize, Deserialize)]
struct Entry {
    /// As [`digest`] gives it.
    digest: u64,
    launch: Launch,
    variables: Vec<(OsString, Variable)>,
    /// Those of the tracer's modules.
    files: Vec<Stamp>,
    seed: u64,
    skip: u64,
    distrust: Distrust,
    hangs: bool,
}

#[derive(Serialize, Deserialize)]
enum Variable {
    /// Cargo or this tool set it.
    Set(OsString),
    /// It came from the user's environment, where it is looked up again.
    Inherited,
    /// Likewise, or in cargo's configuration. Without it, it could not be hidden in the values.
    Secret,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Stamp {
    path: Utf8PathBuf,
    length: u64,
    modified: SystemTime,
}

/// Replaces what an earlier run kept.
pub fn keep(replays: Option<Replays>, run: &Run, workspace: &Workspace) -> Result<()> {
    let (folder, mut entries) = (workspace.folder().join(FOLDER), Vec::new());
    let _ = std::fs::remove_dir_all(&folder);
    let Some(replays) = replays else { return Ok(()) };
    let sources = of_sources(run);
    for (test, replay) in replays.tests {
        let Some((replay, digest)) = replay.ok().zip(digest(sources, run, &test)) else { continue };
        let Replay { launch, tracer, recording, distrust, hangs } = replay;
        if launch.arguments.iter().any(is_secret) {
            continue;
        }
        let own = folder.join(format!("{digest:016x}"));
        trace::file::move_records(&recording, &own)?;
        // The name that the test runs under is removed when a run ends.
        link(&tracer.modules[0].file, &own.join(EXECUTABLE))?;
        let mut files = Vec::from_iter(tracer.modules.iter().map(|it| Stamp::of(&it.file)));
        files[0] = Stamp::of(&own.join(EXECUTABLE))
            .map(|it| Stamp { path: tracer.modules[0].file.clone(), ..it });
        entries.push(Entry {
            digest,
            variables: launch.environment.iter().map(Variable::of).collect(),
            launch,
            files: files.into_iter().collect::<Result<_>>()?,
            seed: tracer.seed,
            skip: tracer.skip,
            distrust,
            hangs,
        });
    }
    files::replace(&folder.join(INDEX), &postcard::to_stdvec(&entries)?)
}

/// The replays that were kept of some tests, if `run` is the last one that was made here.
pub fn open<'a>(
    workspace: &Workspace,
    run: &Run,
    tests: &[TestId],
    console: Console,
    warnings: &'a Warnings,
) -> Result<Option<Replays<'a>>> {
    let folder = workspace.newest_run().with_file_name(FOLDER);
    let entries =
        || postcard::from_bytes::<Vec<Entry>>(&std::fs::read(folder.join(INDEX)).ok()?).ok();
    let sources = of_sources(run);
    let wanted: BTreeMap<u64, &TestId> =
        tests.iter().filter_map(|test| Some((digest(sources, run, test)?, test))).collect();
    if !entries().iter().flatten().any(|entry| wanted.contains_key(&entry.digest)) {
        return Ok(None);
    }
    let scratch = Scratch::claim(&workspace.folder(), &workspace.lock_file(), console)?;
    Reaper::start(scratch.path())?;
    let snapshot = Snapshot::of(workspace.root(), run.sources.clone());
    let edited = snapshot.edited().first().map(|&file| &snapshot.files[file].path);
    let (known, mut unset) = (known_variables(), Vec::new());
    let mut tests = BTreeMap::new();
    // Another run may have ended while this one waited for the lock.
    for entry in entries().unwrap_or_default() {
        let Some(&test) = wanted.get(&entry.digest) else { continue };
        let replay = match edited {
            Some(path) => {
                Err(format!("`{path}` has changed since the run; run `cargo fpafl` again"))
            }
            None => entry
                .restore(&folder, &snapshot, &known, &mut unset)
                .map_err(|it| format!("{it:#}")),
        };
        tests.insert(test.clone(), replay);
    }
    let hint = unset
        .first()
        .map(|name| format!("`{}` was set for the run, and is not now", name.display()));
    Ok(Some(Replays { scratch: Arc::new(scratch), snapshot, tests, hint, warnings }))
}

impl Entry {
    /// Adds to `unset` the variables that the test can no longer be given.
    fn restore(
        mut self,
        folder: &Utf8Path,
        snapshot: &Snapshot,
        known: &BTreeMap<OsString, OsString>,
        unset: &mut Vec<OsString>,
    ) -> Result<Replay> {
        for (name, variable) in self.variables {
            match (variable, known.get(&name)) {
                (Variable::Set(value), _) => self.launch.environment.push((name, value)),
                (_, Some(value)) => self.launch.environment.push((name, value.clone())),
                (Variable::Inherited, None) => unset.push(name),
                (Variable::Secret, None) => anyhow::bail!(
                    "its run had the secret `{}`, which is not kept; set it again, or put the \
                     question to `cargo fpafl` itself",
                    name.display()
                ),
            }
        }
        let recording = folder.join(format!("{:016x}", self.digest));
        let executable = &self.files.first().context("the kept replay is damaged")?.path;
        if !executable.exists() {
            process::remove_at_end(executable.clone());
            link(&recording.join(EXECUTABLE), executable)?;
        }
        let module = |stamp: &Stamp| {
            let is_same = Stamp::of(&stamp.path).is_ok_and(|now| now == *stamp);
            ensure!(is_same, "`{}` is not the one that ran; run `cargo fpafl` again", stamp.path);
            CodeMap::read(&stamp.path, snapshot).map(Arc::new)
        };
        let modules = self.files.iter().map(module).collect::<Result<_>>()?;
        let tracer = Tracer { modules, seed: self.seed, skip: self.skip };
        Ok(Replay {
            launch: self.launch,
            tracer,
            recording,
            distrust: self.distrust,
            hangs: self.hangs,
        })
    }
}

impl Variable {
    fn of((name, value): &(OsString, OsString)) -> (OsString, Variable) {
        // Cargo and rustup set these for this process only if it is started through them.
        let is_of_the_tools = ["CARGO", "RUSTUP_", "LD_LIBRARY_PATH"]
            .iter()
            .any(|start| name.as_encoded_bytes().starts_with(start.as_bytes()));
        let variable = match () {
            () if is_secret(value) => Variable::Secret,
            () if !is_of_the_tools && std::env::var_os(name).as_ref() == Some(value) => {
                Variable::Inherited
            }
            () => Variable::Set(value.clone()),
        };
        (name.clone(), variable)
    }
}

impl Stamp {
    fn of(path: &Utf8Path) -> Result<Stamp> {
        let file = fs_err::metadata(path)?;
        Ok(Stamp { path: path.to_owned(), length: file.len(), modified: file.modified()? })
    }
}

/// Those of the environment, and those that cargo's configuration adds.
fn known_variables() -> BTreeMap<OsString, OsString> {
    let config = Config::load(&[]).ok();
    let configured = Vec::from_iter(config.iter().flat_map(Config::variables));
    configured.iter().for_each(|(name, value)| secrets::learn(name, value));
    let configured = configured.into_iter().map(|(name, value)| (name.into(), value.into()));
    configured.chain(std::env::vars_os()).collect()
}

fn is_secret(text: &OsString) -> bool {
    secrets::placeholder_for(&text.to_string_lossy()).is_some()
}

/// A copy keeps the time of the file, which a [`Stamp`] goes by.
fn link(from: &Utf8Path, to: &Utf8Path) -> Result<()> {
    fs_err::create_dir_all(to.parent().unwrap_or(to))?;
    if fs_err::hard_link(from, to).is_err() {
        fs_err::copy(from, to)?;
        fs_err::File::open(to)?.file().set_modified(Stamp::of(from)?.modified)?;
    }
    Ok(())
}

/// Of the run's sources, and of this build of the tool.
fn of_sources(run: &Run) -> u64 {
    let installed = std::env::current_exe().and_then(|file| file.metadata()?.modified()).ok();
    hash((installed, Vec::from_iter(run.sources.iter().map(|it| (&it.path, &it.text)))))
}

/// Tells one traced execution from any other.
fn digest(sources: u64, run: &Run, test: &TestId) -> Option<u64> {
    let (failure, trace) = (run.failure_of(test)?, run.trace_of(test)?);
    Some(hash((sources, test, secrets::hide(&failure.message), &trace.sites, &trace.events)))
}

fn hash(value: impl Hash) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(value)
}
