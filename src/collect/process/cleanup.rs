//! Leaving no process and no temporary file behind, however this process ends.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use anyhow::{Context, Result};
use camino::Utf8PathBuf;

use crate::collect::platform;
use crate::exit::Exit;

static OWED: Mutex<Owed> =
    Mutex::new(Owed { children: BTreeSet::new(), paths: Vec::new(), reaper: None });
/// Held shared while a child is started and noted, so that an interrupt cannot miss one.
static STARTING: RwLock<()> = RwLock::new(());

struct Owed {
    children: BTreeSet<u32>,
    paths: Vec<Utf8PathBuf>,
    reaper: Option<ChildStdin>,
}

/// On Ctrl-C or a request to terminate: kills every child, removes temporary files and exits.
pub fn exit_on_interrupt() -> Result<()> {
    let handler = || {
        // The locks are never released, so no thread goes on to judge the killed children.
        let _starting = STARTING.write();
        let mut owed = owed();
        for &child in &owed.children {
            platform::kill_tree(child, true);
        }
        owed.settle();
        std::process::exit(Exit::Interrupted as i32);
    };
    ctrlc::set_handler(handler).context("cannot watch for Ctrl-C")
}

/// Starts `program` as the [`reap`]er, for the case that this process is killed outright.
pub fn start_reaper(program: &Path) -> Result<()> {
    let mut command = Command::new(program);
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
    platform::lead_group(&mut command);
    let mut reaper = command.spawn().context("cannot start a copy of this program")?;
    owed().reaper = reaper.stdin.take();
    std::thread::spawn(move || reaper.wait());
    Ok(())
}

/// Reads the id of each child as it starts and again as it ends. When the input closes, kills
/// those that never ended.
pub fn reap() {
    let mut children = BTreeSet::new();
    let lines = std::io::stdin().lines().map_while(Result::ok);
    for child in lines.filter_map(|line| line.parse::<u32>().ok()) {
        if !children.remove(&child) {
            children.insert(child);
        }
    }
    for child in children {
        platform::kill_tree(child, true);
    }
}

/// Notes a file or folder for [`finish`].
pub fn remove_at_end(path: Utf8PathBuf) {
    owed().paths.push(path);
}

pub fn finish() {
    owed().settle();
}

pub(super) fn spawn(command: &mut Command) -> std::io::Result<Child> {
    let _starting = STARTING.read();
    let child = command.spawn()?;
    let mut owed = owed();
    owed.children.insert(child.id());
    owed.tell_reaper(child.id());
    Ok(child)
}

pub(super) fn forget(child: &Child) {
    let mut owed = owed();
    owed.children.remove(&child.id());
    owed.tell_reaper(child.id());
}

fn owed() -> MutexGuard<'static, Owed> {
    OWED.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Owed {
    fn tell_reaper(&mut self, child: u32) {
        if let Some(reaper) = &mut self.reaper {
            // One write, so that a kill cannot leave part of a number.
            let _ = reaper.write_all(format!("{child}\n").as_bytes());
        }
    }

    /// Whatever cannot be removed now is replaced by the next run.
    fn settle(&mut self) {
        self.reaper = None;
        for path in self.paths.drain(..) {
            let _ = std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path));
        }
    }
}
