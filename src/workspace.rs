//! What cargo says about the workspace.

use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::{Metadata, MetadataCommand};

use crate::cli::ManifestFlags;
use crate::exit::Exit;
use crate::git;

#[derive(Debug)]
pub struct Workspace {
    /// Its packages are the workspace's members, without dependencies.
    pub metadata: Metadata,
}

impl Workspace {
    pub fn load(flags: &ManifestFlags) -> Result<Workspace> {
        let mut command = cargo();
        command.args(["metadata", "--format-version=1", "--no-deps", "--color=never"]);
        command.args(flags.arguments()).stdin(Stdio::null());
        if let Some(folder) = &flags.target_dir {
            command.env("CARGO_TARGET_DIR", folder);
        }
        let output = command.output().context("cannot start cargo")?;
        if !output.status.success() {
            let complaint = String::from_utf8_lossy(&output.stderr);
            return Err(Exit::Usage.because(complaint.trim().trim_start_matches("error: ")));
        }
        let metadata = MetadataCommand::parse(String::from_utf8_lossy(&output.stdout))
            .context("cannot read the output of `cargo metadata`")?;
        Ok(Workspace { metadata })
    }

    pub fn root(&self) -> &Utf8Path {
        &self.metadata.workspace_root
    }

    /// Where cargo keeps the dependencies that it has built.
    pub fn build_folder(&self) -> &Utf8Path {
        self.metadata.build_directory.as_ref().unwrap_or(&self.metadata.target_directory)
    }

    pub fn is_generated(&self, path: &Utf8Path) -> bool {
        let folders = [self.build_folder(), &self.metadata.target_directory];
        folders.iter().any(|folder| path.starts_with(folder) && !self.root().starts_with(folder))
    }

    /// This tool's own folder.
    pub fn folder(&self) -> Utf8PathBuf {
        self.metadata.target_directory.join("fpafl")
    }

    pub fn last_run(&self) -> Utf8PathBuf {
        self.folder().join("last.run")
    }
}

/// The cargo that started us. Whatever it starts in turn is out of reach of a git hook's variables,
/// which would point a test's own `git` commands at the user's repository.
pub fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    for variable in git::hook_variables() {
        command.env_remove(variable);
    }
    command
}
