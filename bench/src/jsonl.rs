//! Lists that are kept as one JSON object to a line.

use std::io::{Read, Seek, Write};

use anyhow::{Context, Result};
use camino::Utf8Path;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub fn read<T: DeserializeOwned>(path: &Utf8Path) -> Result<Vec<T>> {
    let mut file = fs_err::File::open(path)?;
    file.file().lock_shared()?;
    parse(&mut file).with_context(|| path.to_owned())
}

/// Under a lock, since several searches for cases may run at once.
pub fn update<T: DeserializeOwned + Serialize>(
    path: &Utf8Path,
    alter: impl FnOnce(&mut Vec<T>),
) -> Result<()> {
    let mut file = fs_err::OpenOptions::new().read(true).write(true).open(path)?;
    file.file().lock()?;
    let mut items = parse(&mut file).with_context(|| path.to_owned())?;
    alter(&mut items);
    let lines = items.iter().map(|item| Ok(serde_json::to_string(item)? + "\n"));
    let text = lines.collect::<Result<String>>()?;
    file.rewind()?;
    file.write_all(text.as_bytes())?;
    Ok(file.set_len(text.len() as u64)?)
}

fn parse<T: DeserializeOwned>(file: &mut impl Read) -> Result<Vec<T>> {
    let text = std::io::read_to_string(file)?;
    Ok(serde_json::Deserializer::from_str(&text).into_iter().collect::<Result<_, _>>()?)
}
