//! The folder of collected runs, which lets a ranking be tried without running any test.

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_fpafl::internals::{Repository, Run, inspect, load_run, open_git, save_run};
use clap::Args;

use crate::case::Case;
use crate::checkout::{self, Base};

const DEFAULT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../target/accuracy");

#[derive(Args, Debug)]
pub struct Cache {
    /// Where runs are kept
    #[arg(long = "cache", value_name = "DIR", default_value = DEFAULT, hide_default_value = true)]
    pub folder: Utf8PathBuf,
}

impl Cache {
    /// The run, made outside any git repository.
    pub fn run_path(&self, case: &Case) -> Utf8PathBuf {
        self.path(case, "run")
    }

    /// Why the tool gave no run.
    pub fn error_path(&self, case: &Case) -> Utf8PathBuf {
        self.path(case, "error.txt")
    }

    /// The JSON report of the build that this one is compared with.
    pub fn rival_path(&self, case: &Case) -> Utf8PathBuf {
        self.path(case, "rival.json")
    }

    pub fn has(&self, case: &Case) -> bool {
        self.run_path(case).exists()
    }

    pub fn run(&self, case: &Case) -> Result<Run> {
        load_run(&self.run_path(case))
    }

    /// What the tool reads from git if the case is a change to each of its bases. That has no
    /// effect on the tests, so they need not run again.
    pub fn changes(&self, case: &Case, run: &Run) -> Result<Vec<(Base, Repository)>> {
        let mut changes = Vec::new();
        for base in [Base::Release, Base::Introduction] {
            changes.extend(self.repository(case, run, base)?.map(|it| (base, it)));
        }
        Ok(changes)
    }

    fn repository(&self, case: &Case, run: &Run, base: Base) -> Result<Option<Repository>> {
        let path = self.base_path(case, base);
        if !path.exists() {
            let Some(files) = base.files(case)? else { return Ok(None) };
            let folder = tempfile::tempdir()?;
            let folder: &Utf8Path = folder.path().try_into()?;
            checkout::as_change(case, &files, folder)?;
            let opened = open_git(folder, Some("HEAD"), &mut Vec::new())?;
            let (git, base) = opened.context("the case is in no repository")?;
            let repository = inspect(&git, base.as_ref(), folder, &run.sources, &mut Vec::new());
            save_run(&Run { repository, ..Run::default() }, &path)?;
        }
        Ok(Some(load_run(&path)?.repository))
    }

    pub fn forget(&self, case: &Case) -> Result<()> {
        let bases = [Base::Release, Base::Introduction].map(|base| self.base_path(case, base));
        let paths = [self.run_path(case), self.error_path(case)].into_iter().chain(bases);
        Ok(paths.filter(|path| path.exists()).try_for_each(fs_err::remove_file)?)
    }

    fn base_path(&self, case: &Case, base: Base) -> Utf8PathBuf {
        match base {
            Base::Release => self.path(case, "since-release"),
            Base::Introduction => self.path(case, "since-introduction"),
        }
    }

    fn path(&self, case: &Case, extension: &str) -> Utf8PathBuf {
        self.folder.join(format!("{}.{extension}", case.id))
    }
}
