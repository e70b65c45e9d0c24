//! What `--confirm` says of a regression, whether that is true, and how long it takes.

use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use serde::{Deserialize, Serialize};

use super::regression::Checkout;
use crate::process;

#[derive(Serialize, Deserialize)]
pub struct Answer {
    pub trials: u32,
    pub confirmed: Vec<Cause>,
    pub warnings: Vec<String>,
    /// How many of the causes did not hold when they were undone by plain means.
    #[serde(default)]
    pub false_proofs: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Cause {
    pub tests: Vec<String>,
    pub minimal: bool,
    pub edits: Vec<Edit>,
    pub new_code: Vec<Edit>,
}

#[derive(Serialize, Deserialize)]
pub struct Edit {
    pub file: Utf8PathBuf,
    pub line: u32,
    pub end_line: u32,
    pub before: String,
    pub after: String,
    pub summary: Option<String>,
}

/// In seconds, each after an edit.
#[derive(Serialize, Deserialize)]
pub struct Times {
    pub cargo_test: f64,
    pub diagnosis: f64,
    pub confirmation: f64,
}

impl Edit {
    /// The longer of its two sides.
    pub fn size(&self) -> usize {
        self.before.lines().count().max(self.after.lines().count())
    }
}

pub fn answer(bin: &Utf8Path, checkout: &Checkout) -> Result<Answer> {
    let report = process::run(&mut tool(bin, checkout, &["--confirm"]), &[1])?;
    let mut answer: Answer = serde_json::from_slice(&report)?;
    for cause in &answer.confirmed {
        checkout.restore()?;
        cause.edits.iter().rev().try_for_each(|edit| undo(edit, &checkout.root))?;
        answer.false_proofs += usize::from(!checkout.passes(&cause.tests)?);
    }
    Ok(answer)
}

pub fn times(bin: &Utf8Path, checkout: &Checkout) -> Result<Times> {
    let file = checkout.root.join(&checkout.case.fault[0].file);
    let after_an_edit = |mut command: Command, code: i32| -> Result<f64> {
        let comment = if file.extension() == Some("rs") { "\n// An edit.\n" } else { "\n" };
        fs_err::write(&file, fs_err::read_to_string(&file)? + comment)?;
        let start = Instant::now();
        process::run(&mut command, &[code])?;
        Ok(start.elapsed().as_secs_f64())
    };
    let mut cargo_test = checkout.command(process::cargo().get_program());
    cargo_test.args(["test", "--no-fail-fast"]).args(&checkout.case.args);
    // The first run warms every build.
    after_an_edit(tool(bin, checkout, &["--confirm"]), 1)?;
    Ok(Times {
        cargo_test: after_an_edit(cargo_test, 101)?,
        diagnosis: after_an_edit(tool(bin, checkout, &[]), 1)?,
        confirmation: after_an_edit(tool(bin, checkout, &["--confirm"]), 1)?,
    })
}

fn tool(bin: &Utf8Path, checkout: &Checkout, flags: &[&str]) -> Command {
    let mut command = checkout.command(bin);
    command.args(["fpafl", "--format=json", "--timeout=20"]).args(flags).args(&checkout.case.args);
    command
}

/// Goes by the report alone, as a script of a user's would.
fn undo(edit: &Edit, root: &Utf8Path) -> Result<()> {
    let path = root.join(&edit.file);
    let summary = edit.summary.as_deref().unwrap_or_default();
    let create = |path: &Utf8Path| path.parent().map_or(Ok(()), fs_err::create_dir_all);
    if let Some(old_path) = summary.strip_prefix("moved from ").map(|it| root.join(it)) {
        create(&old_path)?;
        return Ok(fs_err::rename(path, old_path)?);
    }
    if summary == "a new file" {
        return Ok(fs_err::remove_file(path)?);
    }
    let text = std::fs::read_to_string(&path).unwrap_or_default();
    let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
    let start = edit.line as usize - 1;
    lines.splice(start..start + edit.after.lines().count(), [edit.before.as_str()]);
    create(&path)?;
    Ok(fs_err::write(&path, lines.concat())?)
}
