//! Reading the arguments that cargo gives rustc.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub fn value_of<'a>(arguments: &'a [OsString], flag: &str) -> Option<&'a str> {
    values_of(arguments, flag).next()
}

pub fn values_of<'a>(arguments: &'a [OsString], flag: &str) -> impl Iterator<Item = &'a str> {
    arguments.windows(2).filter(move |pair| pair[0] == flag).filter_map(|pair| pair[1].to_str())
}

pub fn has(arguments: &[OsString], words: &[&str]) -> bool {
    arguments.windows(words.len()).any(|window| window == words)
}

pub fn target_of(arguments: &[OsString]) -> Option<&str> {
    let joined = || arguments.iter().find_map(|word| word.to_str()?.strip_prefix("--target="));
    value_of(arguments, "--target").or_else(joined)
}

/// A test without libtest's harness gets only the `cfg`.
pub fn is_test(arguments: &[OsString]) -> bool {
    has(arguments, &["--test"]) || has(arguments, &["--cfg", "test"])
}

/// Whether this is a build script or a procedural macro. Cargo names no binary for a build script.
pub fn runs_in_the_build(arguments: &[OsString]) -> bool {
    let name = value_of(arguments, "--crate-name").unwrap_or_default();
    match value_of(arguments, "--crate-type") {
        Some("bin") => {
            name.starts_with("build_script_") && std::env::var_os("CARGO_BIN_NAME").is_none()
        }
        kind => kind == Some("proc-macro"),
    }
}

/// What cargo adds to the names of a unit's files, from its dash on.
pub fn suffix(arguments: &[OsString]) -> Option<&str> {
    arguments.iter().find_map(|it| it.to_str()?.split_once("extra-filename=")).map(|it| it.1)
}

/// The file that rustc writes for an executable, without its extension.
pub fn output(arguments: &[OsString]) -> Option<PathBuf> {
    let (name, suffix) = (value_of(arguments, "--crate-name")?, suffix(arguments));
    let folder = Path::new(value_of(arguments, "--out-dir")?);
    Some(folder.join(format!("{name}{}", suffix.unwrap_or_default())))
}

/// All that it may write for an executable or a plain library. The first is the dep-info.
pub fn outputs(arguments: &[OsString]) -> Vec<PathBuf> {
    let Some(output) = output(arguments) else { return Vec::new() };
    let name = output.file_name().unwrap_or_default().display();
    let library = output.with_file_name(format!("lib{name}"));
    let own = ["d", "", "exe"].map(|extension| output.with_extension(extension));
    own.into_iter().chain(["rlib", "rmeta"].map(|it| library.with_extension(it))).collect()
}

/// The libraries that the crate uses directly.
pub fn externs(arguments: &[OsString]) -> impl Iterator<Item = &Path> {
    values_of(arguments, "--extern").filter_map(|it| Some(it.split_once('=')?.1.as_ref()))
}
