//! The files as they were when each test last passed here.
//!
//! The record is a cache in the target folder: an index, and each version of a file once, under its
//! hash. A run reads only the files whose size or time has changed. If the record is damaged or of
//! another version, it starts afresh.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, SystemTime};

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh64::xxh64;

use super::file::{Content, Difference, MAX_BYTES, Mode};
use super::project::{self, Ignored};
use crate::base::paths;
use crate::host::cargo::Workspace;
use crate::run::{SourceFile, TestId};

const VERSION: u32 = 1;
const INDEX: &str = "index";
/// Runs of single tests would otherwise each leave a tree for ever.
const MOST_TREES: usize = 8;
/// Of all files but code and manifests, together.
const MOST_DATA_BYTES: u64 = 64 << 20;
const MOST_DATA_FILES: usize = 10_000;
/// A file that was saved so lately may be saved again without its time changing.
const COARSEST_CLOCK: Duration = Duration::from_secs(2);

pub struct Record {
    folder: Utf8PathBuf,
    index: Index,
    /// The files that this run tests.
    current: Tree,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Index {
    version: u32,
    /// Oldest first, each with the hashes of the tests that passed there and nowhere since.
    trees: Vec<(Tree, BTreeSet<u64>)>,
    /// The size and the time at which a file had a hash.
    hashes: BTreeMap<Utf8PathBuf, (u64, SystemTime, u64)>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Tree {
    folders: Vec<Utf8PathBuf>,
    /// `None` for a file that was not kept.
    files: BTreeMap<Utf8PathBuf, Option<(u64, Mode)>>,
}

impl Record {
    /// Takes note of the files in these folders, which are about to be tested.
    pub fn open(workspace: &Workspace, folders: &[Utf8PathBuf]) -> Result<Record> {
        // Several workspaces may share a target folder.
        let name = format!("passed/{:016x}", xxh64(workspace.root().as_str().as_bytes(), 0));
        let folder = workspace.folder().join(name);
        fs_err::create_dir_all(&folder)?;
        let stored = std::fs::read(folder.join(INDEX)).unwrap_or_default();
        let index = postcard::from_bytes(&stored).ok().filter(|it: &Index| it.version == VERSION);
        let index = index.unwrap_or(Index { version: VERSION, ..Index::default() });
        let mut record = Record { folder, index, current: Tree::default() };
        record.scan(workspace, folders)?;
        Ok(record)
    }

    /// What has changed since all of these tests passed, of those that ever did.
    pub fn changes_since(&self, tests: &[TestId]) -> Vec<Difference> {
        let had_one = |(_, passed): &&(Tree, BTreeSet<u64>)| {
            tests.iter().any(|it| passed.contains(&hash(it)))
        };
        let Some((then, _)) = self.index.trees.iter().find(had_one) else {
            return Vec::new();
        };
        let now = &self.current;
        let paths = BTreeSet::from_iter(then.files.keys().chain(now.files.keys()));
        let difference = |path: &Utf8PathBuf| {
            let differs = then.covers(path)
                && now.covers(path)
                && then.files.get(path) != now.files.get(path);
            let read = |tree: &Tree| {
                tree.files.get(path).map_or(Some(None), |&it| self.read(it?).map(Some))
            };
            differs.then(|| Difference::new(path.clone(), read(then)?, read(now)?)).flatten()
        };
        paths.into_iter().filter_map(difference).collect()
    }

    /// Changes whenever a file does that is none of `sources`.
    pub fn digest_without(&self, sources: &[SourceFile]) -> u64 {
        let is_source = |path| sources.binary_search_by(|it| it.path.cmp(path)).is_ok();
        let others = Vec::from_iter(self.current.files.iter().filter(|it| !is_source(it.0)));
        xxh64(&postcard::to_stdvec(&others).unwrap_or_default(), 0)
    }

    /// Remembers which tests passed with today's files. The doctests of one item pass only together.
    pub fn close(mut self, passed: &[TestId], failed: &[TestId]) -> Result<()> {
        let [passed, failed] = [passed, failed].map(|it| BTreeSet::from_iter(it.iter().map(hash)));
        let mut passed = &passed - &failed;
        let trees = &mut self.index.trees;
        if let Some((_, earlier)) = trees.pop_if(|(tree, _)| *tree == self.current) {
            passed.extend(earlier);
        }
        trees.iter_mut().for_each(|(_, earlier)| earlier.retain(|test| !passed.contains(test)));
        trees.push((self.current, passed));
        trees.retain(|(_, passed)| !passed.is_empty());
        // The oldest is the last run of all tests, as a rule.
        if trees.len() > MOST_TREES {
            trees.remove(1);
        }
        write(&self.folder.join(INDEX), &postcard::to_stdvec(&self.index)?)?;

        let in_trees = self.index.trees.iter().flat_map(|(tree, _)| tree.files.values().flatten());
        let known = self.index.hashes.values().map(|&(.., hash)| hash);
        let used: BTreeSet<u64> = in_trees.map(|&(hash, _)| hash).chain(known).collect();
        for entry in self.folder.read_dir_utf8()?.flatten().filter(|it| it.file_name() != INDEX) {
            if !u64::from_str_radix(entry.file_name(), 16).is_ok_and(|hash| used.contains(&hash)) {
                fs_err::remove_file(entry.path())?;
            }
        }
        Ok(())
    }

    fn scan(&mut self, workspace: &Workspace, folders: &[Utf8PathBuf]) -> Result<()> {
        let root = workspace.root();
        let found = folders.iter().flat_map(|it| project::files(workspace, it, Ignored::Skipped));
        let mut found: BTreeMap<_, _> = found.collect();
        // Many libraries have git ignore it, and a `cargo update` is a change all the same.
        let lock_file = root.join("Cargo.lock");
        found.extend(lock_file.symlink_metadata().map(|metadata| (lock_file, metadata)));

        let known = std::mem::take(&mut self.index.hashes);
        let (settled, mut data) = (SystemTime::now() - COARSEST_CLOCK, (0, 0));
        for (full_path, metadata) in found {
            let (Some(mode), Ok(time)) = (Mode::of(&metadata), metadata.modified()) else {
                continue;
            };
            let (path, size) = (paths::relative(&full_path, root), metadata.len());
            let is_code = matches!(path.extension(), Some("rs" | "toml" | "lock"));
            if !is_code && size <= MAX_BYTES {
                data = (data.0 + size, data.1 + 1);
            }
            let has_room = is_code || data.0 <= MOST_DATA_BYTES && data.1 <= MOST_DATA_FILES;
            let hash = match known.get(&path) {
                _ if size > MAX_BYTES || !has_room => None,
                Some(&(then_size, then, hash)) if (then_size, then) == (size, time) => Some(hash),
                _ => {
                    Content::read(&full_path).ok().flatten().map(|it| self.keep(&it)).transpose()?
                }
            };
            // A time before 1970 cannot be stored.
            if let Some(hash) = hash.filter(|_| (SystemTime::UNIX_EPOCH..settled).contains(&time)) {
                self.index.hashes.insert(path.clone(), (size, time, hash));
            }
            self.current.files.insert(path, hash.map(|hash| (hash, mode)));
        }
        self.current.folders = folders.iter().map(|it| paths::relative(it, root)).collect();
        Ok(())
    }

    fn keep(&self, content: &Content) -> Result<u64> {
        let hash = xxh64(&content.bytes, 0);
        let path = self.path_of(hash);
        if !path.metadata().is_ok_and(|it| it.len() == content.bytes.len() as u64) {
            fs_err::write(path, &content.bytes)?;
        }
        Ok(hash)
    }

    fn read(&self, (hash, mode): (u64, Mode)) -> Option<Content> {
        let bytes = std::fs::read(self.path_of(hash)).ok()?;
        (xxh64(&bytes, 0) == hash).then_some(Content { bytes, mode })
    }

    fn path_of(&self, hash: u64) -> Utf8PathBuf {
        self.folder.join(format!("{hash:016x}"))
    }
}

impl Tree {
    /// Which path dependencies are built differs from run to run.
    fn covers(&self, path: &Utf8Path) -> bool {
        let outside = self.folders.iter().filter(|folder| folder.starts_with(".."));
        !path.starts_with("..") || outside.into_iter().any(|folder| path.starts_with(folder))
    }
}

/// A doctest is known by its item, since its line moves with every edit above it.
fn hash(test: &TestId) -> u64 {
    let TestId { package, kind, target, .. } = test;
    xxh64(format!("{package} {kind:?} {target} {}", test.lasting_name()).as_bytes(), 0)
}

/// Whole or not at all, but without waiting for the disk.
fn write(path: &Utf8Path, bytes: &[u8]) -> Result<()> {
    let temporary = path.with_extension("new");
    fs_err::write(&temporary, bytes)?;
    Ok(fs_err::rename(temporary, path)?)
}
