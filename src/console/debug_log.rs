//! The record of one run for bug reports: each command that was started and each fallback taken.
//!
//! The environment is left out, and any secret in the rest is hidden.

use std::fmt::Display;
use std::io::Write;
use std::process::Command;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Instant;

use camino::Utf8Path;

use crate::secrets;

/// A command that names hundreds of tests is cut after this many bytes.
const MAX_COMMAND_BYTES: usize = 2000;

static START: LazyLock<Instant> = LazyLock::new(Instant::now);
static LOG: Mutex<Log> = Mutex::new(Log::Held(String::new()));

enum Log {
    /// Only cargo can say where the file goes, and asking it is the first entry.
    Held(String),
    File(std::fs::File),
}

/// Replaces the file at `path` with the entries so far, and sends later ones there.
pub fn open(path: &Utf8Path) -> std::io::Result<()> {
    let mut file = fs_err::File::create(path)?;
    let mut log = LOG.lock().unwrap_or_else(PoisonError::into_inner);
    if let Log::Held(entries) = &*log {
        file.write_all(secrets::hide(entries).as_bytes())?;
    }
    *log = Log::File(file.into_file());
    Ok(())
}

pub fn note(entry: impl Display) {
    let line = format!("{:8.3} {entry}\n", START.elapsed().as_secs_f64());
    match &mut *LOG.lock().unwrap_or_else(PoisonError::into_inner) {
        Log::Held(entries) => entries.push_str(&line),
        // A full disk is for the real work to report.
        Log::File(file) => _ = file.write_all(secrets::hide(&line).as_bytes()),
    }
}

/// Notes a command that is about to start.
pub fn command(command: &Command) {
    note(format_args!("run {}", describe(command)));
}

pub fn describe(command: &Command) -> String {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let mut text = words.map(|word| format!("{word:?}")).collect::<Vec<_>>().join(" ");
    if text.len() > MAX_COMMAND_BYTES {
        text.truncate(text.floor_char_boundary(MAX_COMMAND_BYTES));
        text.push('…');
    }
    match command.get_current_dir() {
        Some(folder) => format!("{text} in {folder:?}"),
        None => text,
    }
}
