//! Flags and configuration, folded into checked options for each stage. Flags win.

mod asking;
mod config;

use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use camino::Utf8Path;
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

pub use self::asking::{Asking, asking};
pub use self::config::Config;
use crate::command::cli::{RankingFlags, ReportFlags, RunArgs};
use crate::console::Console;
use crate::console::message_format::MessageFormat;
use crate::host::cargo::Workspace;
use crate::host::harness::TestArgs;
use crate::host::session::Request;
use crate::verdict::{self, TestTool};
use crate::{confirm, locate, measure, proneness, report};

pub fn request(args: &RunArgs, config: &Config) -> Result<Request> {
    Ok(Request {
        cargo_arguments: args.cargo.build_arguments(),
        target_arguments: args.cargo.target_arguments(),
        own_build_arguments: args.cargo.for_own_build(),
        messages: MessageFormat::from_words(&args.report.message_format)?,
        test_name: args.test_name.clone(),
        cargo_settings: args.cargo.manifest.config.clone(),
        platforms: args.cargo.compilation.target.clone(),
        profile: args.cargo.profile().to_owned(),
        test_args: TestArgs::parse(args.test_name.iter().chain(&args.test_args).cloned())?,
        timeout: args.timeout.or(config.timeout).map(timeout).transpose()?,
    })
}

pub fn judging(args: &RunArgs, config: &Config) -> Result<verdict::Options> {
    let tool = args.test_tool.or(config.test_tool).unwrap_or_default();
    let asks_for_both = args.test_tool == Some(TestTool::Nextest);
    let only_doctests = args.cargo.selects_only_doctests();
    ensure!(!(only_doctests && asks_for_both), "nextest runs no doctests; leave out `--test-tool`");
    let tool = if only_doctests { TestTool::Cargo } else { tool };
    Ok(verdict::Options { tool, partition: args.partition })
}

pub fn measuring(
    args: &RunArgs,
    ranking: &locate::Options,
    asking: &Asking,
) -> Result<measure::Options> {
    for (flag, path) in [("--save", &args.save), ("--copy-run", &args.copy_run)] {
        path.iter().try_for_each(|path| check_destination(flag, path))?;
    }
    // Its passing tests may be merged with the failures of other runs.
    let always = args.save.is_some() || args.partition.is_some();
    // A kept run may be ranked by any method.
    let is_kept = always || args.copy_run.is_some();
    let is_questioned = !asking.questions.is_empty();
    let traces = is_kept || ranking.method.slices() || is_questioned;
    let (all_tests, values) = (always || args.all_tests, traces && ranking.with_values > 0);
    Ok(measure::Options { all_tests, always, traces, values, is_questioned })
}

/// How long `--confirm` may search, if it is to.
pub fn confirming(args: &RunArgs, config: &Config) -> Result<Option<Duration>> {
    let budget = args.confirm_timeout.or(config.confirm_timeout).map(timeout).transpose();
    let budget = budget.context("bad `confirm-timeout`")?.unwrap_or(confirm::DEFAULT_BUDGET);
    let is_wanted = args.confirm || config.confirm == Some(true) && !args.no_confirm;
    Ok(is_wanted.then_some(budget))
}

/// How many of each fault's suspects get values: all that the report can show, within reason.
pub fn with_values(no_values: bool, flags: &ReportFlags, config: &Config) -> usize {
    const RANGE: (usize, usize) = (5, 50);
    match flags.top.or(config.top) {
        _ if no_values || config.values == Some(false) => 0,
        top => top.map_or(0, NonZeroUsize::get).clamp(RANGE.0, RANGE.1),
    }
}

pub fn ranking(
    flags: &RankingFlags,
    config: &Config,
    with_values: usize,
) -> Result<locate::Options> {
    let model = match flags.model.as_ref().or(config.model.as_ref()) {
        Some(path) => proneness::Model::load(path)?,
        None => proneness::Model::shipped(),
    };
    let exclude = if flags.exclude_path.is_empty() { &config.exclude } else { &flags.exclude_path };
    Ok(locate::Options {
        method: flags.method.or(config.method).unwrap_or_default(),
        exclude: path_matcher(exclude)?,
        model,
        with_values,
        paper: locate::paper::Options::default(),
        weights: locate::fpafl::Weights::shipped(),
    })
}

pub fn reporting(
    flags: &ReportFlags,
    config: &Config,
    workspace: Option<&Workspace>,
    console: Console,
) -> Result<report::Options> {
    if let Some(path) = &flags.output {
        check_destination("--output", path)?;
    }
    let messages = MessageFormat::from_words(&flags.message_format)?;
    ensure!(
        messages == MessageFormat::Human || flags.format.is_none() || flags.output.is_some(),
        "`--message-format` and `--format` cannot both go to stdout; add `--output FILE` for the report"
    );
    Ok(report::Options {
        messages,
        format: flags.format.or(config.format).unwrap_or_default(),
        output: flags.output.clone(),
        top: flags.top.or(config.top),
        by_function: flags.by_function,
        show_output: flags.show_output,
        answers_only: false,
        open: flags.open,
        no_annotations: flags.no_annotations,
        color: console.color_choice(),
        quiet: console.is_quiet(),
        directory: workspace.map(Workspace::folder),
        workspace_root: workspace.map(|workspace| workspace.root().to_owned()),
        packages: workspace.map_or(Vec::new(), |workspace| workspace.metadata.packages.clone()),
    })
}

fn timeout(seconds: f64) -> Result<Duration> {
    let limit = Duration::try_from_secs_f64(seconds).ok().filter(|limit| !limit.is_zero());
    limit
        .with_context(|| format!("the timeout must be a positive number of seconds, not {seconds}"))
}

/// A glob that matches a folder matches all that is in it.
fn path_matcher(globs: &[String]) -> Result<GlobSet> {
    let mut set = GlobSetBuilder::new();
    for glob in globs {
        let glob = glob.trim_start_matches("./").trim_end_matches('/');
        for glob in [glob, &format!("{glob}/**")] {
            set.add(GlobBuilder::new(glob).literal_separator(true).build()?);
        }
    }
    Ok(set.build()?)
}

/// Catches a slip before the tests have taken their time.
fn check_destination(flag: &str, path: &Utf8Path) -> Result<()> {
    ensure!(!path.is_dir(), "`{flag}` needs a file, and `{path}` is a folder");
    let folder = path.parent().filter(|folder| !folder.as_str().is_empty());
    if let Some(folder) = folder {
        fs_err::create_dir_all(folder).with_context(|| format!("cannot use `{flag} {path}`"))?;
    }
    Ok(())
}
