//! The private copy is true to the user's files, and leaves them alone.

use std::collections::BTreeMap;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::*;
use crate::support::Output;

/// Every file but ours, with its time.
fn times(folder: &Path, files: &mut BTreeMap<PathBuf, SystemTime>) {
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        if !entry.file_type().unwrap().is_dir() {
            files.insert(entry.path(), entry.metadata().unwrap().modified().unwrap());
        } else if entry.file_name() != "fpafl" {
            times(&entry.path(), files);
        }
    }
}

#[test]
fn no_file_artifact_or_index_changes_and_dependencies_are_not_built_again() {
    let project =
        Project::library("#[test] fn sum() { assert_eq!(helper::ONE + inner::two(), 3) }\n");
    project.depend_on_helper("pub const ONE: u32 = 1;");
    project.append("Cargo.toml", "inner.path = 'inner'\n");
    // A path dependency inside the workspace's folder that is no member.
    project.replace("Cargo.toml", "[workspace]", "[workspace]\nexclude = ['inner']");
    project.write("inner/Cargo.toml", "[package]\nname = 'inner'\nedition = '2024'");
    project.write("inner/src/lib.rs", "pub fn two() -> u32 {\n    2\n}\n");
    project.commit_all(".");
    project.replace("inner/src/lib.rs", "    2", "    3");
    project.git(&["add", "."]);
    project.diagnose(&["--no-values"]);

    let (mut before, mut after) = Default::default();
    times(&project.path(""), &mut before);
    let mut as_in_a_hook = project.command(&["--confirm", "--no-values", "--format=json"]);
    as_in_a_hook.env("GIT_DIR", ".git").env("GIT_INDEX_FILE", ".git/index");
    let output = Output::of(&mut as_in_a_hook).exits(1).complains("Undoing inner/src/lib.rs:2");
    assert_eq!(causes(&output.report()), ["sum: inner/src/lib.rs:2"]);
    times(&project.path(""), &mut after);
    before.retain(|path, time| after.get(path) != Some(time));
    assert_eq!(Vec::from_iter(before.keys()), [""; 0].map(Path::new));

    assert_eq!(
        project
            .files_ending("target/debug/deps", ".rlib")
            .iter()
            .filter(|it| it.contains("helper"))
            .count(),
        1
    );
    let again = project.cargo(&["test"]).exits(101);
    assert!(!again.stderr.contains("Compiling"), "{}", again.stderr);
}

#[test]
fn links_modes_ignored_files_line_endings_and_all_above_the_workspace_work_there() {
    let project = Project::library(&r#"use std::process::Command;
        pub fn total() -> u32 {
            outer::base() + 1
        }
        #[test] fn surroundings() {
            let read = |path: &str| std::fs::read_to_string(path).unwrap();
            assert_eq!([read("secret/key"), read("link"), read("../data.txt")], ["k", "d", "d"]);
            assert!(cfg!(from_above) && std::fs::read_dir("empty").is_ok());
            assert!(Command::new("./script").status().unwrap().success());
            let top = Command::new("git").args(["rev-parse", "--show-toplevel", "HEAD"]).output().unwrap();
            let here = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
            assert!(top.status.success() && top.stdout.starts_with(format!("{}\n", here.display()).as_bytes()));
            assert_eq!(std::path::Path::new(env!("TOP")), here);
            assert_eq!(total(), 2);
        }
        "#.replace('\n', "\r\n"));
    project.replace("Cargo.toml", "[workspace]", "[dependencies]\nouter.path = '../outer'");
    project.write("../outer/Cargo.toml", "[package]\nname = 'outer'\nedition = '2024'");
    project.write("../outer/src/lib.rs", "pub fn base() -> u32 {\n    1\n}\n");
    project.write(
        "../.cargo/config.toml",
        "build.rustflags = ['--cfg=from_above']\nenv.TOP = { value = '', relative = true }",
    );
    project.write("../data.txt", "d");
    project.write("../.gitattributes", "*.rs text\n");
    project.write("../.gitignore", "secret\n");
    project.write("secret/key", "k");
    std::fs::create_dir(project.path("empty")).unwrap();
    symlink("../data.txt", project.path("link")).unwrap();
    project.script("script", "true");
    project.commit_all("..");

    project.replace("src/lib.rs", "+ 1", "+ 2");
    let report = proves(&project, &["surroundings: src/lib.rs:3"]);
    assert!(report["confirmed"][0]["edits"][0]["before"].as_str().unwrap().ends_with("+ 1\r\n"));

    project.replace("src/lib.rs", "+ 2", "+ 1");
    project.replace("../outer/src/lib.rs", "    1", "    2");
    proves(&project, &["surroundings: ../outer/src/lib.rs:2"]);

    project.replace("../outer/src/lib.rs", "    2", "    1");
    Output::of(project.program("chmod").args(["-x", "script"])).exits(0);
    proves(&project, &["surroundings: script:1"]);
}

#[test]
fn a_test_that_starts_a_program_or_an_example_gets_the_trials_own() {
    let project = Project::library("");
    project.write("src/main.rs", "fn main() {\n    print!(\"a\");\n}\n");
    project.write("examples/show.rs", "fn main() {\n    print!(\"b\");\n}\n");
    project.write(
        "tests/run.rs",
        "fn run(name: &str) -> Vec<u8> {
            let folder = std::env::current_exe().unwrap().parent().unwrap().with_file_name(name);
            std::process::Command::new(folder).output().unwrap().stdout
        }
        #[test] fn program() { assert_eq!(run(\"demo\"), b\"a\") }
        #[test] fn example() { assert_eq!(run(\"examples/show\"), b\"b\") }",
    );
    project.commit_all(".");
    project.replace("src/main.rs", "\"a\"", "\"x\"");
    project.replace("examples/show.rs", "\"b\"", "\"y\"");
    proves(&project, &["example: examples/show.rs:2", "program: src/main.rs:2"]);
}
