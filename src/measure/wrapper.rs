//! The shims that cargo puts in front of rustc in the measuring build.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use cargo_metadata::Artifact;
use serde::{Deserialize, Serialize};

use super::coverage;
use super::recipe::Recipe;
use crate::cargo::argument_file;
use crate::process::shim::{Shim, hand_over};
use crate::trace;

/// Instruments the workspace's members.
#[derive(Serialize, Deserialize)]
pub struct Wrapper {
    pub flavor: Flavor,
    /// The user's own wrappers, outermost first.
    pub inner: Vec<PathBuf>,
    /// Executables that are not to be compiled at all.
    pub skipped: Vec<Unit>,
    /// Where the tracing runtime is kept.
    pub folder: Utf8PathBuf,
}

/// Comes before every rustc. It instruments the local packages that are not members, and stands in
/// for the user's own wrapper. That one has to come after [`Wrapper`] rather than before it: sccache
/// does not take a shim for a compiler, and must see its flags.
#[derive(Serialize, Deserialize)]
pub struct OuterWrapper {
    pub real: Option<PathBuf>,
    /// The folders of those packages.
    pub local: Vec<PathBuf>,
    pub for_local: Wrapper,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Flavor {
    /// For counts and traces, and so without optimisation.
    Traced,
    /// The same, with the debug information that describes variables.
    Described,
    /// For counts alone, optimised as the user's profile says.
    Counted,
}

/// One run of rustc.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    root: PathBuf,
    crate_name: String,
    is_test: bool,
}

impl Flavor {
    /// Its target folder, inside ours.
    pub fn folder(self) -> &'static str {
        match self {
            Flavor::Traced | Flavor::Described => "traced",
            Flavor::Counted => "counted",
        }
    }

    /// Changes whenever what is added to a build does.
    pub fn identity(self) -> String {
        let tracing = (self != Flavor::Counted).then(trace::compile::identity);
        format!("{} {self:?} {:?} {tracing:?}", env!("CARGO_PKG_VERSION"), coverage::flags(None))
    }

    /// What any executable needs that links an instrumented library. `given` are rustc's arguments.
    pub fn link_flags(
        self,
        rustc: &Path,
        given: &[OsString],
        folder: &Utf8Path,
    ) -> Result<Vec<String>> {
        match self {
            Flavor::Counted => Ok(Vec::new()),
            _ => trace::compile::link_flags(rustc, target_of(given), given, folder),
        }
    }

    /// Turns the arguments that cargo gave rustc into ours. `folder` is where the runtime is kept.
    pub fn instrument(
        self,
        rustc: &Path,
        given: Vec<OsString>,
        folder: &Utf8Path,
    ) -> Result<Vec<OsString>> {
        let link_flags = self.link_flags(rustc, &given, folder)?;
        let coverage_flags = coverage::flags(target_of(&given));
        let mut arguments = given;
        if !runs_in_the_build(&arguments) {
            arguments = without_path_remapping(arguments);
            // The user's build has had its lints. The first such flag is the one that counts.
            arguments.insert(0, "--cap-lints=allow".into());
            if self != Flavor::Counted {
                arguments = trace::compile::for_tracing(arguments);
            }
            arguments.extend(coverage_flags.into_iter().map(Into::into));
            // Of two such flags, the later counts.
            arguments.extend((self == Flavor::Described).then(|| "-Cdebuginfo=2".into()));
        }
        arguments.extend(link_flags.into_iter().map(Into::into));
        Ok(arguments)
    }
}

impl Unit {
    pub fn of(artifact: &Artifact) -> Unit {
        Unit {
            root: artifact.target.src_path.clone().into(),
            crate_name: artifact.target.name.replace('-', "_"),
            is_test: artifact.profile.test,
        }
    }

    fn is_compiled_by(&self, arguments: &[OsString]) -> bool {
        let here = std::env::current_dir().unwrap_or_default();
        is_test(arguments) == self.is_test
            && value_of(arguments, "--crate-name") == Some(&self.crate_name)
            && value_of(arguments, "--crate-type").is_none_or(|kind| kind == "bin")
            && arguments.iter().any(|argument| here.join(argument) == self.root)
    }
}

impl Shim for Wrapper {
    const NAME: &str = "fpafl-rustc";

    fn run(self, path: &Path, arguments: &[OsString]) -> Result<ExitCode> {
        let (rustc, given) = arguments.split_first().context("no compiler was named")?;
        let is_cargos_question = given == ["-vV"] || value_of(given, "--crate-name") == Some("___");
        if is_cargos_question
            && self.inner.is_empty()
            && let Some(answer) = remembered_answer(path, rustc.as_ref(), given)
        {
            std::io::stdout().write_all(&answer.0)?;
            std::io::stderr().write_all(&answer.1)?;
            return Ok(ExitCode::SUCCESS);
        }
        let mut expanded = argument_file::expand(given)?;
        if self.skipped.iter().any(|unit| unit.is_compiled_by(&expanded)) {
            remove_outputs(&expanded);
            return Ok(ExitCode::SUCCESS);
        }
        if !is_cargos_question && value_of(&expanded, "--crate-name").is_some() {
            link_std_statically_in_a_macros_tests(&mut expanded);
            if let Some(executable) = output(&expanded)
                && is_test(&expanded)
                && self.flavor != Flavor::Counted
            {
                Recipe::write(&executable, rustc.as_ref(), &expanded)?;
            }
            expanded = self.flavor.instrument(rustc.as_ref(), expanded, &self.folder)?;
        }

        let mut programs = self.inner.iter().map(|it| it.as_os_str()).chain([rustc.as_os_str()]);
        let mut command = Command::new(programs.next().expect("rustc is there"));
        command.args(programs);
        if argument_file::is_used(given) {
            let (_file, argument) = argument_file::write(&expanded, self.folder.as_ref())?;
            return hand_over(command.arg(argument));
        }
        hand_over(command.args(expanded))
    }
}

impl Shim for OuterWrapper {
    const NAME: &str = "fpafl-outer";

    fn run(self, path: &Path, arguments: &[OsString]) -> Result<ExitCode> {
        let (next, rest) = arguments.split_first().context("no compiler was named")?;
        let package = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
        match self.real {
            _ if Wrapper::is_at(next.as_ref()) => hand_over(Command::new(next).args(rest)),
            _ if package.is_some_and(|it| self.local.contains(&it)) => {
                self.for_local.run(path, arguments)
            }
            Some(real) => hand_over(Command::new(real).args(arguments)),
            None => hand_over(Command::new(next).args(rest)),
        }
    }
}

/// Whether this is a build script or a procedural macro. Cargo names no binary for a build script.
fn runs_in_the_build(arguments: &[OsString]) -> bool {
    let name = value_of(arguments, "--crate-name").unwrap_or_default();
    match value_of(arguments, "--crate-type") {
        Some("bin") => {
            name.starts_with("build_script_") && std::env::var_os("CARGO_BIN_NAME").is_none()
        }
        kind => kind == Some("proc-macro"),
    }
}

/// Cargo links them as it does the macro, with a shared standard library. That cannot be traced.
fn link_std_statically_in_a_macros_tests(arguments: &mut Vec<OsString>) {
    if is_test(arguments)
        && has(arguments, &["--extern", "proc_macro"])
        && let Some(at) = arguments.windows(2).position(|pair| pair == ["-C", "prefer-dynamic"])
    {
        arguments.drain(at..at + 2);
    }
}

/// Cargo takes a skipped unit for built. Without its files, it is built when it is next wanted.
fn remove_outputs(arguments: &[OsString]) {
    if let Some(output) = output(arguments) {
        for extension in ["", "d", "exe"] {
            let _ = std::fs::remove_file(output.with_extension(extension));
        }
    }
}

/// The file that rustc writes for an executable, without its extension.
fn output(arguments: &[OsString]) -> Option<PathBuf> {
    let suffix = arguments.iter().find_map(|it| it.to_str()?.strip_prefix("extra-filename="));
    let name = format!("{}{}", value_of(arguments, "--crate-name")?, suffix.unwrap_or_default());
    Some(Path::new(value_of(arguments, "--out-dir")?).join(name))
}

/// What rustc prints on stdout and stderr when cargo asks about it. Cargo keeps such answers for one
/// wrapper only, and asking anew is a tenth of a small crate's run.
fn remembered_answer(
    shim_path: &Path,
    rustc: &Path,
    question: &[OsString],
) -> Option<(Vec<u8>, Vec<u8>)> {
    // A proxy such as rustup's stays the same when the compiler behind it changes.
    let is_the_compiler =
        rustc.is_absolute() && rustc.parent()?.with_file_name("lib").join("rustlib").is_dir();
    let installed =
        rustc.metadata().and_then(|file| file.modified()).ok().filter(|_| is_the_compiler)?;
    let identity =
        format!("{rustc:?} {installed:?} {question:?} {:?}", std::env::var_os("RUSTC_BOOTSTRAP"));
    let digest = xxhash_rust::xxh64::xxh64(identity.as_bytes(), 0);
    let path = shim_path.with_file_name(format!("answer-{digest:016x}"));

    let stored = std::fs::read(&path).ok();
    stored.and_then(|bytes| postcard::from_bytes(&bytes).ok()).or_else(|| {
        let output = Command::new(rustc).args(question).output().ok()?;
        let answer = output.status.success().then_some((output.stdout, output.stderr))?;
        // Part of a file does not decode, and the question is then asked again.
        let _ = std::fs::write(&path, postcard::to_stdvec(&answer).ok()?);
        Some(answer)
    })
}

fn value_of<'a>(arguments: &'a [OsString], flag: &str) -> Option<&'a str> {
    let mut from_flag = arguments.iter().skip_while(|word| *word != flag);
    from_flag.nth(1)?.to_str()
}

fn target_of(arguments: &[OsString]) -> Option<&str> {
    let joined = || arguments.iter().find_map(|word| word.to_str()?.strip_prefix("--target="));
    value_of(arguments, "--target").or_else(joined)
}

/// A test without libtest's harness gets only the `cfg`.
fn is_test(arguments: &[OsString]) -> bool {
    has(arguments, &["--test"]) || has(arguments, &["--cfg", "test"])
}

fn has(arguments: &[OsString], words: &[&str]) -> bool {
    arguments.windows(words.len()).any(|window| window == words)
}

/// Remapped paths could not be told from those of other crates.
fn without_path_remapping(given: Vec<OsString>) -> Vec<OsString> {
    let mut kept = Vec::new();
    let mut given = given.into_iter();
    while let Some(argument) = given.next() {
        if argument == "--remap-path-prefix" {
            given.next();
        } else if !argument.as_encoded_bytes().starts_with(b"--remap-path-prefix=") {
            kept.push(argument);
        }
    }
    kept
}
