//! The folder of collected runs, which lets a ranking be tried without running any test.

use anyhow::Result;
use camino::Utf8PathBuf;
use cargo_fpafl::internals::{Repository, Run, load_run, save_run};
use clap::Args;

use crate::case::Case;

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

    /// What the tool reads from git when the case is laid out with its history.
    pub fn history_path(&self, case: &Case) -> Utf8PathBuf {
        self.path(case, "history")
    }

    /// Why the tool gave no run.
    pub fn error_path(&self, case: &Case) -> Utf8PathBuf {
        self.path(case, "error.txt")
    }

    pub fn has(&self, case: &Case) -> bool {
        self.run_path(case).exists() && self.history_path(case).exists()
    }

    pub fn run(&self, case: &Case) -> Result<Run> {
        load_run(&self.run_path(case))
    }

    /// In the place of [`Run::repository`], this gives the run with history.
    pub fn history(&self, case: &Case) -> Result<Repository> {
        Ok(load_run(&self.history_path(case))?.repository)
    }

    pub fn save_history(&self, case: &Case, repository: Repository) -> Result<()> {
        save_run(&Run { repository, ..Run::default() }, &self.history_path(case))
    }

    fn path(&self, case: &Case, extension: &str) -> Utf8PathBuf {
        self.folder.join(format!("{}.{extension}", case.id))
    }
}
