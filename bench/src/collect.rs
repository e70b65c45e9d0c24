//! Runs the real tool on each case that the cache lacks.

use std::collections::BTreeSet;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use camino::{Utf8Path, Utf8PathBuf, absolute_utf8};
use cargo_fpafl::internals::{Run, inspect};
use cargo_metadata::Message;
use clap::Args;

use crate::cache::Cache;
use crate::case::Case;
use crate::{checkout, process};

/// How many unexpected verdicts are named for one case.
const MAX_NAMED: usize = 5;

#[derive(Args, Debug)]
pub struct Options {
    /// The cargo-fpafl to run [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    bin: Option<Utf8PathBuf>,
    /// The folder that all cases are built in, by one collection at a time [default: `target` in the cache]
    #[arg(long, value_name = "DIR")]
    target_dir: Option<Utf8PathBuf>,
    /// Collect cases again that the cache has
    #[arg(long)]
    force: bool,
}

/// A case on which the tool fails is noted in the cache, and tried again the next time.
pub fn collect(cases: &[Case], cache: &Cache, options: &Options) -> Result<()> {
    let wanted: Vec<&Case> =
        (cases.iter()).filter(|&case| options.force || !cache.has(case)).collect();
    if wanted.is_empty() {
        return Ok(());
    }
    fs_err::create_dir_all(&cache.folder)?;
    let default_target = cache.folder.join("target");
    let tool = Tool {
        bin: match &options.bin {
            Some(bin) => bin.canonicalize_utf8().with_context(|| bin.clone())?,
            None => build_tool()?,
        },
        target_dir: absolute_utf8(options.target_dir.as_ref().unwrap_or(&default_target))?,
    };

    let mut problems = 0;
    for (index, &case) in wanted.iter().enumerate() {
        if options.force {
            remove(&cache.run_path(case))?;
            remove(&cache.history_path(case))?;
        }
        let start = Instant::now();
        let result = collect_one(&tool, case, cache);
        let (number, seconds) = (index + 1, start.elapsed().as_secs());
        eprintln!("{number}/{} {} {seconds} s", wanted.len(), case.id);
        if let Err(error) = result {
            eprintln!("  {error:#}");
            problems += 1;
        }
    }
    eprintln!("{problems} of {} cases had a problem", wanted.len());
    Ok(())
}

/// The tests that fail in only one of the case and the run. A few suites hold random tests.
fn unexpected_verdicts<'a>(case: &'a Case, run: &'a Run) -> Vec<&'a str> {
    let expected: BTreeSet<&str> = case.failing.iter().map(String::as_str).collect();
    let failing = run.tests.iter().filter(|test| test.failure().is_some());
    let found = failing.map(|test| test.id.name.as_str()).collect();
    expected.symmetric_difference(&found).copied().collect()
}

fn collect_one(tool: &Tool, case: &Case, cache: &Cache) -> Result<()> {
    // Not in the cache, which may lie inside a git repository that the tool would then read.
    let scratch = tempfile::tempdir()?;
    let scratch: &Utf8Path = scratch.path().try_into()?;

    if !cache.run_path(case).exists() {
        let folder = scratch.join("plain");
        checkout::plain(case, &folder)?;
        remove(&cache.error_path(case))?;
        if let Err(error) = tool.run(case, &folder, &absolute_utf8(cache.run_path(case))?) {
            fs_err::write(cache.error_path(case), format!("{error:#}\n"))?;
            return Err(error);
        }
    }
    let run = cache.run(case)?;

    // History does not change what the tests do, so they need not run again.
    let folder = scratch.join("history");
    checkout::with_history(case, &folder)?;
    let mut warnings = Vec::new();
    let repository = inspect(&folder, &run.sources, Some("HEAD"), &mut warnings)?;
    cache.save_history(case, repository)?;
    for warning in run.warnings.iter().chain(&warnings) {
        eprintln!("  warning for {}: {warning}", case.id);
    }

    let unexpected = unexpected_verdicts(case, &run);
    ensure!(
        unexpected.is_empty(),
        "{} verdicts differ from the case's: {}",
        unexpected.len(),
        unexpected[..unexpected.len().min(MAX_NAMED)].join(", ")
    );
    Ok(())
}

struct Tool {
    bin: Utf8PathBuf,
    target_dir: Utf8PathBuf,
}

impl Tool {
    fn run(&self, case: &Case, folder: &Utf8Path, save: &Utf8Path) -> Result<()> {
        let mut tool = self.within(folder, Command::new(&self.bin));
        tool.args(["fpafl", "--format", "json", "--save", save.as_str()]);
        tool.args(&case.args).args(["--", "--exact"]);
        tool.args(case.skip.iter().flat_map(|name| ["--skip", name]));
        let result = process::run(&mut tool, &[0, 1]);

        // Dependencies stay for the next case. Failing to free the rest only costs disk space.
        let mut clean = self.within(folder, process::cargo());
        let _ = clean.args(["clean", "--package", &case.krate]).output();
        let _ = fs_err::remove_dir_all(self.target_dir.join("fpafl"));
        result?;
        ensure!(save.exists(), "`{}` saved no run", self.bin);
        Ok(())
    }

    fn within(&self, folder: &Utf8Path, mut command: Command) -> Command {
        command
            .current_dir(folder)
            .env("CARGO_TARGET_DIR", &self.target_dir)
            .env("CARGO_INCREMENTAL", "0")
            .env_remove("GITHUB_ACTIONS");
        command
    }
}

pub fn build_tool() -> Result<Utf8PathBuf> {
    let mut build = process::cargo();
    build
        .args(["build", "--release", "--package", "cargo-fpafl"])
        .arg("--message-format=json-render-diagnostics")
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stderr(Stdio::inherit());
    let messages = process::run(&mut build, &[0])?;
    let executable = Message::parse_stream(&messages[..]).find_map(|message| match message {
        Ok(Message::CompilerArtifact(artifact)) => artifact.executable,
        _ => None,
    });
    executable.context("cargo built no executable")
}

fn remove(path: &Utf8Path) -> Result<()> {
    if path.exists() {
        fs_err::remove_file(path)?;
    }
    Ok(())
}
