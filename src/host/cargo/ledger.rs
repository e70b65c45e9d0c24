//! Which files in the user's build folder are ours, so that they can be removed again.
//!
//! Cargo and rustc put a hash into the name of each unit's files, and no unit of ours has the hash
//! of one of the user's. The ledger is a file with one such hash on each line.

use std::collections::BTreeSet;
use std::io::Write;

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};

use super::workspace::Workspace;

const FILE: &str = "units";
/// As in `PLATFORM/PROFILE/build/PACKAGE/HASH`.
const DEEPEST: usize = 5;
/// Rustc's are at least this long, and cargo's have 16 digits.
const SHORTEST_HASH: usize = 12;

/// Notes the hash that ends a name, in the ledger in our `folder`.
pub fn note(folder: &Utf8Path, name: &str) -> Result<()> {
    let Some(hash) = hash_in(name).filter(|&hash| !read(folder).contains(hash)) else {
        return Ok(());
    };
    let mut file = fs_err::OpenOptions::new().create(true).append(true).open(folder.join(FILE))?;
    Ok(file.write_all(format!("{hash}\n").as_bytes())?)
}

/// For a build that does not go through our wrapper. Notes the units that it adds for `packages`,
/// with the caches that rustc adds meanwhile.
pub fn noting<T>(workspace: &Workspace, packages: &[&str], build: impl FnOnce() -> T) -> Result<T> {
    let units = || {
        let outer = folders(workspace.build_folder()).filter(|it| *it != workspace.folder());
        let mut names = BTreeSet::new();
        for profile in outer.flat_map(|it| Vec::from_iter(folders(&it).chain([it.clone()]))) {
            let is_local = |it: &Utf8PathBuf| {
                let package = it.file_name().and_then(|name| name.rsplit_once('-'));
                package.is_some_and(|(name, _)| packages.contains(&name))
            };
            names.extend(folders(&profile.join(".fingerprint")).filter(is_local));
            names.extend(folders(&profile.join("incremental")));
        }
        names
    };
    let (before, built) = (units(), build());
    (&units() - &before).iter().try_for_each(|it| note(&workspace.folder(), it.as_str()))?;
    Ok(built)
}

/// The files and folders in the build folder that the ledger in our `folder` names.
pub fn entries(folder: &Utf8Path, build_folder: &Utf8Path) -> Vec<Utf8PathBuf> {
    let (hashes, mut found) = (read(folder), Vec::new());
    let mut pending = vec![(build_folder.to_owned(), 1)];
    while let Some((outer, depth)) = pending.pop() {
        for entry in outer.read_dir_utf8().into_iter().flatten().flatten() {
            if hash_in(entry.file_name()).is_some_and(|hash| hashes.contains(hash)) {
                found.push(entry.into_path());
            } else if depth < DEEPEST
                && entry.file_type().is_ok_and(|it| it.is_dir())
                && entry.path() != folder
            {
                pending.push((entry.into_path(), depth + 1));
            }
        }
    }
    found
}

fn read(folder: &Utf8Path) -> BTreeSet<String> {
    let text = std::fs::read_to_string(folder.join(FILE)).unwrap_or_default();
    text.lines().map(str::to_owned).collect()
}

/// As in `libname-HASH.rlib`, `name-HASH.part.o` or `HASH`.
fn hash_in(name: &str) -> Option<&str> {
    let stem = Utf8Path::new(name).file_name()?.split('.').next()?;
    stem.rsplit('-').next().filter(|hash| hash.len() >= SHORTEST_HASH)
}

fn folders(outer: &Utf8Path) -> impl Iterator<Item = Utf8PathBuf> + use<> {
    let entries = outer.read_dir_utf8().into_iter().flatten().flatten();
    entries.filter(|it| it.file_type().is_ok_and(|it| it.is_dir())).map(|it| it.into_path())
}
