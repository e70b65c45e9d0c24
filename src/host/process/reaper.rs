//! A helper process that stops our children if this process is killed outright.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use anyhow::{Context, Result};
use camino::Utf8Path;
use serde::{Deserialize, Serialize};

use super::cleanup::{self, News};
use super::platform;
use super::shim::Shim;

#[derive(Serialize, Deserialize)]
pub struct Reaper;

impl Reaper {
    pub fn start(folder: &Utf8Path) -> Result<()> {
        let mut command = Command::new(Reaper.install(folder)?);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        platform::lead_group(&mut command);
        let mut reaper = command.spawn().context("cannot start a copy of this program")?;
        cleanup::report_to(reaper.stdin.take());
        std::thread::spawn(move || reaper.wait());
        Ok(())
    }
}

impl Shim for Reaper {
    const NAME: &str = "fpafl-reaper";

    /// When the input closes, stops the children that started and never ended.
    fn run(self, _path: &Path, _arguments: &[OsString]) -> Result<ExitCode> {
        let mut children = BTreeMap::new();
        for line in std::io::stdin().lines().map_while(Result::ok) {
            match serde_json::from_str(&line)? {
                News::Started(child, stop) => children.insert(child, stop),
                News::Ended(child) => children.remove(&child),
            };
        }
        for (child, stop) in children {
            platform::stop_tree(child, stop, true);
        }
        Ok(ExitCode::SUCCESS)
    }
}
