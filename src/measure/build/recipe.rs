//! The compiler and the flags that a test executable was built with, kept in a file beside it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::measure::trace::compile;

const EXTENSION: &str = "fpafl";
/// The flags that say how code is generated. Each takes a value.
const OF_THE_TOOLCHAIN: [&str; 4] = ["-C", "-Z", "--target=", "--sysroot="];
/// Those among them that differ from one crate to the next, and change no code.
const OF_ONE_CRATE: [&str; 4] =
    ["-Cmetadata=", "-Cextra-filename=", "-Cincremental=", "-Ccodegen-units="];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Recipe {
    pub rustc: PathBuf,
    version: String,
    /// As cargo gave them, each joined with its value.
    pub flags: Vec<String>,
}

impl Recipe {
    pub fn write(executable: &Path, rustc: &Path, arguments: &[OsString]) -> Result<()> {
        let (version, flags) = (compile::version(rustc)?, flags(arguments));
        let recipe = serde_json::to_vec(&Recipe { rustc: rustc.to_owned(), version, flags })?;
        Ok(fs_err::write(executable.with_extension(EXTENSION), recipe)?)
    }

    /// `None` if the executable was not built for tracing.
    pub fn read(executable: &Path) -> Option<Recipe> {
        serde_json::from_slice(&std::fs::read(executable.with_extension(EXTENSION)).ok()?).ok()
    }

    /// `None` for the host.
    pub fn target(&self) -> Option<&str> {
        self.flags.iter().find_map(|flag| flag.strip_prefix("--target="))
    }

    /// `None` if it has none.
    pub fn without_link_arguments(&self) -> Option<Recipe> {
        let mut recipe = self.clone();
        recipe.flags.retain(|flag| !flag.starts_with("-Clink-arg"));
        (recipe != *self).then_some(recipe)
    }
}

fn flags(arguments: &[OsString]) -> Vec<String> {
    let mut words = arguments.iter().map(|word| word.to_string_lossy());
    let joined = std::iter::from_fn(|| {
        Some(match &*words.next()? {
            flag @ ("-C" | "-Z") => format!("{flag}{}", words.next()?),
            flag @ ("--target" | "--sysroot") => format!("{flag}={}", words.next()?),
            word => word.to_owned(),
        })
    });
    let is_among = |flag: &str, starts: &[&str]| starts.iter().any(|it| flag.starts_with(it));
    joined.filter(|it| is_among(it, &OF_THE_TOOLCHAIN) && !is_among(it, &OF_ONE_CRATE)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_flags_that_shape_code_are_kept() {
        let given = "--crate-name a src/lib.rs -C metadata=1 -C panic=abort --target x -Zy --test";
        let given = Vec::from_iter(given.split(' ').map(OsString::from));
        assert_eq!(flags(&given), ["-Cpanic=abort", "--target=x", "-Zy"]);
    }
}
