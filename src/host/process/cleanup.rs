//! Leaving no process and no temporary file behind, however this process ends.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::{Child, ChildStdin, Command};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use anyhow::{Context, Result};
use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};

use super::budget;
use super::platform::{self, Signal, Termination, terminal};
use crate::base::exit::Exit;

static LEFTOVERS: Mutex<Leftovers> =
    Mutex::new(Leftovers { children: BTreeMap::new(), paths: Vec::new(), reaper: None });
static HANDLING: RwLock<()> = RwLock::new(());

/// What would be left behind if this process ended now.
struct Leftovers {
    children: BTreeMap<u32, Termination>,
    paths: Vec<Utf8PathBuf>,
    reaper: Option<ChildStdin>,
}

/// What the reaper is told, one to a line.
#[derive(Serialize, Deserialize)]
pub enum News {
    Started(u32, Termination),
    Ended(u32),
}

/// Passes signals on to the children. After Ctrl-C or a request to terminate, also stops those that
/// are left, removes temporary files and exits.
pub fn handle_signals() -> Result<()> {
    platform::on_signals(handle).context("cannot watch for Ctrl-C")
}

fn handle(signal: Signal) {
    let _handling = HANDLING.write();
    if signal.is_interrupt() && budget::takes_interrupt() {
        return;
    }
    let mut leftovers = leftovers();
    signal.pass_on(&Vec::from_iter(leftovers.children.keys().copied()));
    if signal.is_fatal() {
        for (child, stop) in std::mem::take(&mut leftovers.children) {
            platform::stop_tree(child, stop, true);
            terminal::take_back(child);
            leftovers.tell_reaper(News::Ended(child));
        }
        leftovers.remove_paths();
        // The locks are never released, so no thread goes on to judge the killed children.
        std::process::exit(Exit::Interrupted as i32);
    }
}

/// Starts or looks at a child while no signal is being handled. So a signal misses no child, and
/// what it does to one is not taken for the child's own doing.
pub fn between_signals<T>(work: impl FnOnce() -> T) -> T {
    let _no_handling = HANDLING.read();
    work()
}

/// Notes a file or folder for [`finish`].
pub fn remove_at_end(path: Utf8PathBuf) {
    leftovers().paths.push(path);
}

pub fn finish() {
    let mut leftovers = leftovers();
    leftovers.reaper = None;
    leftovers.remove_paths();
}

pub fn report_to(reaper: Option<ChildStdin>) {
    leftovers().reaper = reaper;
}

pub fn spawn(command: &mut Command, stop: Termination) -> std::io::Result<Child> {
    between_signals(|| {
        let child = command.spawn()?;
        let mut leftovers = leftovers();
        leftovers.children.insert(child.id(), stop);
        leftovers.tell_reaper(News::Started(child.id(), stop));
        Ok(child)
    })
}

pub fn forget(child: &Child) {
    let mut leftovers = leftovers();
    leftovers.children.remove(&child.id());
    leftovers.tell_reaper(News::Ended(child.id()));
}

fn leftovers() -> MutexGuard<'static, Leftovers> {
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Leftovers {
    fn tell_reaper(&mut self, news: News) {
        if let (Some(reaper), Ok(news)) = (&mut self.reaper, serde_json::to_string(&news)) {
            // One write, so that a kill cannot leave part of a line.
            let _ = reaper.write_all(format!("{news}\n").as_bytes());
        }
    }

    /// Whatever cannot be removed now is replaced by the next run.
    fn remove_paths(&mut self) {
        for path in self.paths.drain(..) {
            let _ = std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path));
        }
    }
}
