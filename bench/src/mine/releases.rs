//! A crate's releases as its repository tells of them, so that the registry need not be asked.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Result, ensure};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_fpafl::internals::Git;

#[derive(Clone, Debug)]
pub struct Release {
    pub version: String,
    pub commit: String,
    /// Of the crate, from the repository's root.
    pub folder: Utf8PathBuf,
    /// In seconds since 1970.
    pub time: i64,
}

/// Oldest first. A release is at its tag, or else at the commit that first names its version.
pub fn of(git: &Git, krate: &str) -> Result<Vec<Release>> {
    let manifests = manifests(git, krate)?;
    let paths: Vec<&str> = manifests.iter().map(|path| path.as_str()).collect();
    let log = ["log", "--first-parent", "--reverse", "--format=%H", "HEAD", "--", "Cargo.toml"];
    let commits = git.text(&[&log[..], &paths].concat())?;
    let tags = git.text(&["tag"])?;

    let mut releases: Vec<Release> = Vec::new();
    for (commit, manifest) in commits.lines().flat_map(|it| paths.iter().map(move |&m| (it, m))) {
        let texts = git.files(&[format!("{commit}:{manifest}"), format!("{commit}:Cargo.toml")])?;
        let Some(version) = version(krate, texts[0].as_deref(), texts[1].as_deref()) else {
            continue;
        };
        if version.contains('-') || releases.iter().any(|it| it.version == version) {
            continue;
        }
        let tag = tags.lines().find(|tag| is_tag_of(tag, krate, &version));
        let commit = tag.and_then(|tag| git.commit(tag)).unwrap_or(commit.to_owned());
        let time = git.text(&["log", "-1", "--format=%ct", &commit])?.trim().parse()?;
        let folder = Utf8Path::new(manifest).with_file_name("");
        releases.push(Release { version, commit, folder, time });
    }
    ensure!(!releases.is_empty(), "found no release of `{krate}`");
    Ok(releases)
}

/// For each commit, the first release that has it.
pub fn first_with(git: &Git, releases: &[Release]) -> Result<HashMap<String, usize>> {
    let mut first = HashMap::new();
    for (index, release) in releases.iter().enumerate() {
        let before = releases[..index].last().map(|it| format!("^{}", it.commit));
        let args: Vec<&str> =
            ["rev-list", &release.commit].into_iter().chain(before.as_deref()).collect();
        for commit in git.text(&args)?.lines() {
            first.entry(commit.to_owned()).or_insert(index);
        }
    }
    Ok(first)
}

/// Where the crate's manifest is now, and the root, where most crates begin.
fn manifests(git: &Git, krate: &str) -> Result<BTreeSet<Utf8PathBuf>> {
    let files = git.text(&["ls-tree", "-r", "--name-only", "HEAD"])?;
    let paths: Vec<&str> = files.lines().filter(|path| path.ends_with("/Cargo.toml")).collect();
    let texts = git.files(&paths.iter().map(|path| format!("HEAD:{path}")).collect::<Vec<_>>())?;
    let own = paths.iter().zip(texts).filter(|(_, text)| package(krate, text.as_deref()).is_some());
    Ok(own.map(|(&path, _)| path).chain(["Cargo.toml"]).map(Utf8PathBuf::from).collect())
}

fn package(krate: &str, manifest: Option<&str>) -> Option<toml::Value> {
    let package = manifest?.parse::<toml::Table>().ok()?.remove("package")?;
    (package.get("name")?.as_str()? == krate).then_some(package)
}

fn version(krate: &str, manifest: Option<&str>, root: Option<&str>) -> Option<String> {
    let inherited = || {
        let root = root?.parse::<toml::Table>().ok()?;
        Some(root.get("workspace")?.get("package")?.get("version")?.as_str()?.to_owned())
    };
    package(krate, manifest)?.get("version")?.as_str().map(str::to_owned).or_else(inherited)
}

fn is_tag_of(tag: &str, krate: &str, version: &str) -> bool {
    let rest = tag.strip_prefix(krate).unwrap_or(tag);
    rest.trim_start_matches(['-', '_', '@', '/', 'v']) == version
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_is_the_crates_own_or_the_workspaces() {
        let root = Some("[workspace.package]\nversion = '2.0.0'");
        let of = |package: &str| version("a", Some(&format!("[package]\n{package}")), root);
        assert_eq!(of("name = 'a'\nversion = '1.0.0'").unwrap(), "1.0.0");
        assert_eq!(of("name = 'a'\nversion.workspace = true").unwrap(), "2.0.0");
        assert_eq!(of("name = 'b'\nversion = '1.0.0'"), None);
    }

    #[test]
    fn another_crates_tag_is_no_release() {
        let tags = ["1.2.3", "v1.2.3", "a-v1.2.3", "a@1.2.3", "a-core-v1.2.3", "v1.2.30"];
        assert_eq!(
            tags.map(|tag| is_tag_of(tag, "a", "1.2.3")),
            [true, true, true, true, false, false]
        );
    }
}
