//! The shims that cargo puts in front of rustc in the measuring build.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use serde::{Deserialize, Serialize};

use super::arguments::{
    has, is_test, output, runs_in_the_build, suffix, target_of, value_of, values_of,
};
use super::recipe::Recipe;
use super::scope::Unit;
use super::stash::{Compilation, Stash, remove_outputs};
use crate::host::cargo::{Invocation, Tool, argument_file, ledger};
use crate::host::process::shim::{Shim, hand_over};
use crate::measure::{coverage, trace};

/// Instruments the workspace's members.
#[derive(Serialize, Deserialize)]
pub struct Wrapper {
    pub flavor: Flavor,
    /// The user's own wrappers, outermost first.
    pub inner: Vec<PathBuf>,
    /// The units that are not to be compiled at all.
    pub skipped: Vec<Unit>,
    /// Ours, where the tracing runtime is kept.
    pub folder: Utf8PathBuf,
    pub stash: Stash,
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
        let (mut expanded, here) = (argument_file::expand(given)?, std::env::current_dir()?);
        let is_a_crate = !is_cargos_question && value_of(&expanded, "--crate-name").is_some();
        if is_a_crate {
            self.note_in_ledger(&expanded)?;
            if self.skipped.iter().any(|unit| unit.is_compiled_by(&expanded, &here)) {
                remove_outputs(&expanded);
                return Ok(ExitCode::SUCCESS);
            }
            expanded = self.instrument(rustc.as_ref(), expanded)?;
        }

        let mut words = Vec::from_iter(self.inner.iter().map(Into::into).chain([rustc.clone()]));
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]);
        if argument_file::is_used(given) {
            let (_file, argument) = argument_file::write(&expanded, self.folder.as_ref())?;
            return hand_over(command.arg(argument));
        }
        command.args(&expanded);
        if is_a_crate && self.flavor != Flavor::Counted && can_be_stashed(&expanded) {
            words.extend(expanded);
            Invocation::announce(Tool::Rustc, &words)?;
            if self.stash.put_back(&Compilation::new(words, here, std::env::vars_os())) {
                return Ok(ExitCode::SUCCESS);
            }
        }
        hand_over(&mut command)
    }
}

impl Wrapper {
    fn instrument(&self, rustc: &Path, mut arguments: Vec<OsString>) -> Result<Vec<OsString>> {
        link_std_statically_in_a_macros_tests(&mut arguments);
        if let Some(executable) = output(&arguments)
            && is_test(&arguments)
            && self.flavor != Flavor::Counted
        {
            Recipe::write(&executable, rustc, &arguments)?;
        }
        // The caches are most of a build's size, and can be kept in a folder of our own.
        let caches = format!("incremental={}", self.folder.join("incremental"));
        let given =
            arguments.iter_mut().filter(|it| it.as_encoded_bytes().starts_with(b"incremental="));
        given.for_each(|it| *it = caches.clone().into());
        self.flavor.instrument(rustc, arguments, &self.folder)
    }

    /// With the folder that its package's build script has written to.
    fn note_in_ledger(&self, arguments: &[OsString]) -> Result<()> {
        let generated = std::env::var("OUT_DIR").ok().map(Utf8PathBuf::from);
        let of_script = generated.as_ref().and_then(|it| it.parent()?.file_name());
        let mut names = suffix(arguments).into_iter().chain(of_script);
        names.try_for_each(|name| ledger::note(&self.folder, name))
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

/// Whether it is an executable or a plain library, whose files are known.
fn can_be_stashed(arguments: &[OsString]) -> bool {
    !runs_in_the_build(arguments)
        && values_of(arguments, "--crate-type").all(|kind| matches!(kind, "bin" | "lib" | "rlib"))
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

/// What rustc prints on stdout and stderr when cargo asks about it. Cargo keeps such answers for one
/// wrapper only, and asking anew is a tenth of a small crate's run.
fn remembered_answer(
    shim_path: &Path,
    rustc: &Path,
    question: &[OsString],
) -> Option<(Vec<u8>, Vec<u8>)> {
    let installed = trace::compile::installed(rustc)?;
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
