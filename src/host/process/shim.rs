//! Lets this executable stand in for another program, such as rustc or a test runner.
//!
//! A shim is a link to the executable. Its file name says which program it stands in for, and a
//! file beside it has its settings. Nothing is passed in the environment, because tests would
//! inherit it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::platform;
use crate::base::exit::Exit;
use crate::console::fit_for_a_log;

pub trait Shim: Serialize + DeserializeOwned {
    /// The name of the link.
    const NAME: &str;

    /// Does the shim's work, in the process that was started by `path`.
    fn run(self, path: &Path, arguments: &[OsString]) -> Result<ExitCode>;

    /// Sets the shim up in `folder`, and returns the path to start it by.
    fn install(&self, folder: &Utf8Path) -> Result<Utf8PathBuf> {
        fs_err::create_dir_all(folder)?;
        let path = folder.join(format!("{}{}", Self::NAME, std::env::consts::EXE_SUFFIX));
        fs_err::write(path.with_extension("json"), serde_json::to_vec(self)?)?;
        let program = std::env::current_exe().context("cannot find this executable")?;
        if !path.read_link().is_ok_and(|target| target == program) {
            let _ = std::fs::remove_file(&path);
            platform::link_program(&program, path.as_std_path())?;
        }
        Ok(path)
    }

    fn is_at(program: &Path) -> bool {
        program.file_stem().is_some_and(|stem| stem == Self::NAME)
    }

    /// Runs the shim if this process was started as it.
    fn run_if_named() -> Option<ExitCode> {
        let mut arguments = std::env::args_os();
        let path = arguments.next().map(PathBuf::from).filter(|path| Self::is_at(path))?;
        let run = || {
            let shim: Self = serde_json::from_slice(&fs_err::read(path.with_extension("json"))?)?;
            shim.run(&path, &arguments.collect::<Vec<_>>())
        };
        Some(run().unwrap_or_else(|error| {
            eprintln!("error: cargo-fpafl: {}", fit_for_a_log(&format!("{error:#}")));
            Exit::Internal.into()
        }))
    }
}

/// Runs a command on our own streams, and gives its exit code as ours.
pub fn hand_over(command: &mut Command) -> Result<ExitCode> {
    let status = command.status();
    let status =
        status.with_context(|| format!("cannot start `{}`", command.get_program().display()))?;
    let code = status.code().and_then(|code| u8::try_from(code).ok());
    Ok(code.map_or(ExitCode::FAILURE, ExitCode::from))
}
