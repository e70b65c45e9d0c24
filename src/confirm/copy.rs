//! The private copy of the user's files, in which parts of the change are undone.
//!
//! It stays in one place from run to run, and only what differs is written, so that its builds are
//! incremental. Nothing in it is a hard link: cargo and tests rewrite files in place.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use xxhash_rust::xxh64::xxh64;

use crate::base::paths;
use crate::change::project::{self, Ignored};
use crate::change::{Content, Mode, Overlay};
use crate::console::debug_log;
use crate::host::cargo::Workspace;
use crate::host::git::Git;

/// Cargo looks for no workspace above a folder of this name, so it does not find the user's.
const FENCE: &str = "target/package";
/// Of the files that git ignores, and those of the repository that are outside the project.
const MOST_SPARE_BYTES: u64 = 256 << 20;
const MOST_SPARE_FILES: usize = 20_000;

pub struct Copy {
    /// The folder of the user's that holds all that is copied, and its counterpart.
    top: Utf8PathBuf,
    own_top: Utf8PathBuf,
    /// The user's workspace.
    root: Utf8PathBuf,
    /// Below `top`: the files and links, and the folders that are empty.
    files: BTreeSet<Utf8PathBuf>,
    empty_folders: BTreeSet<Utf8PathBuf>,
    /// What is ours inside the copy: its target folder, and its repository.
    reserved: Vec<Utf8PathBuf>,
    /// How each file was left, with the hash of its contents unless they are the user's.
    written: BTreeMap<Utf8PathBuf, (Option<u64>, Stamp)>,
    /// Its time is that of the last build.
    clock: Utf8PathBuf,
    pub target_folder: Utf8PathBuf,
}

type Stamp = (u64, Option<SystemTime>, Option<Mode>);

impl Copy {
    /// `home` is the folder to keep it in, and `folders` are the project's.
    pub fn new(home: &Utf8Path, workspace: &Workspace, folders: &[Utf8PathBuf]) -> Result<Copy> {
        let root = workspace.root();
        let repository = root.ancestors().find(|folder| folder.join(".git").exists());
        let all: Vec<&Utf8Path> =
            folders.iter().map(Utf8PathBuf::as_path).chain(repository).collect();
        let top = root.ancestors().find(|top| all.iter().all(|folder| folder.starts_with(top)));
        let top = top.context("the project's folders are on several drives")?;
        let own_top = home.join(FENCE).join(top.file_name().unwrap_or("root"));
        let mut copy = Copy {
            top: top.to_owned(),
            own_top,
            root: root.to_owned(),
            files: BTreeSet::new(),
            empty_folders: BTreeSet::new(),
            reserved: Vec::new(),
            written: BTreeMap::new(),
            clock: home.join("built"),
            target_folder: Utf8PathBuf::new(),
        };
        // Some tests look for their programs below the workspace.
        let users = &workspace.metadata.target_directory;
        let is_inside = users.starts_with(root) && users != root;
        copy.target_folder =
            copy.path_of(&if is_inside { users.clone() } else { root.join("target") });
        copy.reserved.push(copy.target_folder.clone());
        copy.list(workspace, folders, &all);
        fs_err::create_dir_all(&copy.own_top)?;
        copy.clear_target_folder()?;
        if let Some(repository) = repository {
            let own = copy.path_of(&repository.join(".git"));
            stand_in_for_repository(repository, &own)?;
            copy.reserved.push(own);
        }
        Ok(copy)
    }

    /// The counterpart of an absolute path of the user's.
    pub fn path_of(&self, path: &Utf8Path) -> Utf8PathBuf {
        self.own_top.iter().chain(&paths::relative(path, &self.top)).collect()
    }

    pub fn holds(&self, path: &Utf8Path) -> bool {
        !paths::relative(path, &self.top).starts_with("..")
    }

    /// Git is to look for no repository from here up.
    pub fn ceiling(&self) -> &Utf8Path {
        self.own_top.parent().unwrap_or(&self.own_top)
    }

    /// Makes the copy the user's files with `overlay` on top, and nothing that a test left.
    pub fn lay_out(&mut self, overlay: &Overlay) -> Result<()> {
        let mut wanted: BTreeMap<Utf8PathBuf, Option<&Content>> =
            self.files.iter().map(|path| (path.clone(), None)).collect();
        for (path, content) in overlay.iter().filter(|(path, _)| self.holds(&self.root.join(path)))
        {
            let path = paths::relative(&self.root.join(path), &self.top);
            match content {
                Some(content) => wanted.insert(path, Some(content)),
                None => wanted.remove(&path),
            };
        }
        wanted.retain(|path, _| {
            !self.reserved.iter().any(|it| self.own_top.join(path).starts_with(it))
        });
        let holders = wanted
            .keys()
            .filter_map(|path| path.parent())
            .chain(self.empty_folders.iter().map(|it| &**it));
        let folders: BTreeSet<&Utf8Path> = holders.flat_map(Utf8Path::ancestors).collect();
        // Nothing is ever written through a link.
        let is_file = |path: &Utf8Path| wanted.contains_key(path) && !folders.contains(path);
        self.prune(&self.own_top, &is_file, &folders)?;
        for folder in &folders {
            fs_err::create_dir_all(self.own_top.join(folder))?;
        }
        for (path, &content) in wanted.iter().filter(|(path, _)| is_file(path)) {
            let (own, hash) =
                (self.own_top.join(path), content.map(|it| xxh64(&it.bytes, it.mode as u64)));
            if self.written.get(path) != Some(&(hash, stamp(&own))) {
                self.write(path, content)?;
                self.written.insert(path.clone(), (hash, stamp(&own)));
            }
        }
        Ok(())
    }

    /// Cargo goes by times, so whatever is written from now on has to be newer than this.
    pub fn mark_as_built(&self) -> Result<()> {
        Ok(fs_err::write(&self.clock, "built")?)
    }

    fn list(&mut self, workspace: &Workspace, project: &[Utf8PathBuf], all: &[&Utf8Path]) {
        let own = project.iter().flat_map(|it| project::files(workspace, it, Ignored::Skipped));
        let mut found: BTreeMap<_, _> = own.collect();
        let walk = |ignored| all.iter().flat_map(move |it| project::files(workspace, it, ignored));
        // Whatever else the ignored files take, those at the top of the workspace come first.
        let beside = self.root.read_dir_utf8().into_iter().flatten().flatten();
        let beside = beside.filter_map(|it| Some((it.path().to_owned(), it.metadata().ok()?)));
        let beside = beside.filter(|(path, it)| !it.is_dir() && path.file_name() != Some(".git"));
        let (mut bytes, mut count) = (0, 0);
        for (path, metadata) in beside.chain(walk(Ignored::Skipped)).chain(walk(Ignored::Included))
        {
            if count == MOST_SPARE_FILES {
                debug_log::note(format_args!("the copy lacks ignored files from `{path}` on"));
                break;
            }
            if !found.contains_key(&path) && bytes + metadata.len() <= MOST_SPARE_BYTES {
                (bytes, count) = (bytes + metadata.len(), count + 1);
                found.insert(path, metadata);
            }
        }
        for (path, metadata) in found {
            if Mode::of(&metadata).is_some() {
                self.files.insert(paths::relative(&path, &self.top));
            } else if path.read_dir().is_ok_and(|mut entries| entries.next().is_none()) {
                self.empty_folders.insert(paths::relative(&path, &self.top));
            }
        }
    }

    /// A program that an earlier run left there would be found by a trial that does not build it.
    fn clear_target_folder(&self) -> Result<()> {
        for entry in self.target_folder.read_dir_utf8().into_iter().flatten().flatten() {
            if entry.file_name() != "fpafl" {
                remove(entry.path())?;
            }
        }
        Ok(())
    }

    fn prune(
        &self,
        folder: &Utf8Path,
        is_file: &dyn Fn(&Utf8Path) -> bool,
        folders: &BTreeSet<&Utf8Path>,
    ) -> Result<()> {
        for entry in fs_err::read_dir(folder)? {
            let entry = entry?;
            let (path, is_folder) = (entry.path(), entry.file_type()?.is_dir());
            let Some(own) = Utf8Path::from_path(&path) else {
                remove(&path)?;
                continue;
            };
            let below = own.strip_prefix(&self.own_top)?;
            if self.reserved.iter().any(|it| it == own) {
                continue;
            } else if is_folder
                && (folders.contains(below) || self.reserved.iter().any(|it| it.starts_with(own)))
            {
                self.prune(own, is_file, folders)?;
            } else if is_folder || !is_file(below) {
                remove(own)?;
            }
        }
        Ok(())
    }

    /// Without `content`, the user's file is copied, if it can be read.
    fn write(&self, path: &Utf8Path, content: Option<&Content>) -> Result<()> {
        let (users, own) = (self.top.join(path), self.own_top.join(path));
        let Some(mut content) = content.cloned().or_else(|| Content::read(&users).ok()?) else {
            return Ok(());
        };
        if content.mode == Mode::Link {
            let target = Utf8Path::new(str::from_utf8(&content.bytes)?);
            content.bytes = self.target_of_link(&users, target).into_string().into_bytes();
        }
        if Content::read(&own).is_ok_and(|there| there.as_ref() == Some(&content)) {
            return Ok(());
        }
        // A coarse clock needs time to tell this file from the one that was built.
        for _ in 0..30 {
            remove(&own)?;
            content.write(&own)?;
            if stamp(&own).1 != stamp(&self.clock).1 {
                break;
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        Ok(())
    }

    /// A link leads to the copy of what the user's leads to, or else to the very same.
    fn target_of_link(&self, link: &Utf8Path, target: &Utf8Path) -> Utf8PathBuf {
        let full = link.with_file_name(target);
        let below = paths::relative(&full, &self.top);
        let is_copied =
            self.files.range(below.clone()..).next().is_some_and(|it| it.starts_with(&below));
        match (is_copied, target.is_absolute()) {
            (true, true) => self.path_of(&full),
            (false, false) if full.exists() => full,
            _ => target.to_owned(),
        }
    }
}

/// Gives the copy a repository of its own, so that no git finds the user's above it. Build scripts
/// may ask for the commit, so it borrows the user's objects.
fn stand_in_for_repository(users: &Utf8Path, own: &Utf8Path) -> Result<()> {
    remove(own)?;
    fs_err::create_dir_all(own.join("refs"))?;
    fs_err::create_dir_all(own.join("objects/info"))?;
    let borrowed = Git::open(users).ok().and_then(|git| {
        let objects = git.text(&["rev-parse", "--git-path", "objects"]).ok()?;
        let tags = git.text(&["show-ref", "--tags"]).unwrap_or_default();
        Some((git.commit("HEAD")?, git.root().join(objects.trim()).into_string(), tags))
    });
    let (head, objects, tags) =
        borrowed.unwrap_or(("ref: refs/heads/main".into(), String::new(), String::new()));
    fs_err::write(own.join("HEAD"), head + "\n")?;
    fs_err::write(own.join("packed-refs"), tags)?;
    Ok(fs_err::write(own.join("objects/info/alternates"), objects)?)
}

fn stamp(path: &Utf8Path) -> Stamp {
    let stamp = |it: std::fs::Metadata| (it.len(), it.modified().ok(), Mode::of(&it));
    path.symlink_metadata().map(stamp).unwrap_or_default()
}

fn remove(path: impl AsRef<std::path::Path>) -> std::io::Result<()> {
    match path.as_ref().symlink_metadata() {
        Ok(metadata) if metadata.is_dir() => fs_err::remove_dir_all(path),
        Ok(_) => fs_err::remove_file(path),
        Err(_) => Ok(()),
    }
}
