//! Lays a case out on disk as a crate with its fault in it.

use std::cmp::Reverse;
use std::process::Command;

use anyhow::{Context, Result};
use camino::Utf8Path;

use crate::case::{Action, Case, Edit};
use crate::process;
use crate::release::{self, Files};

pub fn plain(case: &Case, into: &Utf8Path) -> Result<()> {
    let mut files = release::files(&case.krate, &case.version)?;
    let old = release::files(&case.krate, &case.old)?;
    apply(&case.edits, &old, &mut files)?;
    write(case, &files, into)
}

/// In a git repository whose `HEAD` is the release before, which makes the case an uncommitted
/// change of realistic size. A seeded fault is part of that change, and a real one is not.
pub fn with_history(case: &Case, into: &Utf8Path) -> Result<()> {
    let old = tempfile::tempdir()?;
    let old: &Utf8Path = old.path().try_into()?;
    write(case, &release::files(&case.krate, &case.old)?, old)?;
    fs_err::create_dir_all(into)?;
    git(into, &["init"])?;
    git(into, &["--work-tree", old.as_str(), "add", "-Af"])?;
    git(into, &["commit", "-m", &format!("Release {}", case.old)])?;
    plain(case, into)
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

fn write(case: &Case, files: &Files, into: &Utf8Path) -> Result<()> {
    for (name, contents) in files {
        if name.starts_with("benches") {
            continue;
        }
        let path = into.join(name);
        fs_err::create_dir_all(path.parent().unwrap_or(into))?;
        if name == "Cargo.toml" {
            fs_err::write(path, standalone(str::from_utf8(contents)?, &case.drop))?;
        } else {
            fs_err::write(path, contents)?;
        }
    }
    Ok(())
}

/// The manifest as a workspace of its own, without benchmarks or the dropped dev-dependencies.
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
        keep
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
    fn the_manifest_loses_benchmarks_and_dropped_dependencies() {
        let manifest = "[package]\na\n[[bench]]\nb\n[dev-dependencies.rand]\nc\n\
                        [dev-dependencies.rand_core]\nd\n[workspace]\ne\n";
        assert_eq!(
            standalone(manifest, &["rand".to_owned()]),
            "[package]\na\n[dev-dependencies.rand_core]\nd\n\n[workspace]\n"
        );
    }
}
