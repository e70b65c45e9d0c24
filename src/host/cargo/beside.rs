//! Building beside the user's own build: in their build folder, so that its dependencies serve, and
//! without replacing a file of theirs.

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;

use super::build::Build;
use super::command::setting;
use super::target::is_local;
use super::workspace::Workspace;
use crate::base::paths;
use crate::host::process;

/// Why the user's build folder cannot be shared, if it cannot.
pub fn obstacle(workspace: &Workspace, users_build: &Build) -> Option<String> {
    let folder = workspace.build_folder();
    match (users_build.artifacts.iter().find(has_a_fixed_name), spelling(folder)) {
        (Some(artifact), _) => {
            Some(format!("`{}` has one file name in all builds", artifact.target.name))
        }
        // Another spelling would change the paths that dependencies were built with.
        (None, Some(spelt)) if !spelt.starts_with("..") => None,
        (None, _) => Some(format!("cargo takes the braces in `{folder}` for a template")),
    }
}

/// The argument that has cargo build in a folder.
pub fn build_in(folder: &Utf8Path) -> Result<String> {
    let spelt = spelling(folder).with_context(|| format!("cargo cannot build in `{folder}`"))?;
    Ok(setting("build.build-dir", spelt.as_str()))
}

/// The argument that gives a package's files other names than in any build of another `identity`. A
/// profile goes into those names, and so high a limit on codegen units has no other effect.
pub fn set_apart(profile: &str, package: &str, identity: &str) -> String {
    let digest = xxhash_rust::xxh64::xxh64(identity.as_bytes(), 0);
    let key = format!("profile.{profile}.package.{package:?}.codegen-units");
    setting(&key, 1000 + digest % 1_000_000)
}

/// Gives a test executable a name in our target folder. Tests find their crate's binaries by going
/// up from their own executable, and in the user's folder would find the user's.
pub fn link_into(ours: &Utf8Path, users: &Utf8Path, executable: &Utf8Path) -> Result<Utf8PathBuf> {
    let link = match executable.strip_prefix(users) {
        Ok(place) if !executable.starts_with(ours) => ours.join(place),
        _ => return Ok(executable.to_owned()),
    };
    fs_err::create_dir_all(link.parent().unwrap_or(ours))?;
    let _ = std::fs::remove_file(&link);
    process::remove_at_end(link.clone());
    fs_err::hard_link(executable, &link).or_else(|_| fs_err::copy(executable, &link).map(drop))?;
    Ok(link)
}

/// Cargo leaves the hash out of the names of a local package's dynamic libraries, and of its
/// executables for MSVC and Emscripten: see `use_extra_filename` in its `compilation_files.rs`. A
/// second build in the same folder would replace them.
fn has_a_fixed_name(artifact: &&Artifact) -> bool {
    let is_dynamic =
        artifact.target.crate_types.iter().any(|kind| kind.to_string().ends_with("dylib"));
    let extension = artifact.executable.as_ref().and_then(|file| file.extension());
    let is_plain_executable = !artifact.profile.test && matches!(extension, Some("exe" | "js"));
    is_local(artifact) && (is_dynamic || is_plain_executable)
}

/// A name for a folder that has no braces, which `build.build-dir` has no way to escape.
fn spelling(folder: &Utf8Path) -> Option<Utf8PathBuf> {
    let here = std::env::current_dir().ok().and_then(|here| Utf8PathBuf::try_from(here).ok());
    let spellings = [Some(folder.to_owned()), here.map(|here| paths::relative(folder, &here))];
    spellings.into_iter().flatten().find(|path| !path.as_str().contains(['{', '}']))
}
