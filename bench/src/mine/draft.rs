//! Turns a fix into a case over published releases, which has yet to be checked.

use anyhow::{Context, Result, ensure};
use cargo_fpafl::internals::compare;

use super::choose::Candidate;
use super::project::Project;
use crate::case::{Case, Lines};
use crate::checkout;
use crate::release::{self, Files, text};

/// With more, finding any one of them would say little.
const MAX_FAULTY_LINES: usize = 12;

/// The release as it was published.
pub fn healthy(project: &Project, version: &str) -> Result<Case> {
    Ok(Case {
        kind: project.kind,
        sealed: project.sealed,
        krate: project.krate.clone(),
        version: version.to_owned(),
        drop: unused_dev_dependencies(&release::files(&project.krate, version)?)?,
        args: ["--tests".to_owned()].into_iter().chain(project.args.clone()).collect(),
        ..Case::default()
    })
}

pub fn faulty(project: &Project, healthy: &Case, candidate: &Candidate) -> Result<Case> {
    let Candidate { fix, old, .. } = candidate;
    let fixed_files = release::files(&healthy.krate, &healthy.version)?;
    let has_tests_folder = fixed_files.keys().any(|path| path.starts_with("tests"));
    ensure!(has_tests_folder || !fix.needs_tests_folder, "its test is not published");
    let old_files = release::files(&healthy.krate, old)?;
    let edits = (fix.hunks.iter())
        .map(|hunk| hunk.undo(text(&fixed_files, &hunk.file)?, text(&old_files, &hunk.file)?));
    let mut case = Case {
        id: format!("{}-{}", project.krate, &fix.commit[..7]),
        old: old.clone(),
        fix: format!("{}@{}", project.repository, &fix.commit[..12]),
        edits: edits.collect::<Option<_>>().context("the releases differ from their commits")?,
        omission: true,
        ..healthy.clone()
    };

    let faulty_files = checkout::faulty_files(&case)?;
    for file in fixed_files.keys() {
        let Some((fixed, faulty)) = text(&fixed_files, file).zip(text(&faulty_files, file)) else {
            continue;
        };
        let change = compare(fixed, faulty);
        case.omission &= change.edited.is_empty();
        if !change.is_empty() {
            let mut lines = [change.edited, change.beside_removal].concat();
            lines.sort_unstable();
            case.fault.push(Lines { file: file.clone(), lines });
        }
    }
    let count: usize = case.fault.iter().map(|part| part.lines.len()).sum();
    ensure!((1..=MAX_FAULTY_LINES).contains(&count), "it has {count} faulty lines");
    Ok(case)
}

/// Those that only examples and benchmarks name.
fn unused_dev_dependencies(files: &Files) -> Result<Vec<String>> {
    let manifest: toml::Table = text(files, "Cargo.toml".into()).context("no manifest")?.parse()?;
    let features = format!("{:?}", manifest.get("features"));
    let is_tested = |path: &&camino::Utf8PathBuf| {
        path.extension() == Some("rs")
            && !path.starts_with("benches")
            && !path.starts_with("examples")
    };
    let sources = files.keys().filter(is_tested).filter_map(|path| text(files, path));
    let code: Vec<&str> =
        sources.flat_map(str::lines).filter(|line| !line.trim_start().starts_with("//")).collect();
    let is_unused = |name: &&String| {
        let identifier = name.replace('-', "_");
        let stem = identifier.trim_start_matches("rust_").trim_end_matches("_rs");
        !features.contains(&format!("{name}/")) && !code.iter().any(|line| line.contains(stem))
    };
    let listed = manifest.get("dev-dependencies").and_then(toml::Value::as_table);
    Ok(listed.into_iter().flat_map(toml::Table::keys).filter(is_unused).cloned().collect())
}
