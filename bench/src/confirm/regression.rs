//! A regression, and a work tree that holds it as an uncommitted change.

use std::process::Command;

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf, absolute_utf8};
use serde::Deserialize;

use crate::case::Lines;
use crate::process;

/// Undoing an edit may make a test hang.
const TEST_SECONDS: &str = "90";

#[derive(Debug, Deserialize)]
pub struct Regression {
    pub id: String,
    /// A git repository, from the list's folder.
    pub folder: Utf8PathBuf,
    /// The tests pass at the first of these commits, and `failing` fail at the second.
    pub base: String,
    pub broken: String,
    pub failing: Vec<String>,
    /// For `cargo test`.
    pub args: Vec<String>,
    /// Lines of `broken`.
    pub fault: Vec<Lines>,
    /// Set if the fault was put into the commit: `inside` its lines, or `beside` them.
    pub seeded: Option<String>,
    pub program: bool,
    pub sealed: bool,
}

/// A clone in the cache, so that the given repository is only read.
pub struct Checkout<'a> {
    pub case: &'a Regression,
    pub root: Utf8PathBuf,
}

impl Regression {
    pub fn is_faulty(&self, file: &Utf8Path, lines: std::ops::RangeInclusive<u32>) -> bool {
        self.fault
            .iter()
            .any(|it| it.file == file && it.lines.iter().any(|line| lines.contains(line)))
    }
}

impl<'a> Checkout<'a> {
    pub fn of(case: &'a Regression, repository: &Utf8Path, cache: &Utf8Path) -> Result<Self> {
        let root = absolute_utf8(cache.join(repository.file_name().unwrap_or("repository")))?;
        fs_err::create_dir_all(&root)?;
        let checkout = Checkout { case, root };
        checkout.git(&["init", "--quiet"])?;
        let repository = absolute_utf8(repository)?;
        checkout.git(&[
            "fetch",
            "--quiet",
            "--force",
            repository.as_str(),
            "refs/tags/*:refs/tags/*",
        ])?;
        checkout.switch_to(&case.broken)?;
        checkout.git(&["reset", "--quiet", "--soft", &case.base])?;
        // The tool would otherwise compare with the case before.
        let _ = fs_err::remove_dir_all(checkout.root.join("target/fpafl/passed"));
        Ok(checkout)
    }

    pub fn switch_to(&self, commit: &str) -> Result<()> {
        self.git(&["checkout", "--quiet", "--force", "--detach", commit])?;
        self.restore()
    }

    /// Puts back the files of the commit that was last switched to.
    pub fn restore(&self) -> Result<()> {
        self.git(&["checkout", "--quiet", "--", "."])?;
        self.git(&["clean", "--quiet", "--force", "-d", "--exclude=/target"]).map(drop)
    }

    pub fn git(&self, arguments: &[&str]) -> Result<String> {
        let output = process::run(self.command("git").args(arguments), &[0])?;
        Ok(String::from_utf8_lossy(&output).into_owned())
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.root).env("CARGO_TARGET_DIR", self.root.join("target"));
        // Old commits deny lints that did not exist in their day.
        command.env("RUSTFLAGS", "--cap-lints=allow").env("CARGO_PROFILE_DEV_DEBUG", "0");
        command.env("INSTA_UPDATE", "no").env_remove("RUST_BACKTRACE").env_remove("GITHUB_ACTIONS");
        command
    }

    pub fn passes(&self, tests: &[String]) -> Result<bool> {
        Ok(self.passing(tests)?.len() == tests.len())
    }

    /// Those of these tests that plain `cargo test` says pass.
    pub fn passing(&self, tests: &[String]) -> Result<Vec<String>> {
        let mut command = self.command("timeout");
        command
            .arg(TEST_SECONDS)
            .arg(process::cargo().get_program())
            .args(["test", "--no-fail-fast"]);
        command
            .args(self.case.args.iter().take_while(|it| *it != "--"))
            .args(["--", "--exact"])
            .args(tests);
        let output = String::from_utf8_lossy(&command.output()?.stdout).into_owned();
        let passed = |test: &&String| {
            let results = output
                .lines()
                .filter_map(|it| it.strip_prefix("test ")?.strip_prefix(test.as_str()));
            results.into_iter().any(|rest| matches!(rest, " ... ok" | " - should panic ... ok"))
        };
        Ok(tests.iter().filter(passed).cloned().collect())
    }
}
