//! The programs that the user's cargo configuration names, which our shims displace and chain to.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use cargo_config2::{Config, PathAndArgs};

#[derive(Debug)]
pub struct Toolchain {
    pub host: String,
    /// The host, then each other triple that tests are built for.
    pub platforms: Vec<Platform>,
    pub rustdoc: PathBuf,
    pub wrapper: Option<PathBuf>,
    pub workspace_wrapper: Option<PathBuf>,
    rustc: PathBuf,
}

#[derive(Clone, Debug)]
pub struct Platform {
    pub triple: String,
    /// What goes before a test executable on its command line. Mostly empty.
    pub runner: Vec<OsString>,
}

impl Toolchain {
    pub fn load(requested_triple: Option<&str>) -> Result<Toolchain> {
        let config = Config::load()?;
        let host = config.host_triple()?.to_owned();
        let mut triples = vec![host.clone()];
        for target in config.build_target_for_config(requested_triple)? {
            if target.triple() != host {
                triples.push(target.triple().to_owned());
            }
        }
        let words = |runner: PathAndArgs| [vec![runner.path.into()], runner.args].concat();
        let platforms = triples.into_iter().map(|triple| {
            let runner = config.runner(triple.as_str())?.map(words).unwrap_or_default();
            Ok(Platform { triple, runner })
        });
        Ok(Toolchain {
            host,
            platforms: platforms.collect::<Result<_>>()?,
            rustdoc: config.build.rustdoc.clone().unwrap_or_else(|| "rustdoc".into()),
            wrapper: config.build.rustc_wrapper.clone(),
            workspace_wrapper: config.build.rustc_workspace_wrapper.clone(),
            rustc: config.build.rustc.clone().unwrap_or_else(|| "rustc".into()),
        })
    }

    pub fn platform(&self, triple: &str) -> Result<Platform> {
        let known = self.platforms.iter().find(|platform| platform.triple == triple);
        known.cloned().with_context(|| format!("cargo built for the unexpected target `{triple}`"))
    }

    pub fn rustc(&self) -> Command {
        Command::new(&self.rustc)
    }
}
