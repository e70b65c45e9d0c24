//! The report formats, and the places that show them: a hook, GitHub Actions and a browser.
//!
//! These tests pin no score and no reason, which move with the ranking. Those marked `ignore`
//! need a program from outside Rust; `.ci/run` installs them and passes `--include-ignored`.
#![cfg(unix)]

mod browser;
mod chromium;
mod editors;
mod formats;
mod github;
mod hooks;
mod workflows;

use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::support::{EXECUTABLE, Project};

/// The one failing test of the `billing` fixture, and the line that is its bug.
const FAILING: &str = "a_late_upgrade_costs_little";
const BUG: &str = "12 => (self.year, 1),";
const FIX: &str = "12 => (self.year + 1, 1),";

const HOSTILE_PATH: &str = "src/</script><img src=x>%0A::error::|`##[error].rs";
const HOSTILE_MESSAGE: &str = "</script><img src=x onerror=alert(1)>%0A|```\n::error::one\r::error::two ##[error]three \x1b[2J";

/// A crate with hostile text in a path, in source, in a message and, since a doctest is named
/// after its file, in a test's name.
fn hostile_project() -> Project {
    let project = Project::library(&format!(
        "#[path = {:?}]\npub mod odd;\n#[test]\nfn fails() {{ assert!(odd::length() == 0, \"{{}}\", {HOSTILE_MESSAGE:?}); }}\n",
        &HOSTILE_PATH["src/".len()..]
    ));
    project.replace("Cargo.toml", "doctest = false", "");
    let source = "\
/// ```
/// assert_eq!(demo::odd::length(), 0);
/// ```
pub fn length() -> usize {
    \"</script><img src=x onerror=alert(1)> ##[error] ``` \x1b[2J
::error::source\".len()
}
";
    project.write(HOSTILE_PATH, source);
    project
}

/// A file of this repository.
fn shipped(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// `PATH` with the executable under test first.
fn path_with_executable() -> OsString {
    let ours = Path::new(EXECUTABLE).parent().unwrap().to_owned();
    let path = std::env::var_os("PATH").unwrap();
    std::env::join_paths([ours].into_iter().chain(std::env::split_paths(&path))).unwrap()
}

fn write_script(project: &Project, path: &str, script: &str) {
    project.write(path, script);
    std::fs::set_permissions(project.path(path), PermissionsExt::from_mode(0o755)).unwrap();
}
