//! From a diagnosis to what the user reads, one format to a file.
//!
//! Nothing here computes a score. Test names, messages, paths and source may hold any text, and
//! every format keeps it text.

mod human;
mod json;
mod options;
mod outline;
mod sources;
mod text;

use std::io::{ErrorKind, Write};

use anstream::{AutoStream, ColorChoice};
use anyhow::{Context, Result};

pub use self::options::{Format, Options};
use self::outline::Outline;
use crate::diagnosis::Diagnosis;

/// Writes the report where the options say.
pub fn emit(diagnosis: &Diagnosis, options: &Options) -> Result<()> {
    let outline = Outline::new(diagnosis, options.top());
    let report = match options.format() {
        Format::Human => human::render(&outline, options.view(), options.width()),
        Format::Json => json::render(&outline)?,
    };
    match &options.output {
        Some(path) => fs_err::write(path, anstream::adapter::strip_str(&report).to_string()),
        None => print(&report, options.color_choice()),
    }
    .context("cannot write the report")
}

fn print(report: &str, color: ColorChoice) -> std::io::Result<()> {
    let mut stdout = AutoStream::new(std::io::stdout().lock(), color);
    match stdout.write_all(report.as_bytes()) {
        // The reader has seen enough, as with `| head`.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
