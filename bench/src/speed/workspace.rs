//! A real workspace: the five crates of `regex`, put together again from their releases.

use anyhow::{Context, Result};
use camino::Utf8Path;

use super::Setup;
use super::rounds::{Project, Runner};
use super::size::megabytes;
use crate::{release, table};

const ROOT: (&str, &str) = ("regex", "1.13.2");
const MEMBERS: [(&str, &str); 4] = [
    ("regex-automata", "0.4.19"),
    ("regex-lite", "0.1.9"),
    ("regex-syntax", "0.8.12"),
    ("regex-test", "0.1.1"),
];
/// The fault is in the crate that most others depend on: a file, a function, and the changed text.
const FILE: &str = "regex-syntax/src/hir/interval.rs";
const FUNCTION: &str = "fn is_contiguous(";
const FAULT: (&str, &str) = ("<= cmp::min(upper1, upper2).sat", "< cmp::min(upper1, upper2).sat");

const RUNNERS: [Runner; 5] = [
    Runner::CargoTest,
    Runner::Nextest,
    Runner::Fpafl,
    Runner::FpaflAgain,
    Runner::FpaflAfterCargoTest,
];

pub fn run(setup: &Setup) -> Result<()> {
    eprintln!("the workspace of {}", ROOT.0);
    let folder = tempfile::tempdir()?;
    let folder: &Utf8Path = folder.path().try_into()?;
    let lines = lay_out(folder)?;
    // An empty target folder, so that its size is that of this workspace alone.
    let setup = &Setup { tool: setup.tool.clone(), target_dir: folder.join("target"), ..*setup };
    let arguments = ["--workspace", "--lib"].map(String::from).into();
    let project =
        Project { setup, folder, arguments, edited: (folder.join(FILE), FUNCTION), fails: true };
    let mut sizes = Vec::new();
    for runner in RUNNERS {
        project.warm_up(&[runner])?;
        sizes.push(megabytes(&setup.target_dir)?);
    }
    let costs = project.measure(&RUNNERS)?;

    let header = ["", "Wall clock", "CPU time", "Largest process", "Target folder"];
    let rows = RUNNERS.iter().zip(costs).zip(sizes).map(|((runner, cost), size)| {
        vec![
            runner.title().to_owned(),
            format!("{:.1} s", cost.wall),
            format!("{:.1} s", cost.cpu),
            format!("{:.0} MB", cost.megabytes),
            format!("{size:.0} MB"),
        ]
    });
    println!("### {}, {lines} lines\n\n{}", ROOT.0, table::markdown(&header, rows));
    Ok(())
}

/// Returns how many lines of Rust there are.
fn lay_out(folder: &Utf8Path) -> Result<usize> {
    let mut files = release::files(ROOT.0, ROOT.1)?;
    let mut manifest =
        release::text(&files, "Cargo.toml".into()).context("no manifest")?.to_owned();
    // As in most projects, its tests are then built without optimisation.
    manifest = manifest.replace("opt-level = 3", "opt-level = 0");
    manifest +=
        &format!("[workspace]\nmembers = {:?}\n[patch.crates-io]\n", MEMBERS.map(|it| it.0));
    for (name, version) in MEMBERS {
        manifest += &format!("{name} = {{ path = \"{name}\" }}\n");
        let own = release::files(name, version)?.into_iter();
        files.extend(own.map(|(path, contents)| (Utf8Path::new(name).join(path), contents)));
    }
    let faulty = release::text(&files, FILE.into()).context(FILE)?.replace(FAULT.0, FAULT.1);
    files.extend([("Cargo.toml".into(), manifest.into()), (FILE.into(), faulty.into())]);
    files.retain(|path, _| path.file_name() != Some("Cargo.lock"));
    for (path, contents) in &files {
        fs_err::create_dir_all(folder.join(path).with_file_name(""))?;
        fs_err::write(folder.join(path), contents)?;
    }
    let rust = files.iter().filter(|(path, _)| path.extension() == Some("rs"));
    Ok(rust.flat_map(|(_, contents)| contents).filter(|&&byte| byte == b'\n').count())
}
