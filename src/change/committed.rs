//! What differs between a commit and the files as they are now.

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};

use super::file::{Content, Difference, MAX_BYTES, Mode};
use crate::base::paths;
use crate::host::cargo::Workspace;
use crate::host::git::{self, Git, Version};

pub fn differences(git: &Git, commit: &str, workspace: &Workspace) -> Result<Vec<Difference>> {
    let prefix = git.path_of(workspace.root()).unwrap_or_default();
    let from_workspace = |path: &Utf8Path| paths::relative(path, &prefix);
    let is_wanted = |path: &Utf8Path| {
        let is_small =
            git.root().join(path).symlink_metadata().map_or(true, |it| it.len() <= MAX_BYTES);
        is_small && !workspace.is_generated(&workspace.root().join(from_workspace(path)))
    };
    let difference = |version: Version| {
        // A file that cannot be read is no input of the tests either.
        let after = Content::read(&git.root().join(&version.path)).ok()?;
        let path: Utf8PathBuf = from_workspace(&version.path);
        Difference::new(path, as_checked_out(version, after.as_ref()), after)
    };
    let versions = git::versions(git, commit, &prefix, is_wanted)?;
    Ok(versions.into_iter().filter_map(difference).collect())
}

/// The commit's version, with the line endings that git gave the file that is there `now`.
fn as_checked_out(version: Version, now: Option<&Content>) -> Option<Content> {
    let mode = match version.mode.as_deref() {
        None => now.map_or(Mode::Plain, |now| now.mode),
        Some("100755") => Mode::Executable,
        Some("120000") => Mode::Link,
        Some(_) => Mode::Plain,
    };
    let mut content = Content { bytes: version.bytes?, mode };
    let has_crlf = now.and_then(Content::text).is_some_and(|text| text.contains("\r\n"));
    if let Some(text) =
        content.text().filter(|it| version.is_converted && has_crlf && !it.contains('\r'))
    {
        content.bytes = text.replace('\n', "\r\n").into_bytes();
    }
    Some(content)
}
