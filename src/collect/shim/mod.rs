//! This executable standing in for rustc, rustdoc and the test runner, or serving as a helper.
//!
//! A shim is a link to the executable, named for its part, beside a file that says what to do.
//! Nothing is passed in the environment, where tests and the cargo they start would inherit it.

mod rustc;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use serde::{Deserialize, Serialize};

pub use self::rustc::{Instrumentation, Wrapper};
use super::{doctest, platform, process};
use crate::exit::Exit;

const NAME: &str = "fpafl-shim";
/// Starts a line of cargo's output that holds an [`Invocation`].
const RECORD: &str = "fpafl-invocation:";

#[derive(Debug, Serialize, Deserialize)]
pub enum Shim {
    /// Cargo's wrapper around rustc for workspace members.
    Rustc(Wrapper),
    /// Stands in for the user's wrapper around every rustc. That one has to come after [`Shim::Rustc`]
    /// rather than before it: sccache does not take a shim for a compiler, and must see its flags.
    Outer {
        real: PathBuf,
    },
    /// Notes how cargo would start a test binary, and starts nothing.
    Runner,
    /// Likewise for doctests. Any other use, such as a build script's, goes to the real one.
    Rustdoc {
        real: PathBuf,
    },
    Doctest(doctest::Probe),
    /// Kills the tests if the command itself is killed.
    Reaper,
}

/// How cargo started a shim.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Invocation {
    pub arguments: Vec<String>,
    pub folder: PathBuf,
    pub environment: Vec<(OsString, OsString)>,
}

impl Invocation {
    pub fn from_line(line: &str) -> Option<Invocation> {
        serde_json::from_str(line.split_once(RECORD)?.1).ok()
    }

    /// A command in the same folder and environment. `program` may bring arguments along.
    pub fn command(&self, program: &[OsString]) -> Command {
        let mut command = Command::new(&program[0]);
        command.args(&program[1..]).current_dir(&self.folder);
        command.env_clear().envs(self.environment.iter().map(|(name, value)| (name, value)));
        command
    }

    /// The argument after a flag.
    pub fn value_of(&self, flag: &str) -> Option<&str> {
        let mut from_flag = self.arguments.iter().skip_while(|word| *word != flag);
        from_flag.nth(1).map(String::as_str)
    }

    pub fn variable(&self, name: &str) -> Option<&str> {
        self.environment.iter().find(|(known, _)| known == name)?.1.to_str()
    }
}

impl Shim {
    /// Sets the shim up in a folder of its own, and returns the path to start it by.
    pub fn install(&self, folder: &Utf8Path) -> Result<Utf8PathBuf> {
        fs_err::create_dir_all(folder)?;
        let path = folder.join(format!("{NAME}{}", std::env::consts::EXE_SUFFIX));
        fs_err::write(path.with_extension("json"), serde_json::to_vec(self)?)?;
        let program = std::env::current_exe().context("cannot find this executable")?;
        if !path.read_link().is_ok_and(|target| target == program) {
            let _ = std::fs::remove_file(&path);
            platform::link_program(&program, path.as_std_path())?;
        }
        Ok(path)
    }
}

/// Plays the shim that this process was started as, if any.
pub fn play_shim() -> Option<ExitCode> {
    let mut arguments = std::env::args_os();
    let path = PathBuf::from(arguments.next()?);
    if !is_shim(&path) {
        return None;
    }
    Some(play(&path, arguments.collect()).unwrap_or_else(|error| {
        eprintln!("error: cargo-fpafl: {error:#}");
        Exit::Internal.into()
    }))
}

fn is_shim(program: &Path) -> bool {
    program.file_stem().is_some_and(|stem| stem == NAME)
}

fn play(path: &Path, arguments: Vec<OsString>) -> Result<ExitCode> {
    match serde_json::from_slice(&fs_err::read(path.with_extension("json"))?)? {
        Shim::Rustc(wrapper) => wrapper.play(path, &arguments),
        Shim::Outer { .. } if arguments.first().is_some_and(|next| is_shim(next.as_ref())) => {
            hand_over_to(arguments.into_iter())
        }
        Shim::Outer { real } => hand_over(Command::new(real).args(arguments)),
        Shim::Rustdoc { real } if !arguments.iter().any(|argument| argument == "--test") => {
            hand_over(Command::new(real).args(arguments))
        }
        Shim::Runner | Shim::Rustdoc { .. } => record(&arguments),
        Shim::Doctest(probe) => probe.play(path, &arguments),
        Shim::Reaper => {
            process::reap();
            Ok(ExitCode::SUCCESS)
        }
    }
}

fn hand_over_to(mut words: impl Iterator<Item = OsString>) -> Result<ExitCode> {
    let program = words.next().context("no program was named")?;
    hand_over(Command::new(program).args(words))
}

pub fn hand_over(command: &mut Command) -> Result<ExitCode> {
    let status = command.status();
    let status =
        status.with_context(|| format!("cannot start `{}`", command.get_program().display()))?;
    let code = status.code().and_then(|code| u8::try_from(code).ok());
    Ok(code.map_or(ExitCode::FAILURE, ExitCode::from))
}

/// The environment may hold secrets, so it goes through cargo's output and never to disk.
fn record(arguments: &[OsString]) -> Result<ExitCode> {
    let invocation = Invocation {
        arguments: arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect(),
        folder: std::env::current_dir()?,
        environment: std::env::vars_os().collect(),
    };
    writeln!(std::io::stdout(), "{RECORD}{}", serde_json::to_string(&invocation)?)?;
    Ok(ExitCode::SUCCESS)
}
