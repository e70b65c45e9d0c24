//! Builds the tests in the copy.
//!
//! Cargo runs in the user's folder, so that it reads their configuration, and takes the dependencies
//! from their build folder. The copy's packages would get the same file names there as the user's,
//! so each has a profile setting of its own, which goes into those names.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};

use super::copy::Copy;
use crate::base::paths;
use crate::change::{Content, Overlay};
use crate::console::debug_log;
use crate::host::cargo::{self, Audience, Build, CompileError, Target, Workspace, beside, setting};
use crate::host::session::{Request, Session};

pub struct Builder<'a> {
    session: &'a Session<'a>,
    users_build: &'a Build,
    /// Cargo's flags for any build of the copy.
    arguments: Vec<String>,
    /// Where to build if that cannot be beside the user's build, and whether it never can.
    own_folder: (Utf8PathBuf, bool),
    target_folder: Utf8PathBuf,
    /// The copy's workspace.
    pub root: Utf8PathBuf,
    /// What keeps the git and the cargo that a test starts inside the copy.
    pub environment: Vec<(&'static str, String)>,
}

pub enum Unbuilt {
    /// The version has no such target.
    NoTarget,
    /// Their paths are relative to the workspace.
    Errors(Vec<CompileError>),
}

impl<'a> Builder<'a> {
    pub fn new(
        session: &'a Session,
        users_build: &'a Build,
        copy: &Copy,
        home: &Utf8Path,
    ) -> Result<Self> {
        let request = session.request;
        let mut arguments: Vec<String> =
            request.cargo_arguments.iter().filter_map(|it| respelt(it)).collect();
        arguments.push(format!("--manifest-path={}", copy.path_of(&manifest(request)?)));
        // Such a variable would lead the tests to the user's files.
        let mut variables = cargo::Config::load(&request.cargo_settings)?.relative_variables();
        variables.retain(|(_, path)| copy.holds(path));
        for (name, path) in &variables {
            let slash = if path.as_str().ends_with(std::path::is_separator) { "/" } else { "" };
            arguments.push(setting(
                &format!("env.{name:?}.value"),
                format!("{}{slash}", copy.path_of(path)),
            ));
        }
        let (root, target_folder) =
            (copy.path_of(session.workspace.root()), copy.target_folder.clone());
        Ok(Builder {
            environment: vec![
                ("GIT_CEILING_DIRECTORIES", copy.ceiling().to_string()),
                ("CARGO_TARGET_DIR", target_folder.to_string()),
                ("CARGO_BUILD_BUILD_DIR", target_folder.to_string()),
                ("INSTA_WORKSPACE_ROOT", root.to_string()),
            ],
            // A dependency's build script may watch those variables, and would run again.
            own_folder: (home.join("build"), !variables.is_empty()),
            session,
            users_build,
            arguments,
            target_folder,
            root,
        })
    }

    /// For the copy with this overlay. Without `targets`, it has all that the user selected.
    pub fn request(&self, overlay: &Overlay, targets: Option<&[&Target]>) -> Request {
        let users = self.session.request;
        let members = self.session.workspace.metadata.packages.iter().map(|it| it.name.to_string());
        let built = self.users_build.artifacts.iter().filter(|it| cargo::is_local(it));
        let mut local: BTreeSet<String> =
            built.map(|it| cargo::package_name(it).to_owned()).chain(members).collect();
        manifests(overlay)
            .filter_map(|text| text.parse().ok())
            .for_each(|it| local_packages(&it, &mut local));
        let own_profile =
            |name: &String| beside::set_apart(&users.profile, name, self.root.as_str());
        let mut request = Request {
            cargo_arguments: self
                .arguments
                .iter()
                .cloned()
                .chain(local.iter().map(own_profile))
                .collect(),
            test_args: users.test_args.without_output(),
            ..users.clone()
        };
        let flags: BTreeSet<String> = targets.into_iter().flatten().map(|it| it.flag()).collect();
        // Cargo takes `--doc` only alone.
        if flags.len() == 1 || flags.len() > 1 && !flags.contains("--doc") {
            (request.target_arguments, request.test_name) = (flags.into_iter().collect(), None);
        }
        request
    }

    pub fn build(&self, request: &Request, overlay: &Overlay) -> Result<Result<Build, Unbuilt>> {
        let session = self.session.with(self.session.workspace, request);
        let build_folder = self.build_folder(overlay);
        let mut command = session.cargo_test();
        command.arg("--color=never").arg(format!("--target-dir={}", self.target_folder));
        command.arg(beside::build_in(build_folder)?);
        let audience = Audience { wants_errors: true, ..Audience::default() };
        let make = || Build::make(command, &session.tools, session.scratch.path(), audience);
        let mut build = match self.noting(make)? {
            Ok(build) => build,
            Err(failure) => return Ok(Err(self.explain(failure))),
        };
        for binary in &mut build.binaries {
            binary.executable =
                beside::link_into(&self.target_folder, build_folder, &binary.executable)?;
        }
        let invocations = build.binaries.iter_mut().map(|it| &mut it.invocation);
        for invocation in invocations.chain(build.doctests.iter_mut().map(|it| &mut it.invocation))
        {
            invocation
                .environment
                .extend(self.environment.iter().map(|(name, value)| (name.into(), value.into())));
        }
        Ok(Ok(build))
    }

    /// Notes what a build of the copy adds to the user's build folder.
    pub fn noting<T>(&self, build: impl FnOnce() -> Result<T>) -> Result<T> {
        let local = self.users_build.artifacts.iter().filter(|it| cargo::is_local(it));
        let packages = Vec::from_iter(local.map(cargo::package_name));
        cargo::ledger::noting(self.session.workspace, &packages, build)?
    }

    /// The copy as it is now, as a workspace to measure in.
    pub fn workspace(&self, overlay: &Overlay) -> Result<Workspace> {
        let is_for_metadata = |it: &&String| {
            ["--manifest-path=", "--config=", "--offline", "-Z"]
                .iter()
                .any(|flag| it.starts_with(flag))
        };
        let arguments: Vec<String> =
            self.arguments.iter().filter(is_for_metadata).cloned().collect();
        let mut workspace = Workspace::load(&arguments, Some(&self.target_folder))?;
        workspace.metadata.build_directory = Some(self.build_folder(overlay).to_owned());
        fs_err::create_dir_all(workspace.folder())?;
        Ok(workspace)
    }

    fn build_folder(&self, overlay: &Overlay) -> &Utf8Path {
        let (own, is_always_own) = &self.own_folder;
        let workspace = self.session.workspace;
        // An earlier manifest may have had a library with a fixed name.
        let is_own = *is_always_own
            || beside::obstacle(workspace, self.users_build).is_some()
            || manifests(overlay).any(|text| text.contains("dylib"));
        if is_own { own } else { workspace.build_folder() }
    }

    fn explain(&self, failure: cargo::Failure) -> Unbuilt {
        debug_log::note(&failure.unshown);
        let mut errors = failure.errors;
        if !failure.began
            && ["target named", "no library targets"].iter().any(|it| failure.unshown.contains(it))
        {
            return Unbuilt::NoTarget;
        }
        for error in &mut errors {
            for path in error.lines.iter_mut().map(|(path, _)| path).chain([&mut error.crate_root])
            {
                *path = paths::relative(&self.root.join(&*path), &self.root);
            }
        }
        errors.iter().for_each(|error| debug_log::note(format_args!("{error:?}")));
        if errors.is_empty() {
            errors.push(CompileError::in_words(&failure.unshown));
        }
        Unbuilt::Errors(errors)
    }
}

/// The copy has its own manifest, and its lock file may have to follow an edit that is undone.
fn respelt(argument: &str) -> Option<String> {
    match argument.split('=').next() {
        Some("--manifest-path" | "--locked" | "--verbose") => None,
        Some("--frozen") => Some("--offline".to_owned()),
        _ => Some(argument.to_owned()),
    }
}

/// The one that cargo starts from, which decides the default packages.
fn manifest(request: &Request) -> Result<Utf8PathBuf> {
    let here = Utf8PathBuf::try_from(std::env::current_dir()?)?;
    let given = request.cargo_arguments.iter().find_map(|it| it.strip_prefix("--manifest-path="));
    let nearest = || here.ancestors().map(|it| it.join("Cargo.toml")).find(|it| it.is_file());
    given.map(|path| here.join(path)).or_else(nearest).context("cannot find `Cargo.toml`")
}

fn manifests(overlay: &Overlay) -> impl Iterator<Item = &str> {
    let manifests = overlay.iter().filter(|(path, _)| path.file_name() == Some("Cargo.toml"));
    manifests.filter_map(|(_, content)| content.as_ref().and_then(Content::text))
}

/// Adds a manifest's own package, and those that it takes from a path.
fn local_packages(table: &toml::Table, names: &mut BTreeSet<String>) {
    for (key, inner) in table.iter().filter_map(|(key, value)| Some((key, value.as_table()?))) {
        let text = |key| inner.get(key).and_then(toml::Value::as_str);
        let name = match key.as_str() {
            "package" => text("name"),
            "lib" => None,
            _ => text("path").map(|_| text("package").unwrap_or(key)),
        };
        let is_valid =
            |name: &&str| name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        names.extend(name.filter(is_valid).map(str::to_owned));
        local_packages(inner, names);
    }
}
