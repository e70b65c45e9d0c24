//! Where cases are built. Those of one release take turns in one folder, so that each build after
//! the first is incremental.

use std::process::Command;

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf, absolute_utf8};
use tempfile::TempDir;

use crate::case::Case;
use crate::{checkout, process};

pub struct Workshop {
    target_dir: Utf8PathBuf,
    current: Option<Release>,
}

struct Release {
    krate: String,
    version: String,
    /// Not in the cache, which may lie inside a git repository that the tool would then read.
    folder: TempDir,
}

impl Workshop {
    pub fn new(target_dir: &Utf8Path) -> Result<Workshop> {
        Ok(Workshop { target_dir: absolute_utf8(target_dir)?, current: None })
    }

    pub fn lay_out(&mut self, case: &Case) -> Result<()> {
        let Case { krate, version, .. } = case.clone();
        let release = match self.current.take() {
            Some(release) if release.krate == krate && release.version == version => release,
            other => {
                self.current = other;
                self.clean();
                Release { krate, version, folder: tempfile::tempdir()? }
            }
        };
        // The tool would otherwise suspect what differs from the case before, and keep counts from it.
        let _ = fs_err::remove_dir_all(self.target_dir.join("fpafl/passed"));
        let _ = fs_err::remove_file(self.target_dir.join("fpafl/counts"));
        checkout::plain(case, self.current.insert(release).folder.path().try_into()?)
    }

    /// Makes `command` run on the case that was laid out last.
    pub fn within(&self, mut command: Command) -> Command {
        if let Some(release) = &self.current {
            command.current_dir(&release.folder);
        }
        command
            .env("CARGO_TARGET_DIR", &self.target_dir)
            // The tool adds debug information where it needs it.
            .env("CARGO_PROFILE_DEV_DEBUG", "0")
            .env("INSTA_UPDATE", "no")
            .env_remove("RUST_BACKTRACE")
            .env_remove("GITHUB_ACTIONS");
        command
    }

    /// Dependencies stay for the next release. Failing to free the rest only costs disk space.
    fn clean(&self) {
        let Some(release) = &self.current else { return };
        let _ = self.within(process::cargo()).args(["clean", "-p", &release.krate]).output();
        for folder in ["fpafl", "debug/incremental"] {
            let _ = fs_err::remove_dir_all(self.target_dir.join(folder));
        }
    }
}

impl Drop for Workshop {
    fn drop(&mut self) {
        self.clean();
    }
}
