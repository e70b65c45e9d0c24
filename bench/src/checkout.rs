//! Lays a case out on disk as a crate with its fault in it.

use std::cmp::Reverse;
use std::process::Command;

use anyhow::{Context, Result};
use camino::Utf8Path;
use clap::ValueEnum;

use crate::case::{Action, Case, Edit, Kind};
use crate::release::{self, Files};
use crate::{process, slips};

const LEFT_OUT: [&str; 4] =
    [".cargo/config", ".cargo/config.toml", "rust-toolchain", "rust-toolchain.toml"];

/// Lints and dependencies have moved on since most releases were published.
const CARGO_CONFIG: &str = "[build]\nrustflags = [\"--cap-lints=allow\"]\n\
                            [resolver]\nincompatible-rust-versions = \"fallback\"\n";

/// The release with the case's fault in it.
pub fn faulty_files(case: &Case) -> Result<Files> {
    if case.kind == Kind::Slip {
        let mut files = slips::files(&case.krate)?;
        return apply(&case.edits, &Files::new(), &mut files).map(|()| files);
    }
    let mut files = release::files(&case.krate, &case.version)?;
    if !case.edits.is_empty() {
        apply(&case.edits, &release::files(&case.krate, &case.old)?, &mut files)?;
    }
    Ok(files)
}

pub fn plain(case: &Case, into: &Utf8Path) -> Result<()> {
    write(case, &faulty_files(case)?, into)
}

/// In a git repository, as an uncommitted change to `base`.
pub fn as_change(case: &Case, base: &Files, into: &Utf8Path) -> Result<()> {
    let old = tempfile::tempdir()?;
    let old: &Utf8Path = old.path().try_into()?;
    write(case, base, old)?;
    fs_err::create_dir_all(into)?;
    git(into, &["init"])?;
    git(into, &["--work-tree", old.as_str(), "add", "-Af"])?;
    git(into, &["commit", "-m", "Before the change"])?;
    plain(case, into)
}

/// What the case's sources are compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Base {
    /// The old release. A seeded fault is inside that change, and a real one is not
    Release,
    /// The sources without the lines of the commit that introduced a real bug
    Introduction,
}

impl Base {
    /// `None` if the case has no such base.
    pub fn files(self, case: &Case) -> Result<Option<Files>> {
        match (self, &case.introduced) {
            _ if case.kind == Kind::Slip => Ok(None),
            (Base::Release, _) => release::files(&case.krate, &case.old).map(Some),
            (Base::Introduction, None) => Ok(None),
            (Base::Introduction, Some(introduction)) => {
                let mut files = faulty_files(case)?;
                for (file, stretches) in &introduction.lines {
                    let text = files.get_mut(file).with_context(|| format!("no file `{file}`"))?;
                    *text = without(text, stretches);
                }
                Ok(Some(files))
            }
        }
    }
}

fn without(text: &[u8], stretches: &[(u32, u32)]) -> Vec<u8> {
    let is_kept = |line: &u32| stretches.iter().all(|(first, last)| line < first || line > last);
    let lines = (1..).zip(text.split_inclusive(|&byte| byte == b'\n'));
    lines.filter(|(number, _)| is_kept(number)).flat_map(|(_, line)| line).copied().collect()
}

fn git(folder: &Utf8Path, args: &[&str]) -> Result<()> {
    let mut git = Command::new("git");
    for variable in cargo_fpafl::internals::hook_variables() {
        git.env_remove(variable);
    }
    git.args(["-c", "user.name=bench"]);
    git.args(["-c", "user.email=bench@example.invalid"]);
    process::run(git.args(args).current_dir(folder), &[0]).map(drop)
}

fn apply(edits: &[Edit], old: &Files, files: &mut Files) -> Result<()> {
    // From the bottom up, so that no edit moves the lines of another.
    let mut edits: Vec<&Edit> = edits.iter().collect();
    edits.sort_by_key(|edit| Reverse(edit.line));
    for edit in edits {
        let text = files.get(&edit.file).and_then(|text| edited(text, edit, old));
        let text = text.with_context(|| format!("cannot edit {}:{}", edit.file, edit.line))?;
        files.insert(edit.file.clone(), text);
    }
    Ok(())
}

/// `None` if the edit reaches outside its files.
fn edited(text: &[u8], edit: &Edit, old: &Files) -> Option<Vec<u8>> {
    let start = offset(text, edit.line)?;
    let (start, end, new) = match &edit.action {
        Action::Revert { count, old_file, old_line, old_count } => {
            let old = old.get(old_file.as_ref().unwrap_or(&edit.file))?;
            let lines = offset(old, *old_line)?..offset(old, old_line + old_count)?;
            (start, offset(text, edit.line + count)?, &old[lines])
        }
        Action::Replace { column, width, text } => {
            let start = start + column.checked_sub(1)?;
            (start, start + width, text.as_bytes())
        }
    };
    Some([text.get(..start)?, new, text.get(end..)?].concat())
}

/// Where a line starts. The one after the last starts at the end.
fn offset(text: &[u8], line: usize) -> Option<usize> {
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let before = lines.get(..line.checked_sub(1)?)?;
    Some(before.iter().map(|line| line.len()).sum())
}

pub fn write(case: &Case, files: &Files, into: &Utf8Path) -> Result<()> {
    // Without their lock files, cases share the builds of their dependencies.
    let is_wanted = |name: &Utf8Path| {
        (name != "Cargo.lock" || case.locked)
            && !name.starts_with("benches")
            && !LEFT_OUT.contains(&name.as_str())
    };
    for (name, contents) in files {
        if name == "Cargo.toml" {
            let manifest = standalone(str::from_utf8(contents)?, &case.drop);
            write_if_different(&into.join(name), manifest.as_bytes())?;
        } else if is_wanted(name) {
            write_if_different(&into.join(name), contents)?;
        }
    }
    write_if_different(&into.join(".cargo/config.toml"), CARGO_CONFIG.as_bytes())
}

/// Cargo rebuilds whatever was written to.
fn write_if_different(path: &Utf8Path, contents: &[u8]) -> Result<()> {
    if !fs_err::read(path).is_ok_and(|present| present == contents) {
        fs_err::create_dir_all(path.parent().unwrap_or(path))?;
        fs_err::write(path, contents)?;
    }
    Ok(())
}

/// The manifest as a workspace of its own, without benchmarks or the dropped dev-dependencies, and
/// without a `rust-version`, for which cargo would pick other dependencies than for other cases.
/// Cargo writes a published manifest with a table for each dependency.
fn standalone(manifest: &str, dropped: &[String]) -> String {
    let is_unwanted = |header: &str| {
        let is_named = |name| header.ends_with(&format!("dev-dependencies.{name}]"));
        matches!(header, "[[bench]]" | "[workspace]") || dropped.iter().any(is_named)
    };
    let mut keep = true;
    let lines = manifest.split_inclusive('\n').filter(|line| {
        if line.starts_with('[') {
            keep = !is_unwanted(line.trim());
        }
        keep && !line.starts_with("rust-version =")
    });
    lines.chain(["\n[workspace]\n"]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(edits: &str) -> Result<String> {
        let old = Files::from([("f".into(), b"one\ntwo\n".to_vec())]);
        let mut files = Files::from([("f".into(), b"a\nb < c\r\nd\n".to_vec())]);
        apply(&serde_json::from_str::<Vec<Edit>>(edits)?, &old, &mut files)?;
        Ok(String::from_utf8(files.into_values().next().unwrap())?)
    }

    #[test]
    fn edits_refer_to_the_unedited_file() {
        let edits = r#"[
            {"file": "f", "line": 1, "count": 1, "old_line": 1, "old_count": 2},
            {"file": "f", "line": 2, "column": 3, "width": 1, "text": ">="},
            {"file": "f", "line": 3, "count": 1, "old_line": 3, "old_count": 0}
        ]"#;
        assert_eq!(after(edits).unwrap(), "one\ntwo\nb >= c\r\n");
    }

    #[test]
    fn an_edit_outside_the_file_is_an_error() {
        let edits = r#"[{"file": "f", "line": 9, "column": 1, "width": 1, "text": ""}]"#;
        assert_eq!(after(edits).unwrap_err().to_string(), "cannot edit f:9");
    }

    #[test]
    fn the_base_of_a_change_lacks_its_lines() {
        assert_eq!(without(b"a\nb\nc\nd\ne", &[(1, 2), (4, 4)]), b"c\ne");
    }

    #[test]
    fn the_manifest_loses_benchmarks_and_dropped_dependencies() {
        let manifest = "[package]\na\n[[bench]]\nb\n[dev-dependencies.rand]\nc\n\
                        [dev-dependencies.rand_core]\nd\n[workspace]\ne\n";
        assert_eq!(
            standalone(manifest, &["rand".to_owned()]),
            "[package]\na\n[dev-dependencies.rand_core]\nd\n\n[workspace]\n"
        );
    }
}
