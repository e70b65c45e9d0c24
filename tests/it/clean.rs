//! `--clean` removes our part of the target folder, and only that.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::support::Project;

/// Down to the files of each unit, and the name of each incremental cache.
fn listing(folder: &Path, depth: usize) -> BTreeSet<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    let with_inner = |path: PathBuf| {
        let mut inner = if depth > 1 { listing(&path, depth - 1) } else { BTreeSet::new() };
        inner.insert(path);
        inner
    };
    entries.flat_map(with_inner).collect()
}

#[test]
fn after_a_diagnosis_and_a_confirmation_only_the_users_build_is_left() {
    let project = Project::faulty();
    project.depend_on_helper("");
    project.write("build.rs", "fn main() {}");
    project.write("src/main.rs", "fn main() { demo::sign(1); }");
    project.write("tests/t.rs", "#[test] fn zero() { demo::sign(0); }");
    project.replace("src/lib.rs", "return 0", "return -1");
    project.commit_all(".");
    project.replace("src/lib.rs", "return -1", "return 0");
    project.cargo(&["test", "--no-fail-fast"]).exits(101);
    let users = listing(&project.path("target/debug"), 2);

    assert_eq!(project.diagnose(&["--confirm"]).list("confirmed").len(), 1);
    assert_ne!(listing(&project.path("target/debug"), 2), users);
    project.fpafl(&["--clean"]).exits(0).complains("Removed");
    assert_eq!(listing(&project.path("target/debug"), 2), users);
    assert_eq!(project.files_ending("target/fpafl", ""), ["lock"]);

    let again = project.fpafl(&[]).exits(1);
    assert!(!again.stderr.contains("Compiling") && again.stdout.contains("return 0"), "{again:?}");
}
