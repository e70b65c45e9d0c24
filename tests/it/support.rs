//! A crate in a temporary folder, and the real executable run in it.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const EXECUTABLE: &str = env!("CARGO_BIN_EXE_cargo-fpafl");

/// Names the folder of a toolchain that the crates are to be tested with, in place of ours.
const OTHER_TOOLCHAIN: &str = "FPAFL_TEST_TOOLCHAIN";

/// Variables with these beginnings would let the machine that runs this suite show in its results.
const FOREIGN: [&str; 16] = [
    "CARGO_BUILD_",
    "CARGO_ENCODED_",
    "CARGO_FPAFL_",
    "CARGO_PROFILE_",
    "CARGO_TARGET_",
    "CARGO_TERM_",
    "CLICOLOR",
    "COLUMNS",
    "GITHUB_",
    "GIT_",
    "NEXTEST",
    "NO_COLOR",
    "PRE_COMMIT",
    "RUSTFLAGS",
    "RUST_BACKTRACE",
    "RUST_TEST_",
];

pub struct Project {
    _folder: TempDir,
    root: PathBuf,
}

impl Project {
    /// A copy of `test-projects/<name>`.
    pub fn fixture(name: &str) -> Project {
        Project::fixture_in(name, "project")
    }

    /// Likewise, in a folder with the given name.
    pub fn fixture_in(name: &str, folder: &str) -> Project {
        let project = Project::empty(folder);
        copy(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("test-projects").join(name),
            &project.root,
        );
        project
    }

    /// A package named `demo` with this `src/lib.rs`. It has no doctests.
    pub fn library(source: &str) -> Project {
        let project = Project::empty("project");
        let package = "[package]\nname = \"demo\"\nversion = \"0.1.0\"\nedition = \"2024\"\n";
        project.write("Cargo.toml", format!("{package}\n[lib]\ndoctest = false\n\n[workspace]\n"));
        project.write("src/lib.rs", source);
        project
    }

    /// A library with one fault, on line 3, which `negative` finds and `positive` does not.
    pub fn faulty() -> Project {
        Project::library(
            "pub fn sign(n: i32) -> i32 {
                if n < 0 {
                    return 0;
                }
                1
            }
            #[test] fn negative() { assert_eq!(sign(-4), -1) }
            #[test] fn positive() { assert_eq!(sign(4), 1) }\n",
        )
    }

    pub fn empty(name: &str) -> Project {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().join(name);
        std::fs::create_dir_all(&root).unwrap();
        Project { _folder: folder, root }
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.root.join(relative)
    }

    pub fn read(&self, relative: &str) -> String {
        std::fs::read_to_string(self.path(relative)).unwrap()
    }

    pub fn write(&self, relative: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(relative);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    /// The commands and notes of the last run.
    pub fn log(&self) -> String {
        self.read("target/fpafl/debug.log")
    }

    pub fn append(&self, relative: &str, text: &str) {
        self.write(relative, self.read(relative) + text);
    }

    /// The names of some files directly in a folder.
    pub fn files_ending(&self, folder: &str, end: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        names.filter(|name| name.ends_with(end)).collect()
    }

    #[track_caller]
    pub fn replace(&self, relative: &str, old: &str, new: &str) {
        let text = self.read(relative);
        assert!(text.contains(old), "{relative} has no `{old}`");
        self.write(relative, text.replace(old, new));
    }

    /// The number of the first line of a file that holds `text`.
    #[track_caller]
    pub fn line_of(&self, relative: &str, text: &str) -> u64 {
        let index = self.read(relative).lines().position(|line| line.contains(text));
        index.unwrap_or_else(|| panic!("{relative} has no `{text}`")) as u64 + 1
    }

    /// Any program, started in the project with a clean environment.
    pub fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.root).stdin(Stdio::null());
        for (name, _) in std::env::vars_os() {
            if FOREIGN.iter().any(|start| name.to_string_lossy().starts_with(start)) {
                command.env_remove(name);
            }
        }
        command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
        if let Some(toolchain) = std::env::var_os(OTHER_TOOLCHAIN) {
            let (programs, path) = (Path::new(&toolchain).join("bin"), std::env::var_os("PATH"));
            command.env("CARGO", programs.join("cargo"));
            let folders =
                std::iter::once(programs).chain(path.iter().flat_map(std::env::split_paths));
            command.env("PATH", std::env::join_paths(folders).unwrap());
            // Cargo has put its own compiler's libraries there.
            command.env_remove("LD_LIBRARY_PATH");
        }
        command
    }

    /// Adds a dependency `helper` with this source, from a stand-in for the registry.
    pub fn depend_on_helper(&self, source: &str) {
        self.write(
            "../vendor/helper/Cargo.toml",
            "[package]\nname = 'helper'\nversion = '1.0.0'\nedition = '2024'",
        );
        self.write("../vendor/helper/src/lib.rs", source);
        self.write("../vendor/helper/.cargo-checksum.json", r#"{"files": {}}"#);
        self.write(
            "../.cargo/config.toml",
            "source.crates-io.replace-with = 'local'\nsource.local.directory = 'vendor'",
        );
        self.append("Cargo.toml", "[dependencies]\nhelper = '1'\n");
    }

    pub fn cargo(&self, arguments: &[&str]) -> Output {
        Output::of(self.program("cargo").args(arguments))
    }

    #[cfg(unix)]
    pub fn host(&self) -> String {
        Output::of(self.program("rustc").args(["--print", "host-tuple"])).stdout.trim().to_owned()
    }

    /// A shell script that can be started.
    #[cfg(unix)]
    pub fn script(&self, relative: &str, body: &str) -> PathBuf {
        // A file that this process had open for writing may be busy in a child of another test.
        let install = r#"printf '#!/bin/sh\n%s\n' "$2" > "$1" && chmod +x "$1""#;
        Output::of(self.program("sh").args(["-c", install, "sh", relative, body])).exits(0);
        self.path(relative)
    }

    /// Git without the settings of whoever runs this suite, not yet started.
    pub fn git_command(&self, arguments: &[&str]) -> Command {
        let mut command = self.program("git");
        command
            .args(["-c", "user.name=test", "-c", "user.email=test@example.com"])
            .args(arguments)
            .env("GIT_CONFIG_GLOBAL", "/dev/null")
            .env("GIT_CONFIG_NOSYSTEM", "1");
        command
    }

    #[track_caller]
    pub fn git(&self, arguments: &[&str]) -> String {
        Output::of(&mut self.git_command(arguments)).exits(0).stdout
    }

    /// Makes `root`, which is the project or a folder above it, a repository with one commit.
    pub fn commit_all(&self, root: &str) {
        self.write(".gitignore", "target\nCargo.lock\n");
        self.git(&["init", "--initial-branch=main", root]);
        self.git(&["add", "--all"]);
        self.git(&["commit", "--message=Start"]);
    }

    /// `cargo fpafl` with these arguments, not yet started.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = self.program(EXECUTABLE);
        command.arg("fpafl").args(arguments);
        command
    }

    pub fn on_nightly<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        let which = ["which", "--toolchain=nightly", "cargo"];
        let cargo = Output::of(self.program("rustup").args(which)).exits(0).stdout;
        command.env("CARGO", cargo.trim()).env("RUSTUP_TOOLCHAIN", "nightly")
    }

    pub fn fpafl(&self, arguments: &[&str]) -> Output {
        Output::of(&mut self.command(arguments))
    }

    /// The JSON report of a run in which tests fail.
    #[track_caller]
    pub fn diagnose(&self, arguments: &[&str]) -> Report {
        let (subcommand, rest) =
            arguments.split_at(usize::from(arguments.first() == Some(&"report")));
        self.fpafl(&[subcommand, &["--format=json"], rest].concat()).exits(1).report()
    }
}

#[cfg(unix)]
#[track_caller]
pub fn wait_until(what: &str, condition: impl Fn() -> bool) {
    use std::time::{Duration, Instant};

    let deadline = Instant::now() + Duration::from_secs(120);
    while !condition() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Whether a process is suspended.
#[cfg(target_os = "linux")]
pub fn is_stopped(id: impl std::fmt::Display) -> bool {
    std::fs::read_to_string(format!("/proc/{id}/status")).unwrap().contains("State:\tT")
}

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap() {
        let entry = entry.unwrap();
        let name = entry.file_name();
        if entry.path().is_file() {
            std::fs::copy(entry.path(), to.join(name)).unwrap();
        } else if name != "target" {
            copy(&entry.path(), &to.join(name));
        }
    }
}

#[derive(Debug)]
pub struct Output {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn of(command: &mut Command) -> Output {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Output {
        assert_eq!(self.code, Some(code), "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Output {
        assert!(self.stderr.contains(text), "no `{text}` in:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn report(&self) -> Report {
        Report(serde_json::from_str(&self.stdout).unwrap())
    }
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Output {
        Output {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

/// The output of `--format json`, which can also be indexed as it is.
#[derive(Debug, PartialEq)]
pub struct Report(pub Value);

impl std::ops::Deref for Report {
    type Target = Value;

    fn deref(&self) -> &Value {
        &self.0
    }
}

impl Report {
    pub fn list(&self, key: &str) -> &[Value] {
        self[key].as_array().unwrap()
    }

    /// The names of the failing tests, sorted.
    pub fn failing(&self) -> Vec<&str> {
        let mut names: Vec<_> =
            self.list("failures").iter().map(|failure| failure["test"].as_str().unwrap()).collect();
        names.sort_unstable();
        names
    }

    #[track_caller]
    pub fn failure(&self, test: &str) -> &Value {
        let failure = self.list("failures").iter().find(|failure| failure["test"] == test);
        failure.unwrap_or_else(|| panic!("`{test}` is not among {:?}", self.failing()))
    }

    /// What tests print can differ between two runs, as in the names of temporary folders.
    pub fn without_output(mut self) -> Report {
        let failures = self.0["failures"].as_array_mut().unwrap();
        failures.iter_mut().for_each(|failure| failure["output"] = Value::Null);
        self
    }

    /// The best suspect that covers a line.
    pub fn suspect(&self, file: &str, line: u64) -> Option<&Value> {
        self.list("suspects").iter().find(|suspect| {
            let lines = suspect["line"].as_u64()..=suspect["end_line"].as_u64();
            suspect["file"] == file && lines.contains(&Some(line))
        })
    }

    /// The best suspect on the first line of a file that holds `text`.
    #[track_caller]
    pub fn suspect_at(&self, project: &Project, file: &str, text: &str) -> &Value {
        let suspect = self.suspect(file, project.line_of(file, text));
        suspect.unwrap_or_else(|| panic!("`{text}` is not among {:#}", self["suspects"]))
    }

    /// How many suspects are read up to this one, if it comes last among its ties. Its `rank` is
    /// that of the first.
    pub fn place(&self, suspect: &Value) -> usize {
        let suspects = self.list("suspects").iter();
        suspects.filter(|other| other["score"].as_f64() >= suspect["score"].as_f64()).count()
    }

    /// How many passed, failed and were ignored.
    pub fn tally(&self) -> [u64; 3] {
        ["passed", "failed", "ignored"].map(|key| self["tests"][key].as_u64().unwrap())
    }

    /// Each unfinished test with what became of it, sorted.
    pub fn unfinished(&self) -> Vec<(&str, &str)> {
        let tests = self.list("unfinished").iter();
        tests.map(|it| (it["test"].as_str().unwrap(), it["outcome"].as_str().unwrap())).collect()
    }

    /// Whether a line of `src/lib.rs` is known to have run in a failing test.
    pub fn suspects_line(&self, line: u64) -> bool {
        self.suspect("src/lib.rs", line).is_some_and(|suspect| suspect["failed"] != 0)
    }

    pub fn first_line(&self) -> Option<u64> {
        self["suspects"][0]["line"].as_u64()
    }

    pub fn warns(&self, text: &str) -> bool {
        self.list("warnings").iter().any(|warning| warning.as_str().unwrap().contains(text))
    }
}
