//! Runs the real tool on each case that the cache lacks.

use std::collections::BTreeSet;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use camino::{Utf8PathBuf, absolute_utf8};
use cargo_fpafl::internals::Run;
use cargo_metadata::Message;
use clap::Args;

use crate::cache::Cache;
use crate::case::{Case, Kind};
use crate::process;
use crate::workshop::Workshop;

/// How many unexpected verdicts are named for one case.
const MAX_NAMED: usize = 5;

#[derive(Args, Debug)]
pub struct Options {
    /// The cargo-fpafl to run [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    bin: Option<Utf8PathBuf>,
    /// Another cargo-fpafl to compare with, which is run on the sealed cases
    #[arg(long, value_name = "FILE")]
    rival: Option<Utf8PathBuf>,
    /// The folder that all cases are built in, by one collection at a time [default: `target` in the cache]
    #[arg(long, value_name = "DIR")]
    target_dir: Option<Utf8PathBuf>,
    /// Collect cases again that the cache has
    #[arg(long)]
    force: bool,
    /// Let the tool leave passing tests out, as it does for users, and not measure them all
    #[arg(long)]
    leave_out: bool,
}

pub struct Collector<'a> {
    pub workshop: Workshop,
    cache: &'a Cache,
    bin: Utf8PathBuf,
    rival: Option<Utf8PathBuf>,
    force: bool,
    leave_out: bool,
}

pub fn collect(cases: &[Case], cache: &Cache, options: &Options) -> Result<()> {
    let mut collector = Collector::new(cache, options)?;
    let mut cases: Vec<&Case> = cases.iter().collect();
    cases.sort_by_key(|case| (&case.krate, &case.version));
    let problems = cases.iter().filter(|case| !collector.collect(case)).count();
    eprintln!("{problems} of {} cases had a problem", cases.len());
    Ok(())
}

impl<'a> Collector<'a> {
    pub fn new(cache: &'a Cache, options: &Options) -> Result<Self> {
        fs_err::create_dir_all(&cache.folder)?;
        let find = |bin: &Utf8PathBuf| bin.canonicalize_utf8().with_context(|| bin.clone());
        let default_target = cache.folder.join("target");
        Ok(Collector {
            workshop: Workshop::new(options.target_dir.as_ref().unwrap_or(&default_target))?,
            cache,
            bin: options.bin.as_ref().map_or_else(build_tool, find)?,
            rival: options.rival.as_ref().map(find).transpose()?,
            force: options.force,
            leave_out: options.leave_out,
        })
    }

    /// Says whether all went well. A case on which the tool fails is noted in the cache, and
    /// tried again the next time.
    pub fn collect(&mut self, case: &Case) -> bool {
        let results = [self.own_run(case), self.rival_report(case)];
        let errors = results.iter().filter_map(|result| result.as_ref().err());
        errors.inspect(|error| eprintln!("  {}: {error:#}", case.id)).count() == 0
    }

    fn own_run(&mut self, case: &Case) -> Result<()> {
        let (path, error_path) = (self.cache.run_path(case), self.cache.error_path(case));
        if path.exists() && !self.force {
            return Ok(());
        }
        self.cache.forget(case)?;
        let mut tool = Command::new(&self.bin);
        let keep = if self.leave_out { "--copy-run" } else { "--save" };
        tool.args(["fpafl", "--format", "json", keep, absolute_utf8(path)?.as_str()]);
        if let Err(error) = self.run(tool, case) {
            fs_err::write(error_path, format!("{error:#}\n"))?;
            return Err(error);
        }
        let run = self.cache.run(case)?;
        for warning in &run.warnings {
            eprintln!("  warning for {}: {warning}", case.id);
        }
        ensure!(run.tests.iter().any(|test| test.failure().is_some()), "no test fails");
        let unexpected = unexpected_verdicts(case, &run);
        ensure!(
            unexpected.is_empty() || case.kind == Kind::Slip,
            "{} verdicts differ from the case's: {}",
            unexpected.len(),
            unexpected[..unexpected.len().min(MAX_NAMED)].join(", ")
        );
        Ok(())
    }

    /// If the rival fails, its report is kept as an empty file.
    fn rival_report(&mut self, case: &Case) -> Result<()> {
        let path = self.cache.rival_path(case);
        let is_wanted = case.sealed && (self.force || !path.exists());
        let Some(rival) = self.rival.as_ref().filter(|_| is_wanted) else { return Ok(()) };
        let mut tool = Command::new(rival);
        tool.args(["fpafl", "--format", "json"]);
        let report = self.run(tool, case);
        fs_err::write(path, report.as_deref().unwrap_or_default())?;
        report.map(drop).context("the rival failed")
    }

    fn run(&mut self, tool: Command, case: &Case) -> Result<Vec<u8>> {
        self.workshop.lay_out(case)?;
        if self.leave_out {
            // The tool allows itself a share of the build's time, so this is the worst case.
            let mut build = self.workshop.within(process::cargo());
            process::run(build.args(["test", "--no-run"]).args(&case.args), &[0])?;
        }
        let start = Instant::now();
        let report = process::run(self.workshop.within(tool).args(case.test_arguments()), &[0, 1]);
        eprintln!("{} {} s", case.id, start.elapsed().as_secs());
        report
    }
}

/// The tests that fail in only one of the case and the run. A few suites hold random tests.
fn unexpected_verdicts<'a>(case: &'a Case, run: &'a Run) -> Vec<&'a str> {
    let expected: BTreeSet<&str> = case.failing.iter().map(String::as_str).collect();
    let failing = run.tests.iter().filter(|test| test.failure().is_some());
    let found = failing.map(|test| test.id.name.as_str()).collect();
    expected.symmetric_difference(&found).copied().collect()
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
