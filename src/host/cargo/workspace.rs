//! What cargo says about the workspace.

use std::collections::BTreeSet;
use std::process::Stdio;

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::{Artifact, DependencyKind, Metadata, MetadataCommand, Package};

use super::command;
use crate::base::exit::Exit;
use crate::console::debug_log;

/// In the target folder. The second is for when the first is read-only, as after a run with `sudo`.
const FOLDER: &str = "fpafl";
const SPARE_FOLDER: &str = "fpafl-spare";
const LAST_RUN: &str = "last.run";

#[derive(Debug)]
pub struct Workspace {
    /// Its packages are the workspace's members, without dependencies.
    pub metadata: Metadata,
    folder_name: &'static str,
}

impl Workspace {
    /// `arguments` are cargo's flags for finding and reading the manifest.
    pub fn load(arguments: &[String], target_folder: Option<&Utf8Path>) -> Result<Workspace> {
        let mut command = command::cargo();
        command.args(["metadata", "--format-version=1", "--no-deps", "--color=never"]);
        command.args(arguments).stdin(Stdio::null());
        if let Some(folder) = target_folder {
            command.env("CARGO_TARGET_DIR", folder);
        }
        debug_log::command(&command);
        let output = command.output().context("cannot start cargo")?;
        if !output.status.success() {
            let complaint = String::from_utf8_lossy(&output.stderr);
            return Err(Exit::Usage.because(complaint.trim().trim_start_matches("error: ")));
        }
        let metadata = MetadataCommand::parse(String::from_utf8_lossy(&output.stdout))
            .context("cannot read the output of `cargo metadata`")?;
        Ok(Workspace { metadata, folder_name: FOLDER })
    }

    pub fn root(&self) -> &Utf8Path {
        &self.metadata.workspace_root
    }

    /// Where cargo keeps the dependencies that it has built.
    pub fn build_folder(&self) -> &Utf8Path {
        self.metadata.build_directory.as_ref().unwrap_or(&self.metadata.target_directory)
    }

    pub fn has_member(&self, artifact: &Artifact) -> bool {
        self.metadata.workspace_members.contains(&artifact.package_id)
    }

    pub fn member(&self, name: &str) -> Option<&Package> {
        self.metadata.packages.iter().find(|package| package.name == name)
    }

    /// The names of a member's direct dependencies of some kinds.
    pub fn dependencies(&self, member: &str, kinds: &[DependencyKind]) -> Vec<&str> {
        let all = self.member(member).into_iter().flat_map(|package| &package.dependencies);
        all.filter(|it| kinds.contains(&it.kind)).map(|it| it.name.as_str()).collect()
    }

    /// The members among these packages, and those that their libraries link in turn.
    pub fn with_dependencies<'a>(&'a self, mut pending: Vec<&'a str>) -> BTreeSet<&'a str> {
        let mut found = BTreeSet::new();
        while let Some(name) = pending.pop() {
            if self.member(name).is_some() && found.insert(name) {
                pending.extend(self.dependencies(name, &[DependencyKind::Normal]));
            }
        }
        found
    }

    pub fn is_generated(&self, path: &Utf8Path) -> bool {
        let folders = [self.build_folder(), &self.metadata.target_directory];
        folders.iter().any(|folder| path.starts_with(folder) && !self.root().starts_with(folder))
    }

    /// This tool's own folder.
    pub fn folder(&self) -> Utf8PathBuf {
        self.metadata.target_directory.join(self.folder_name)
    }

    /// With the spare one.
    pub fn all_folders(&self) -> [Utf8PathBuf; 2] {
        [FOLDER, SPARE_FOLDER].map(|name| self.metadata.target_directory.join(name))
    }

    /// Settles on a folder that we can write to. If that is the spare one, returns a warning.
    pub fn prepare_folder(&mut self) -> Result<Option<String>> {
        let Err(error) = self.create_target_folder().and_then(|()| self.check_folder()) else {
            return Ok(None);
        };
        let complaint = format!("cannot write to `{}` ({})", self.folder(), error.root_cause());
        self.folder_name = SPARE_FOLDER;
        match self.check_folder() {
            Ok(()) => Ok(Some(format!("{complaint}, so this run uses `{}`", self.folder()))),
            Err(_) => Err(Exit::Usage.because(format!("{complaint}; give another `--target-dir`"))),
        }
    }

    fn check_folder(&self) -> Result<()> {
        std::fs::create_dir_all(self.folder())?;
        tempfile::tempfile_in(self.folder())?;
        // A run as another user may have left these in a folder that is ours.
        for file in [self.lock_file(), self.debug_log()] {
            std::fs::File::options().create(true).append(true).open(file)?;
        }
        Ok(())
    }

    /// Creates the target folder as cargo would, which marks it only if it makes it itself.
    fn create_target_folder(&self) -> Result<()> {
        const TAG: &str = "Signature: 8a477f597d28d172789f06886806bc55\n\
            # This file is a cache directory tag. See https://bford.info/cachedir/\n";
        let folder = &self.metadata.target_directory;
        if !folder.exists() {
            fs_err::create_dir_all(folder)?;
            fs_err::write(folder.join("CACHEDIR.TAG"), TAG)?;
        }
        Ok(())
    }

    pub fn lock_file(&self) -> Utf8PathBuf {
        Workspace::lock_file_in(&self.folder())
    }

    pub fn lock_file_in(folder: &Utf8Path) -> Utf8PathBuf {
        folder.join("lock")
    }

    pub fn debug_log(&self) -> Utf8PathBuf {
        self.folder().join("debug.log")
    }

    pub fn last_run(&self) -> Utf8PathBuf {
        self.folder().join(LAST_RUN)
    }

    /// The last run that was saved, in either folder.
    pub fn newest_run(&self) -> Utf8PathBuf {
        let run_in = |name| self.metadata.target_directory.join(name).join(LAST_RUN);
        let saved_at = |path: &Utf8PathBuf| path.metadata().and_then(|it| it.modified()).ok();
        std::cmp::max_by_key(run_in(SPARE_FOLDER), run_in(FOLDER), saved_at)
    }
}
