//! The runners, wrappers and rustdoc that the user has configured. Our shims take their place, and
//! then start them.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use camino::Utf8Path;
use cargo_metadata::cargo_platform::{Cfg, CfgExpr};

use super::command;
use super::config::{Config, Setting, variable_name};
use crate::console::debug_log;

#[derive(Clone, Debug)]
pub struct Tools {
    pub rustc: PathBuf,
    pub rustdoc: PathBuf,
    pub wrapper: Option<PathBuf>,
    pub workspace_wrapper: Option<PathBuf>,
    /// The host and each other platform that is built for. Empty if no platform has a runner.
    pub platforms: Vec<Platform>,
}

#[derive(Clone, Debug)]
pub struct Platform {
    /// The key of its runner in cargo's configuration.
    pub runner_key: Vec<String>,
    /// What goes before a test executable on its command line.
    pub runner: Vec<OsString>,
    pub form: Form,
}

/// How a platform's own runner is written. Cargo lets no string replace an array or the reverse,
/// and in places joins two arrays instead of replacing one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Also if it has none.
    String,
    ArrayInFile,
    ArrayInFlag,
}

impl Tools {
    /// `targets` are the values of `--target`.
    pub fn load(config: &Config, targets: &[String]) -> Result<Tools> {
        let rustc = config.tool("rustc").unwrap_or_else(|| "rustc".into());
        Ok(Tools {
            platforms: if config.has_runners() {
                platforms(config, &rustc, targets)?
            } else {
                vec![]
            },
            rustdoc: config.tool("rustdoc").unwrap_or_else(|| "rustdoc".into()),
            wrapper: config.tool("rustc-wrapper"),
            workspace_wrapper: config.tool("rustc-workspace-wrapper"),
            rustc,
        })
    }
}

fn platforms(config: &Config, rustc: &Path, targets: &[String]) -> Result<Vec<Platform>> {
    let version = ask(rustc, &["-vV".to_owned()])?;
    let host = version.lines().find_map(|line| line.strip_prefix("host: "));
    let mut all = vec![host.context("rustc does not name its host")?.to_owned()];
    let configured = config.setting(&["build", "target"]).map(|it| it.words()).unwrap_or_default();
    for target in if targets.is_empty() { &configured } else { targets } {
        if target != "host-tuple" && !all.contains(target) {
            all.push(target.clone());
        }
    }
    all.iter().map(|target| platform(config, rustc, target)).collect()
}

/// `target` is a triple, or the path of a file that describes one.
fn platform(config: &Config, rustc: &Path, target: &str) -> Result<Platform> {
    let triple = target.strip_suffix(".json").and_then(|path| Utf8Path::new(path).file_name());
    let triple = triple.unwrap_or(target);
    let key = key_of(triple, "runner");
    let own = config.settings(&key);
    let form = match own.iter().find(|setting| setting.is_array()) {
        None => Form::String,
        Some(array) if array.is_from_flag => Form::ArrayInFlag,
        Some(_) => Form::ArrayInFile,
    };
    let has_variable = config.variable(&variable_name(&key)).is_some();
    let is_outranked = |it: &&Setting| it.is_from_flag && has_variable && prefers_variables();
    let runner = match own.iter().find(|setting| !is_outranked(setting)) {
        Some(own) => own.command(),
        None => {
            let cfgs = cfgs(config, rustc, target, triple)?;
            let matching = conditional(config, &cfgs, "runner");
            let runners: Vec<_> = matching.iter().filter_map(|layers| layers.first()).collect();
            ensure!(
                runners.len() <= 1,
                "several `target.'cfg(..)'.runner` settings match {triple}"
            );
            runners.first().map(|runner| runner.command()).unwrap_or_default()
        }
    };
    Ok(Platform { runner_key: key.into_iter().map(String::from).collect(), runner, form })
}

/// Before 1.93, cargo takes a runner from the environment even if `--config` gives one.
fn prefers_variables() -> bool {
    let minor = command::version().and_then(|it| it.split('.').nth(1)?.parse::<u32>().ok());
    minor.is_some_and(|minor| minor < 93)
}

/// What holds on a platform, under the rustflags that cargo will give it.
fn cfgs(config: &Config, rustc: &Path, target: &str, triple: &str) -> Result<Vec<Cfg>> {
    let under = |mut flags: Vec<String>| -> Result<Vec<Cfg>> {
        flags.retain(|flag| !flag.is_empty());
        flags.extend(["--print=cfg".to_owned(), format!("--target={target}")]);
        Ok(ask(rustc, &flags)?.lines().filter_map(|line| line.parse().ok()).collect())
    };
    let variables = [("CARGO_ENCODED_RUSTFLAGS", '\x1f'), ("RUSTFLAGS", ' ')];
    for (name, separator) in variables {
        if let Some(flags) = config.variable(name) {
            return under(flags.split(separator).map(String::from).collect());
        }
    }
    // Flags add up over the layers, and those of `[build]` count only if no target has any.
    let joined =
        |layers: &[Setting]| layers.iter().rev().flat_map(Setting::words).collect::<Vec<_>>();
    let own = joined(&config.settings(&key_of(triple, "rustflags")));
    let general = joined(&config.settings(&["build", "rustflags"]));
    let cfgs = under(if own.is_empty() { general } else { own.clone() })?;
    let more: Vec<_> =
        conditional(config, &cfgs, "rustflags").iter().flat_map(|it| joined(it)).collect();
    if more.is_empty() { Ok(cfgs) } else { under([own, more].concat()) }
}

/// For each `[target.'cfg(..)']` that holds, what the layers say of one of its keys.
fn conditional<'a>(config: &'a Config, cfgs: &[Cfg], key: &str) -> Vec<Vec<Setting<'a>>> {
    let holding = config.target_keys().into_iter().filter(|it| CfgExpr::matches_key(it, cfgs));
    holding.map(|condition| config.settings(&["target", condition, key])).collect()
}

/// A dot in a triple starts a nested table.
fn key_of<'a>(triple: &'a str, last: &'a str) -> Vec<&'a str> {
    ["target"].into_iter().chain(triple.split('.')).chain([last]).collect()
}

fn ask(rustc: &Path, arguments: &[String]) -> Result<String> {
    let mut command = Command::new(rustc);
    debug_log::command(command.args(arguments));
    let output = command.output().with_context(|| format!("cannot start `{}`", rustc.display()))?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
