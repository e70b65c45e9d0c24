//! How much a diagnosis adds to the target folder of a workspace.

use std::process::Command;

use anyhow::{Context, Result};
use camino::Utf8Path;

use super::Setup;
use super::generate::{self, Size};
use crate::{process, table};

pub fn run(setup: &Setup) -> Result<()> {
    let header = ["Lines", "After `cargo test`", "After a diagnosis", "Ratio"];
    let rows = [1, 10].map(|modules_per_member| measure(setup, Size { modules_per_member }));
    let rows: Vec<_> = rows.into_iter().collect::<Result<_>>()?;
    println!("### The target folder\n\n{}", table::markdown(&header, rows.into_iter()));
    Ok(())
}

fn measure(setup: &Setup, size: Size) -> Result<Vec<String>> {
    let folder = tempfile::tempdir()?;
    let folder: &Utf8Path = folder.path().try_into()?;
    generate::workspace(size, folder)?;
    let target = folder.join("target");
    let after = |mut command: Command, words: &[&str], code: i32| {
        process::run(command.args(words).env("CARGO_TARGET_DIR", &target), &[code])?;
        megabytes(&target)
    };
    let cargo = setup.command(process::cargo().get_program(), folder);
    let before = after(cargo, &["test", "--no-fail-fast"], 101)?;
    let after = after(setup.command(&setup.tool, folder), &["fpafl"], 1)?;
    Ok(vec![
        size.lines().to_string(),
        format!("{before:.0} MB"),
        format!("{after:.0} MB"),
        format!("{:.2}×", after / before),
    ])
}

/// As `du` counts them: a file with several names once.
pub fn megabytes(folder: &Utf8Path) -> Result<f64> {
    let output = process::run(Command::new("du").arg("-sk").arg(folder), &[0])?;
    let kibibytes = str::from_utf8(&output)?.split_whitespace().next().context("`du` is silent")?;
    Ok(kibibytes.parse::<f64>()? * 1024.0 / 1e6)
}
