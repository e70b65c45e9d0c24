//! Reading and writing whole files.

use std::io::{Read, Write};

use anyhow::{Context, Result, ensure};
use camino::Utf8Path;

const MAX_SOURCE_BYTES: u64 = 32 << 20;

/// A source file's text as rustc reads it.
pub fn read_source(path: &Utf8Path) -> Result<String> {
    let mut bytes = Vec::new();
    fs_err::File::open(path)?.take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes)?;
    let fits = bytes.len() as u64 <= MAX_SOURCE_BYTES;
    ensure!(fits, "it is larger than {} MiB", MAX_SOURCE_BYTES >> 20);
    Ok(as_rustc_reads(str::from_utf8(&bytes).ok().context("it is not UTF-8")?))
}

/// Rustc drops a byte-order mark and folds `\r\n` before it counts lines and columns.
pub fn as_rustc_reads(text: &str) -> String {
    text.strip_prefix('\u{feff}').unwrap_or(text).replace("\r\n", "\n")
}

/// Writes a file whole or not at all.
pub fn replace(path: &Utf8Path, bytes: &[u8]) -> Result<()> {
    // The rename would put a plain file in the place of a device or a pipe.
    ensure!(!path.exists() || path.is_file(), "it is not a regular file");
    let folder = match path.parent() {
        Some(folder) if !folder.as_str().is_empty() => folder,
        _ => Utf8Path::new("."),
    };
    fs_err::create_dir_all(folder)?;
    // An ordinary temporary file would be readable by its owner alone.
    let mut file = tempfile::Builder::new()
        .prefix(".fpafl-")
        .make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|error| error.error)?;
    Ok(())
}
