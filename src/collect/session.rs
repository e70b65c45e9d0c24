//! What every step of collecting shares.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::Duration;

use anyhow::Result;

use super::build::Toolchain;
use super::scratch::Scratch;
use super::shim::Shim;
use super::{Options, process};
use crate::console::Console;

use crate::workspace::Workspace;

/// Twice what libtest takes for a suspiciously long time.
const DEFAULT_LIMIT: Duration = Duration::from_secs(120);
/// Long enough for a test that hangs to get stuck.
pub const BRIEF: Duration = Duration::from_secs(3);
/// How many names a warning lists.
const MAX_NAMED: usize = 3;

pub struct Session<'a> {
    pub workspace: &'a Workspace,
    pub options: &'a Options,
    pub console: Console,
    pub toolchain: Toolchain,
    pub scratch: Scratch,
    /// Sorted, so that the order of threads does not show in the run.
    warnings: Mutex<BTreeSet<String>>,
}

impl<'a> Session<'a> {
    pub fn open(
        workspace: &'a Workspace,
        toolchain: Toolchain,
        options: &'a Options,
        console: Console,
    ) -> Result<Session<'a>> {
        let scratch = Scratch::claim(&workspace.folder(), console)?;
        let reaper = Shim::Reaper.install(&scratch.path().join("reaper"))?;
        process::start_reaper(reaper.as_std_path())?;
        Ok(Session { workspace, options, console, toolchain, scratch, warnings: Mutex::default() })
    }

    /// How long one test may run.
    pub fn limit(&self) -> Duration {
        self.options.timeout.unwrap_or(DEFAULT_LIMIT)
    }

    pub fn warn(&self, warning: String) {
        self.warnings.lock().expect("no holder panics").insert(warning);
    }

    /// Says one thing of some tests or files, if there are any.
    pub fn warn_of(&self, names: &[String], predicate: &str) {
        let named: Vec<_> = names.iter().take(MAX_NAMED).map(|name| format!("`{name}`")).collect();
        match names.len() - named.len() {
            _ if names.is_empty() => {}
            0 => self.warn(format!("{} {predicate}", named.join(", "))),
            more => self.warn(format!("{} and {more} more {predicate}", named.join(", "))),
        }
    }

    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut *self.warnings.lock().expect("no holder panics")).into_iter().collect()
    }
}
