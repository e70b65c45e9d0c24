//! Arguments in a file, one to a line. Cargo gives rustc and rustdoc `@FILE` in place of a command
//! line that is too long for the system.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;

use anyhow::Result;
use tempfile::TempPath;

/// The arguments, with each `@FILE` replaced by what it holds.
pub fn expand(arguments: &[OsString]) -> Result<Vec<OsString>> {
    let mut expanded = Vec::new();
    for argument in arguments {
        match argument.to_str().and_then(|word| word.strip_prefix('@')) {
            Some(path) => expanded.extend(fs_err::read_to_string(path)?.lines().map(Into::into)),
            None => expanded.push(argument.clone()),
        }
    }
    Ok(expanded)
}

pub fn is_used(arguments: &[OsString]) -> bool {
    arguments.iter().any(|argument| argument.as_encoded_bytes().starts_with(b"@"))
}

/// Writes arguments to a temporary file in `folder`, and gives the argument that stands for them.
pub fn write(arguments: &[OsString], folder: &Path) -> Result<(TempPath, OsString)> {
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    let lines: Vec<_> = arguments.iter().map(|argument| argument.as_encoded_bytes()).collect();
    file.write_all(&lines.join(&b'\n'))?;
    let mut argument = OsString::from("@");
    argument.push(file.path());
    Ok((file.into_temp_path(), argument))
}
