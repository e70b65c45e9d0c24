//! The measuring build: the user's own `cargo test`, with our wrapper around rustc for the members.
//!
//! Cargo puts the wrapper's path into the hash of whatever it compiles. So this build can share the
//! user's build folder, and take every dependency from it, without touching a file of theirs.

use std::process::Command;

use anyhow::{Context, Result, bail};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;

use super::plan::Plan;
use super::recipe::Recipe;
use super::wrapper::{Flavor, OuterWrapper, Unit, Wrapper};
use crate::cargo::{
    Audience, Binary, Build, Doctests, Target, beside, is_local, package_name, setting,
};
use crate::debug_log;
use crate::process::shim::Shim;
use crate::trace::file::PROFILE_VARIABLE;
use crate::verdict::{RunMode, Suite};

pub struct Instrumented {
    pub flavor: Flavor,
    /// The local files whose code a test may run, other than its own executable.
    pub programs: Vec<Utf8PathBuf>,
    build: Build,
    /// Where rustc wrote each of the build's binaries.
    originals: Vec<Utf8PathBuf>,
}

impl Instrumented {
    /// Builds those of the plan's suites that `is_needed`.
    pub fn make(
        plan: &Plan,
        flavor: Flavor,
        is_needed: fn(&Suite) -> bool,
    ) -> Result<Instrumented> {
        let session = plan.session;
        let folder = session.workspace.folder().join(flavor.folder());
        let skipped = skipped(plan, is_needed);
        let mut command = session.cargo_test();
        command.arg("--color=never").arg(format!("--target-dir={folder}"));
        let shared = set_build_folder(&mut command, plan, &folder)?;
        set_wrappers(&mut command, plan, flavor, skipped.clone())?;
        // Dependencies that were compiled for link-time optimisation hold no machine code.
        command.arg(setting(&format!("profile.{}.lto", session.request.profile), false));
        // A build script may link an instrumented member, and what it runs belongs to no test.
        command.env(PROFILE_VARIABLE, session.scratch.path().join("build-%m.profraw"));

        let mut build = match Build::make(
            command,
            &session.tools,
            session.scratch.path(),
            Audience::default(),
        )? {
            Ok(build) => build,
            Err(failure) => {
                debug_log::note(&failure.unshown);
                let error = failure.unshown.lines().find(|line| line.starts_with("error"));
                let log = session.workspace.debug_log();
                bail!("its build ended with `{}`; see `{log}`", error.unwrap_or("no message"));
            }
        };
        let originals = build.binaries.iter().map(|it| it.executable.clone()).collect();
        for binary in build.binaries.iter_mut().filter(|it| shared && it.executable.exists()) {
            let users = session.workspace.build_folder();
            binary.executable = beside::link_into(&folder, users, &binary.executable)?;
        }
        let artifacts = build.artifacts.iter().filter(|it| is_local(it));
        let programs = artifacts.filter(|it| !skipped.contains(&Unit::of(it))).flat_map(programs);
        Ok(Instrumented { flavor, programs: programs.cloned().collect(), build, originals })
    }

    pub fn binary(&self, plan: &Plan, suite: &Suite) -> Result<&Binary> {
        let users = plan.users_build.binaries.iter().map(|binary| &binary.target);
        counterpart(suite, users, &self.build.binaries, |binary| &binary.target)
    }

    pub fn doctests(&self, plan: &Plan, suite: &Suite) -> Result<&Doctests> {
        let users = plan.users_build.doctests.iter().map(|doctests| &doctests.target);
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

/// The executables that the user's selection has and we have no use for. Selecting fewer packages
/// instead would change the features of dependencies.
fn skipped(plan: &Plan, is_needed: fn(&Suite) -> bool) -> Vec<Unit> {
    let suites = plan.suites().filter(|(_, it)| it.mode != RunMode::Doctests && is_needed(it));
    let needed: Vec<&Target> = suites.map(|(_, suite)| &suite.target).collect();
    let mut tests =
        plan.snapshot.files.iter().filter(|it| it.path.iter().any(|part| part == "tests"));
    let may_start_examples = tests.any(|file| file.text.contains("example"));
    let is_useless = |artifact: &&Artifact| match plan.users_build.binary_of(artifact) {
        Some(binary) => !needed.contains(&&binary.target),
        None => {
            artifact.target.is_example() && artifact.executable.is_some() && !may_start_examples
        }
    };
    plan.users_build.artifacts.iter().filter(is_useless).map(Unit::of).collect()
}

/// Returns whether the user's build folder is shared.
fn set_build_folder(command: &mut Command, plan: &Plan, own: &Utf8Path) -> Result<bool> {
    let workspace = plan.session.workspace;
    let Some(obstacle) = beside::obstacle(workspace, plan.users_build) else {
        command.arg(beside::build_in(workspace.build_folder())?);
        return Ok(true);
    };
    debug_log::note(format_args!("dependencies are built again in `{own}`, since {obstacle}"));
    if workspace.build_folder() != workspace.metadata.target_directory {
        command.arg(beside::build_in(own)?);
    }
    Ok(false)
}

fn set_wrappers(
    command: &mut Command,
    plan: &Plan,
    flavor: Flavor,
    skipped: Vec<Unit>,
) -> Result<()> {
    let (session, tools) = (plan.session, &plan.session.tools);
    let inner = tools.wrapper.iter().chain(&tools.workspace_wrapper).cloned().collect();
    let for_members = Wrapper { flavor, inner, skipped, folder: session.workspace.folder() };
    // Cargo cannot see the flags that a wrapper adds, so the path depends on them.
    let identity = format!("{} {:?}", flavor.identity(), tools.workspace_wrapper);
    let digest = xxhash_rust::xxh64::xxh64(identity.as_bytes(), 0);
    let wrapper =
        for_members.install(&session.workspace.folder().join(format!("rustc-{digest:016x}")))?;
    command.arg(setting("build.rustc-workspace-wrapper", wrapper.as_str()));
    // The variables would win over the settings.
    command.env_remove("RUSTC_WORKSPACE_WRAPPER");
    let mut local = Vec::new();
    for artifact in plan.other_local_packages() {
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

/// The binaries and dynamic libraries of an artifact, which a test may start or load.
fn programs(artifact: &Artifact) -> impl Iterator<Item = &Utf8PathBuf> {
    let is_dynamic = |file: &&Utf8PathBuf| matches!(file.extension(), Some("so" | "dylib" | "dll"));
    let files = artifact.executable.iter().chain(artifact.filenames.iter().filter(is_dynamic));
    files.filter(|_| !artifact.profile.test && !artifact.target.is_proc_macro())
}
