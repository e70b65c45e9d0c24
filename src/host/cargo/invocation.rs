//! How cargo started a program: its arguments, folder and environment.

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use serde::{Deserialize, Serialize};

/// Starts a line of cargo's output that holds an [`Invocation`].
const MARKER: &str = "fpafl-invocation:";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Invocation {
    pub program: Tool,
    pub arguments: Vec<String>,
    pub folder: PathBuf,
    pub environment: Vec<(OsString, OsString)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Tool {
    /// Its arguments start with the program.
    Rustc,
    Runner,
    Rustdoc,
}

impl Invocation {
    /// Prints how this process was started. The environment may hold secrets, so it goes through
    /// cargo's output and never to disk.
    pub fn announce(program: Tool, arguments: &[OsString]) -> Result<()> {
        let invocation = Invocation {
            program,
            arguments: arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect(),
            folder: std::env::current_dir()?,
            environment: std::env::vars_os().collect(),
        };
        let line = format!("{MARKER}{}\n", serde_json::to_string(&invocation)?);
        Ok(std::io::stdout().write_all(line.as_bytes())?)
    }

    pub fn from_line(line: &str) -> Option<Invocation> {
        serde_json::from_str(line.split_once(MARKER)?.1).ok()
    }

    /// A command in the same folder and environment.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.folder);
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

    /// Gives a variable that was changed for cargo's sake the value that the user gave it, if any.
    pub fn restore(&mut self, name: &str) {
        self.environment.retain(|(other, _)| other != name);
        self.environment.extend(std::env::var_os(name).map(|value| (name.into(), value)));
    }
}
