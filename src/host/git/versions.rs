//! The files that may differ between a commit and the work tree, as the commit has them.

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use rustc_hash::FxHashSet;

use super::Git;

const SUBMODULE: &str = "160000";
const ABSENT: &str = "000000";
/// Git LFS keeps only this in the commit, and the contents elsewhere.
const LFS_POINTER: &[u8] = b"version https://git-lfs";
/// More than this are a folder that git was not told to ignore.
const MOST_UNTRACKED: usize = 1000;

pub struct Version {
    /// From the repository's root.
    pub path: Utf8PathBuf,
    /// `None` if the commit has no such file.
    pub bytes: Option<Vec<u8>>,
    /// Such as `100755`. `None` if git takes it to be the same as in the work tree.
    pub mode: Option<String>,
    /// Git would write it with other line endings than it stores.
    pub is_converted: bool,
}

/// Of the files that git does not track, only those in `folder` are among them. Those that are not
/// `wanted` are not read.
pub fn versions(
    git: &Git,
    commit: &str,
    folder: &Utf8Path,
    wanted: impl Fn(&Utf8Path) -> bool,
) -> Result<Vec<Version>> {
    let listing =
        git.text(&["diff-index", "-z", "--no-renames", "--ignore-submodules", commit, "--"])?;
    let fields: Vec<&str> = listing.split('\0').collect();
    let (mut versions, mut objects) = (Vec::new(), Vec::new());
    for &[header, path] in fields.as_chunks().0 {
        let [old_mode, new_mode, object, ..] =
            Vec::from_iter(header.trim_start_matches(':').split(' '))[..]
        else {
            continue;
        };
        if old_mode != SUBMODULE && new_mode != SUBMODULE && wanted(path.into()) {
            let mode = (old_mode != new_mode).then(|| old_mode.to_owned());
            objects.extend((old_mode != ABSENT).then(|| (versions.len(), object.to_owned())));
            versions.push(Version { path: path.into(), bytes: None, mode, is_converted: false });
        }
    }
    let (indices, names): (Vec<usize>, Vec<String>) = objects.into_iter().unzip();
    for (index, bytes) in indices.into_iter().zip(git.blobs(&names)?) {
        versions[index].bytes = Some(bytes.context("this partial clone lacks old files")?);
    }
    let known: FxHashSet<Utf8PathBuf> = versions.iter().map(|it| it.path.clone()).collect();
    versions.retain(|it| !it.bytes.as_ref().is_some_and(|bytes| bytes.starts_with(LFS_POINTER)));
    mark_converted(git, &mut versions)?;

    let pathspec = format!(":(top,literal){folder}");
    let untracked =
        git.text(&["ls-files", "-z", "--others", "--exclude-standard", "--", &pathspec])?;
    let mut untracked: Vec<Utf8PathBuf> =
        untracked.split_terminator('\0').map(Into::into).collect();
    untracked.retain(|path| !known.contains(path) && wanted(path));
    untracked.sort_by_key(|path| path.extension() != Some("rs"));
    let new = |path| Version { path, bytes: None, mode: None, is_converted: false };
    versions.extend(untracked.into_iter().take(MOST_UNTRACKED).map(new));
    Ok(versions)
}

fn mark_converted(git: &Git, versions: &mut [Version]) -> Result<()> {
    if versions.is_empty() {
        return Ok(());
    }
    let setting = git.text(&["config", "--type=bool-or-str", "core.autocrlf"]).unwrap_or_default();
    let converts_all = matches!(setting.trim(), "true" | "input");
    let paths: String = versions.iter().map(|version| format!("{}\0", version.path)).collect();
    let answers = git.run(&["check-attr", "-z", "--stdin", "text", "eol"], &paths, u64::MAX)?;
    let answers = String::from_utf8_lossy(&answers);
    let fields: Vec<&str> = answers.split('\0').collect();
    for (version, [_, _, text, _, _, eol]) in versions.iter_mut().zip(fields.as_chunks().0) {
        let is_set = *text != "unspecified" || *eol != "unspecified";
        version.is_converted = *text != "unset" && (is_set || converts_all);
    }
    Ok(())
}
