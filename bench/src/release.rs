//! The files of a published crate, by way of cargo's own cache.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use flate2::read::GzDecoder;

use crate::process;

/// Contents by path from the crate's root.
pub type Files = BTreeMap<Utf8PathBuf, Vec<u8>>;

pub fn files(krate: &str, version: &str) -> Result<Files> {
    let name = format!("{krate}-{version}.crate");
    if cached(&name).is_none() {
        // Outside any workspace, so that cargo asks the registry.
        let mut info = process::cargo();
        info.args(["info", "--quiet", &format!("{krate}@{version}")]);
        process::run(info.current_dir(std::env::temp_dir()), &[0])?;
    }
    let path = cached(&name).with_context(|| format!("cargo did not download {name}"))?;
    unpack(fs_err::File::open(path)?).with_context(|| format!("cannot unpack {name}"))
}

pub fn text<'a>(files: &'a Files, path: &Utf8Path) -> Option<&'a str> {
    str::from_utf8(files.get(path)?).ok()
}

fn cached(name: &str) -> Option<PathBuf> {
    let home = std::env::var_os("CARGO_HOME").map(PathBuf::from);
    let home = home.or_else(|| Some(std::env::home_dir()?.join(".cargo")))?;
    let registries = home.join("registry/cache").read_dir().ok()?;
    let mut paths = registries.flatten().map(|entry| entry.path().join(name));
    paths.find(|path| path.exists())
}

fn unpack(archive: impl Read) -> Result<Files> {
    let mut files = Files::new();
    for entry in tar::Archive::new(GzDecoder::new(archive)).entries()? {
        let mut entry = entry?;
        if entry.header().entry_type().is_file() {
            let path = Utf8PathBuf::try_from(entry.path()?.into_owned())?;
            let mut contents = Vec::new();
            entry.read_to_end(&mut contents)?;
            files.insert(path.components().skip(1).collect(), contents);
        }
    }
    Ok(files)
}
