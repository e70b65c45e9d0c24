//! How a test's process is started, as plain data that can be used again and be kept.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use camino::Utf8Path;
use serde::{Deserialize, Serialize};

use crate::measure::trace;

#[derive(Clone, Serialize, Deserialize)]
pub struct Launch {
    pub program: OsString,
    pub arguments: Vec<OsString>,
    pub folder: Option<PathBuf>,
    /// All of it. It may hold secrets, so it is never written as it is.
    #[serde(skip)]
    pub environment: Vec<(OsString, OsString)>,
    pub limit: Duration,
}

impl Launch {
    /// `command` inherits no variables.
    pub fn new(command: &Command, limit: Duration) -> Launch {
        let set = command.get_envs().filter_map(|(name, value)| Some((name.into(), value?.into())));
        Launch {
            program: command.get_program().into(),
            arguments: command.get_args().map(Into::into).collect(),
            folder: command.get_current_dir().map(Into::into),
            environment: set.collect(),
            limit,
        }
    }

    /// A command whose profiles go to `slot`.
    pub fn command(&self, slot: &Utf8Path) -> Command {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).env_clear().envs(self.environment.iter().cloned());
        self.folder.iter().for_each(|folder| _ = command.current_dir(folder));
        trace::file::direct_profiles(slot, &mut command);
        command
    }
}
