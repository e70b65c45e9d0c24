//! Tries tracing and reading values on a small program, before either is trusted with the user's.
//!
//! Both rest on facts that rustc does not promise: opcodes, how results are returned, the private
//! fields of collections. So each toolchain and set of flags has to pass once. One that fails is
//! tried again in every run, since the cause may be the machine's.

mod answers;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use camino::{Utf8Path, Utf8PathBuf};

use super::build::{Flavor, Instrumented, Recipe};
use super::rerun;
use crate::base::files;
use crate::console::debug_log;
use crate::host::cargo::Binary;
use crate::host::process::{self, Slot};
use crate::host::session::Session;
use crate::host::snapshot::Snapshot;
use crate::measure::replay::values::Distrust;
use crate::measure::replay::{Launch, Replay};
use crate::measure::trace::file::direct_profiles;
use crate::measure::trace::{CodeMap, Paths, Tracer};
use crate::run::{FileRole, SourceFile, Trace};

const FILE: &str = "canary.rs";
/// It takes a second to compile, and far less to run.
const LIMIT: Duration = Duration::from_secs(120);

/// An error if traces are wrong. Inside, what is wrong with values, or an error if all may be.
pub fn check(session: &Session, build: &Instrumented) -> Result<Result<Distrust>> {
    let recipes: BTreeMap<Recipe, &Binary> = build.recipes().collect();
    let mut all = Ok(Distrust::default());
    for (recipe, binary) in &recipes {
        let marks = marks(session, build.flavor, recipe);
        if marks.iter().any(|mark| mark.exists()) {
            continue;
        }
        let trial = Trial { session, binary, recipe, flavor: build.flavor };
        match trial.run().context(FAILED)?.context(FAILED) {
            Ok(distrust) if distrust.is_empty() => {
                let leave = |mark: &PathBuf| {
                    mark.parent().map(std::fs::create_dir_all);
                    std::fs::write(mark, "").is_ok()
                };
                marks.iter().any(leave);
            }
            found => all = all.and_then(|all| Ok(all.union(found?))),
        }
    }
    Ok(all)
}

const FAILED: &str = "a built-in sample program goes wrong with this compiler and these flags";

/// The files of which either says that a recipe has passed: in the user's cache, or else in ours.
fn marks(session: &Session, flavor: Flavor, recipe: &Recipe) -> Vec<PathBuf> {
    let installed = std::env::current_exe().and_then(|file| file.metadata()?.modified()).ok();
    let identity = format!("{} {installed:?} {recipe:?}", flavor.identity());
    let name = format!("checked-{:016x}", xxhash_rust::xxh64::xxh64(identity.as_bytes(), 0));
    let folders = [files::user_cache(), Some(session.workspace.folder().into())];
    folders.into_iter().flatten().map(|folder| folder.join(&name)).collect()
}

struct Trial<'a> {
    session: &'a Session<'a>,
    /// A test executable that was built by the recipe. The canary gets its environment.
    binary: &'a Binary,
    recipe: &'a Recipe,
    flavor: Flavor,
}

impl Trial<'_> {
    fn run(&self) -> Result<Result<Distrust>> {
        let slot = self.session.scratch.slot()?;
        fs_err::write(slot.path().join(FILE), answers::SOURCE)?;
        let executable = self.compile(self.recipe, slot.path()).or_else(|error| {
            // Those of a build script may fit only its own package.
            self.compile(&self.recipe.without_link_arguments().ok_or(error)?, slot.path())
        })?;
        let (path, text) = (FILE.into(), answers::SOURCE.to_owned());
        let source = SourceFile { path, text, role: FileRole::ProductRoot };
        let map = CodeMap::read(&executable, &Snapshot::of(slot.path(), vec![source]))?;
        let tracer = Tracer::new(vec![Arc::new(map)], None);

        let mut command = self.command(&executable, &slot);
        let launch = Launch::new(&command, LIMIT);
        tracer.prepare(slot.path(), &mut command)?;
        let finished = rerun::run(command, LIMIT)?;
        ensure!(finished.output.contains("as planned"), "it ends with {:?}", finished.ending);
        let trace = tracer.read(slot.path())?;
        answers::check_path(&trace)?;
        Ok(match self.flavor {
            Flavor::Described => {
                self.read_values(&Replay::new(launch, tracer, slot.path()), &trace)
            }
            _ => Ok(Distrust::default()),
        })
    }

    fn compile(&self, recipe: &Recipe, folder: &Utf8Path) -> Result<Utf8PathBuf> {
        let (workspace, executable) = (self.session.workspace, folder.join("canary"));
        let flags = recipe.flags.iter().map(Into::into).collect();
        let flags = self.flavor.instrument(&recipe.rustc, flags, &workspace.folder())?;
        let mut rustc = self.binary.invocation.command(&recipe.rustc);
        rustc.current_dir(workspace.root()).arg(folder.join(FILE)).arg("--edition=2024");
        rustc.args(flags).arg("-o").arg(&executable);
        let finished = process::run(rustc, LIMIT)?;
        if !finished.succeeded() {
            debug_log::note(&finished.output);
            bail!("it does not compile; see `{}`", workspace.debug_log());
        }
        Ok(executable)
    }

    fn read_values(&self, replay: &Replay, trace: &Trace) -> Result<Distrust> {
        let questions = answers::questions(trace)?;
        let lookups = Vec::from_iter(questions.iter().map(|question| question.lookup.clone()));
        let replayed = replay.run(&self.session.scratch, &lookups, &[], Paths::Recorded)?;
        if let Some(obstacle) = replayed.obstacle {
            bail!(obstacle);
        }
        answers::check_values(&questions, &replayed.readings.on_the_traced_paths().0)
    }

    /// The user's runner expects tests, so it is used only where nothing runs without it.
    fn command(&self, executable: &Utf8Path, slot: &Slot) -> Command {
        let is_native =
            self.recipe.target().is_none_or(|it| it.starts_with(std::env::consts::ARCH));
        let runner = if is_native { Vec::new() } else { self.binary.runner.clone() };
        let canary = Binary { executable: executable.to_owned(), runner, ..self.binary.clone() };
        let mut command = canary.command();
        direct_profiles(slot.path(), command.env("RUST_BACKTRACE", "0"));
        command
    }
}
