//! A file's contents, and two versions of one.

use std::io::{self, Write};

use camino::{Utf8Path, Utf8PathBuf};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

/// A larger file is no part of any change.
pub const MAX_BYTES: u64 = 4 << 20;
/// A new file is taken for a moved one if they have this share of their lines in common.
const MOVED_SIMILARITY: f64 = 0.5;
/// With more pairs of a new and a deleted file than this, none is taken for a move.
const MOST_PAIRS: usize = 10_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Content {
    /// For a link, where it leads.
    pub bytes: Vec<u8>,
    pub mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mode {
    Plain,
    Executable,
    Link,
}

/// Paths are relative to the workspace root.
#[derive(Clone, Debug)]
pub struct Difference {
    pub path: Utf8PathBuf,
    /// The same, unless the file was moved.
    pub old_path: Utf8PathBuf,
    pub before: Option<Content>,
    pub after: Option<Content>,
}

impl Mode {
    /// `None` for what is neither a file nor a link.
    pub fn of(metadata: &std::fs::Metadata) -> Option<Mode> {
        #[cfg(unix)]
        if metadata.is_file() && std::os::unix::fs::MetadataExt::mode(metadata) & 0o100 != 0 {
            return Some(Mode::Executable);
        }
        metadata.is_file().then_some(Mode::Plain).or(metadata.is_symlink().then_some(Mode::Link))
    }
}

impl Content {
    /// `None` if there is no such file.
    pub fn read(path: &Utf8Path) -> io::Result<Option<Content>> {
        let Some(mode) = path.symlink_metadata().ok().as_ref().and_then(Mode::of) else {
            return Ok(None);
        };
        let bytes = match mode {
            Mode::Link => path.read_link_utf8()?.into_string().into_bytes(),
            Mode::Plain | Mode::Executable => fs_err::read(path)?,
        };
        Ok(Some(Content { bytes, mode }))
    }

    /// There must be nothing at `path`.
    pub fn write(&self, path: &Utf8Path) -> io::Result<()> {
        if self.mode == Mode::Link {
            let target = &*String::from_utf8_lossy(&self.bytes);
            #[cfg(unix)]
            return fs_err::os::unix::fs::symlink(target, path);
            #[cfg(windows)]
            return match path.with_file_name(target).is_dir() {
                true => fs_err::os::windows::fs::symlink_dir(target, path),
                false => fs_err::os::windows::fs::symlink_file(target, path),
            };
        }
        let mut options = fs_err::OpenOptions::new();
        #[cfg(unix)]
        if self.mode == Mode::Executable {
            fs_err::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o777);
        }
        options.write(true).create_new(true).open(path)?.write_all(&self.bytes)
    }

    pub fn text(&self) -> Option<&str> {
        str::from_utf8(&self.bytes).ok().filter(|it| self.mode != Mode::Link && !it.contains('\0'))
    }
}

impl Difference {
    pub fn new(path: Utf8PathBuf, before: Option<Content>, after: Option<Content>) -> Option<Self> {
        (before != after).then(|| Difference { old_path: path.clone(), path, before, after })
    }

    pub fn texts(&self) -> Option<(&str, &str)> {
        Some((self.before.as_ref()?.text()?, self.after.as_ref()?.text()?))
    }
}

/// Joins each new file with the deleted one that it resembles most, if there is one.
pub fn find_moves(files: Vec<Difference>) -> Vec<Difference> {
    let (mut gone, mut files): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|file| file.after.is_none());
    let added = files.iter().filter(|file| file.before.is_none()).count();
    let are_few = added * gone.len() <= MOST_PAIRS;
    for file in files.iter_mut().filter(|file| are_few && file.before.is_none()) {
        let likeness = |old: &Difference| similarity(old.before.as_ref()?, file.after.as_ref()?);
        let alike = gone.iter().enumerate().filter_map(|(at, old)| Some((at, likeness(old)?)));
        if let Some((at, _)) = alike.max_by(|a, b| a.1.total_cmp(&b.1)) {
            let old = gone.remove(at);
            (file.old_path, file.before) = (old.path, old.before);
        }
    }
    files.extend(gone);
    files.sort_by(|a, b| a.path.cmp(&b.path));
    files
}

fn similarity(a: &Content, b: &Content) -> Option<f64> {
    let [a, b] = [a.text()?, b.text()?].map(|it| FxHashSet::from_iter(it.lines().map(str::trim)));
    let share = 2.0 * a.intersection(&b).count() as f64 / (a.len() + b.len()) as f64;
    (share >= MOVED_SIMILARITY).then_some(share)
}
