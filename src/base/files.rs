//! Reading and writing whole files.

use std::io::{Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use camino::Utf8Path;

const MAX_SOURCE_BYTES: u64 = 32 << 20;

/// Our folder in the user's cache, for what holds for all projects.
pub fn user_cache() -> Option<PathBuf> {
    let cache = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    Some(cache.or_else(|| Some(std::env::home_dir()?.join(".cache")))?.join("cargo-fpafl"))
}

/// A source file's text as rustc reads it.
pub fn read_source(path: &Utf8Path) -> Result<String> {
    Ok(as_rustc_reads(&read_as_saved(path)?))
}

/// A source file's text with its byte-order mark and its own line endings.
pub fn read_as_saved(path: &Utf8Path) -> Result<String> {
    let mut bytes = Vec::new();
    fs_err::File::open(path)?.take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes)?;
    let fits = bytes.len() as u64 <= MAX_SOURCE_BYTES;
    ensure!(fits, "it is larger than {} MiB", MAX_SOURCE_BYTES >> 20);
    String::from_utf8(bytes).ok().context("it is not UTF-8")
}

/// Rustc drops a byte-order mark and folds `\r\n` before it counts lines and columns.
pub fn as_rustc_reads(text: &str) -> String {
    text.strip_prefix('\u{feff}').unwrap_or(text).replace("\r\n", "\n")
}

/// The text of a file that a person may have saved: UTF-8, or UTF-16 with a byte-order mark, as
/// Windows PowerShell's `>` writes it.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
        String::from_utf16(&units).ok().filter(|_| odd.is_empty()).context("it is not valid UTF-16")
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => bail!("it is UTF-32; save it as UTF-8"),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0, 1..=0x7f, ..] | [1..=0x7f, 0, ..] => {
            bail!("it seems to be UTF-16 without a byte-order mark; save it as UTF-8")
        }
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => {
            String::from_utf8(rest.to_vec()).ok().context("it is not UTF-8; save it as UTF-8")
        }
    }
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
