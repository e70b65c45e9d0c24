//! The measuring build: the user's own `cargo test`, with our wrapper around rustc for the members.
//!
//! Cargo puts the wrapper's path into the hash of whatever it compiles. So this build can share the
//! user's build folder, and take every dependency from it, without touching a file of theirs.

mod arguments;
mod early;
mod head_start;
mod leftovers;
mod recipe;
mod scope;
mod stash;
mod wrapper;

use std::process::Command;

use anyhow::{Context, Result, bail};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;

pub use self::early::EarlyBuild;
pub use self::head_start::HeadStart;
pub use self::recipe::Recipe;
use self::scope::Unit;
use self::stash::Stash;
pub use self::wrapper::{Flavor, OuterWrapper, Wrapper};
use crate::console::debug_log;
use crate::host::cargo::{
    Audience, Binary, Build, Doctests, Failure, Target, beside, is_local, package_name, setting,
};
use crate::host::process::shim::Shim;
use crate::host::session::Session;
use crate::host::snapshot::Snapshot;
use crate::measure::trace::file::PROFILE_VARIABLE;
use crate::verdict::Suite;

/// What a measuring build is made from.
#[derive(Clone, Copy)]
pub struct Builder<'a> {
    pub session: &'a Session<'a>,
    pub users_build: &'a Build,
    pub snapshot: &'a Snapshot,
}

pub struct Instrumented {
    pub flavor: Flavor,
    /// The local files whose code a test may run, other than its own executable.
    pub programs: Vec<Utf8PathBuf>,
    /// As [`Snapshot::edited`] was when the build ended.
    pub edited: Vec<usize>,
    build: Build,
    /// Where rustc wrote each of the build's binaries.
    originals: Vec<Utf8PathBuf>,
    skipped: Vec<Unit>,
}

impl<'a> Builder<'a> {
    /// Builds what the tests of `targets` need, unless an `early` build has all of that.
    pub fn make(
        &self,
        flavor: Flavor,
        targets: &[&Target],
        early: Option<Instrumented>,
    ) -> Result<Instrumented> {
        let useless = scope::useless(self, targets);
        let mut made = match early.filter(|early| early.flavor == flavor) {
            Some(early) if early.skipped.iter().all(|unit| useless.contains(unit)) => early,
            early => {
                let mut made = self.without(flavor, useless.clone())?;
                made.build
                    .compilations
                    .extend(early.into_iter().flat_map(|it| it.build.compilations));
                made
            }
        };
        let local = made.build.artifacts.iter().filter(|it| is_local(it));
        let needed = Vec::from_iter(local.filter(|it| !useless.contains(&Unit::of(it))));
        made.programs = needed.iter().copied().flat_map(programs).cloned().collect();
        if flavor != Flavor::Counted {
            let claimed = Stash::in_scratch(self.session.scratch.path()).claimed();
            debug_log::note(format_args!("from the head start: {claimed:?}"));
            let units = Vec::from_iter(needed.into_iter().map(Unit::of));
            head_start::remember(self.session, flavor, &made.build.compilations, &units)?;
        }
        Ok(made)
    }

    pub fn is_optimised(&self) -> bool {
        let mut own = self.users_build.artifacts.iter().filter(|artifact| is_local(artifact));
        own.any(|it| it.profile.opt_level != "0" && !it.target.is_custom_build())
    }

    /// The artifacts of path dependencies that are not members.
    pub fn other_local_packages(self) -> impl Iterator<Item = &'a Artifact> {
        let artifacts = self.users_build.artifacts.iter();
        artifacts.filter(move |it| is_local(it) && !self.session.workspace.has_member(it))
    }

    fn without(&self, flavor: Flavor, mut skipped: Vec<Unit>) -> Result<Instrumented> {
        let workspace = self.session.workspace;
        let folder = workspace.folder().join(flavor.folder());
        let obstacle = beside::obstacle(workspace, self.users_build);
        if let Some(obstacle) = &obstacle {
            debug_log::note(format_args!(
                "dependencies are built again in `{folder}`, since {obstacle}"
            ));
        }
        let is_shared = obstacle.is_none();
        let mut built = self.run_cargo(flavor, &skipped, &folder, is_shared)?;
        // Through `[patch]`, a package from a registry may need a member that no test does.
        let lacks_a_library =
            built.as_ref().is_err_and(|it| it.unshown.contains("extern location for"));
        if lacks_a_library && skipped.extract_if(.., |unit| unit.is_library).count() > 0 {
            built = self.run_cargo(flavor, &skipped, &folder, is_shared)?;
        }
        let mut build = match built {
            Ok(build) => build,
            Err(failure) => {
                debug_log::note(&failure.unshown);
                let error = failure.unshown.lines().find(|line| line.starts_with("error"));
                let log = workspace.debug_log();
                bail!("its build ended with `{}`; see `{log}`", error.unwrap_or("no message"));
            }
        };
        let originals = build.binaries.iter().map(|it| it.executable.clone()).collect();
        for binary in build.binaries.iter_mut().filter(|it| is_shared && it.executable.exists()) {
            let users = workspace.build_folder();
            binary.executable = beside::link_into(&folder, users, &binary.executable)?;
        }
        leftovers::remove(workspace, &build, &skipped, &folder);
        let edited = self.snapshot.edited();
        Ok(Instrumented { flavor, programs: Vec::new(), edited, build, originals, skipped })
    }

    /// `folder` is the target folder. The build folder is the user's if that `is_shared`.
    fn run_cargo(
        &self,
        flavor: Flavor,
        skipped: &[Unit],
        folder: &Utf8Path,
        is_shared: bool,
    ) -> Result<Result<Build, Failure>> {
        let (session, workspace) = (self.session, self.session.workspace);
        let mut command = session.cargo_test();
        command.arg("--color=never").arg(format!("--target-dir={folder}"));
        if is_shared {
            command.arg(beside::build_in(workspace.build_folder())?);
        } else if workspace.build_folder() != workspace.metadata.target_directory {
            command.arg(beside::build_in(folder)?);
        }
        self.set_wrappers(&mut command, flavor, skipped)?;
        // Dependencies that were compiled for link-time optimisation hold no machine code.
        command.arg(setting(&format!("profile.{}.lto", session.request.profile), false));
        // A build script may link an instrumented member, and what it runs belongs to no test.
        command.env(PROFILE_VARIABLE, session.scratch.path().join("build-%m.profraw"));
        Build::make(command, &session.tools, session.scratch.path(), Audience::default())
    }

    fn set_wrappers(&self, command: &mut Command, flavor: Flavor, skipped: &[Unit]) -> Result<()> {
        let (session, tools) = (self.session, &self.session.tools);
        let for_members = Wrapper {
            flavor,
            inner: tools.wrapper.iter().chain(&tools.workspace_wrapper).cloned().collect(),
            skipped: skipped.to_vec(),
            folder: session.workspace.folder(),
            stash: Stash::in_scratch(session.scratch.path()),
        };
        // Cargo cannot see the flags that a wrapper adds, so the path depends on them.
        let identity = format!("{} {:?}", flavor.identity(), tools.workspace_wrapper);
        let digest = xxhash_rust::xxh64::xxh64(identity.as_bytes(), 0);
        let wrapper = for_members
            .install(&session.workspace.folder().join(format!("rustc-{digest:016x}")))?;
        command.arg(setting("build.rustc-workspace-wrapper", wrapper.as_str()));
        // The variables would win over the settings.
        command.env_remove("RUSTC_WORKSPACE_WRAPPER");
        let mut local = Vec::new();
        for artifact in self.other_local_packages() {
            // Cargo gives that wrapper only members.
            command.arg(beside::set_apart(
                &session.request.profile,
                package_name(artifact),
                wrapper.as_str(),
            ));
            local.push(artifact.manifest_path.with_file_name("").into());
        }
        if tools.wrapper.is_some() || !local.is_empty() {
            let for_local = Wrapper { inner: Vec::from_iter(tools.wrapper.clone()), ..for_members };
            let outer = OuterWrapper { real: tools.wrapper.clone(), local, for_local };
            let outer = outer.install(session.scratch.path())?;
            command.arg(setting("build.rustc-wrapper", outer.as_str())).env_remove("RUSTC_WRAPPER");
        }
        // Cargo remembers what rustc said for one wrapper only, and that stays the user's.
        command.env("CARGO_CACHE_RUSTC_INFO", "0");
        Ok(())
    }
}

impl Instrumented {
    pub fn binary(&self, users: &Build, suite: &Suite) -> Result<&Binary> {
        let users = users.binaries.iter().map(|binary| &binary.target);
        counterpart(suite, users, &self.build.binaries, |binary| &binary.target)
    }

    pub fn doctests(&self, users: &Build, suite: &Suite) -> Result<&Doctests> {
        let users = users.doctests.iter().map(|doctests| &doctests.target);
        counterpart(suite, users, &self.build.doctests, |doctests| &doctests.target)
    }

    pub fn binaries(&self) -> &[Binary] {
        &self.build.binaries
    }

    /// How each binary that was instrumented was compiled.
    pub fn recipes(&self) -> impl Iterator<Item = (Recipe, &Binary)> {
        let binaries = self.originals.iter().zip(&self.build.binaries);
        binaries.filter_map(|(file, binary)| Some((Recipe::read(file.as_ref())?, binary)))
    }
}

/// A target occurs once for each platform that is built for.
fn counterpart<'a, 'b, T>(
    suite: &Suite,
    users: impl Iterator<Item = &'b Target>,
    ours: &'a [T],
    target_of: fn(&T) -> &Target,
) -> Result<&'a T> {
    let earlier = users.take(suite.origin).filter(|&target| *target == suite.target).count();
    let mut namesakes = ours.iter().filter(|item| *target_of(item) == suite.target);
    namesakes.nth(earlier).with_context(|| format!("cargo did not build {}", suite.target))
}

/// The binaries and dynamic libraries of an artifact, which a test may start or load.
fn programs(artifact: &Artifact) -> impl Iterator<Item = &Utf8PathBuf> {
    let is_dynamic = |file: &&Utf8PathBuf| matches!(file.extension(), Some("so" | "dylib" | "dll"));
    let files = artifact.executable.iter().chain(artifact.filenames.iter().filter(is_dynamic));
    files.filter(|_| !artifact.profile.test && !artifact.target.is_proc_macro())
}
