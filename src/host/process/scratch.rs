//! The folder for one run's temporary files, and the lock that keeps other runs out.

use std::fs::TryLockError;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};

use super::cleanup;
use crate::console::Console;

/// Removed when dropped. What a killed run leaves is removed by the next.
pub struct Scratch {
    path: Utf8PathBuf,
    next_slot: AtomicUsize,
    _lock: std::fs::File,
}

/// A folder for the files of one process, removed when dropped.
pub struct Slot(Utf8PathBuf);

impl Scratch {
    /// Waits for any other run that uses `folder`, whose builds and ours would replace each other.
    pub fn claim(folder: &Utf8Path, lock: &Utf8Path, console: Console) -> Result<Scratch> {
        let lock = self::lock(lock, console)?;
        let path = location(folder)?;
        if path.exists() {
            fs_err::remove_dir_all(&path)?;
        }
        fs_err::create_dir(&path)?;
        cleanup::remove_at_end(path.clone());
        Ok(Scratch { path, next_slot: AtomicUsize::new(0), _lock: lock })
    }

    pub fn path(&self) -> &Utf8Path {
        &self.path
    }

    pub fn slot(&self) -> Result<Slot> {
        let path = self.path.join(self.next_slot.fetch_add(1, Ordering::Relaxed).to_string());
        fs_err::create_dir(&path)?;
        Ok(Slot(path))
    }
}

/// Waits for the lock on a file, which is held until that is dropped.
pub fn lock(path: &Utf8Path, console: Console) -> Result<std::fs::File> {
    let lock = fs_err::File::create(path)?.into_file();
    // As cargo does, go on without a lock on a file system that has none.
    if let Err(TryLockError::WouldBlock) = lock.try_lock() {
        console.status("Blocking", "waiting for another `cargo fpafl` in this target folder");
        lock.lock()?;
    }
    Ok(lock)
}

/// The profile runtime reads `%` in a path as a pattern, and cargo and rustdoc split some paths at
/// spaces. The system's temporary folder stands in for a target folder with either.
fn location(folder: &Utf8Path) -> Result<Utf8PathBuf> {
    if !folder.as_str().contains(|c: char| c == '%' || c.is_whitespace()) {
        return Ok(folder.join("scratch"));
    }
    let temporary = Utf8PathBuf::try_from(std::env::temp_dir()).context("bad temporary folder")?;
    let digest = xxhash_rust::xxh64::xxh64(folder.as_str().as_bytes(), 0);
    Ok(temporary.join(format!("fpafl-{digest:016x}")))
}

impl Drop for Scratch {
    fn drop(&mut self) {
        cleanup::finish();
    }
}

impl Slot {
    pub fn path(&self) -> &Utf8Path {
        &self.0
    }

    /// Leaves the folder until the whole scratch folder goes.
    pub fn keep(self) -> Utf8PathBuf {
        std::mem::take(&mut std::mem::ManuallyDrop::new(self).0)
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}
