//! What running and measuring the tests both need: the user's request, the workspace and the
//! console.

use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::cargo::{self, Binary, Tools, Workspace};
use super::harness::{Harness, TestArgs};
use super::process::{Reaper, Scratch};
use crate::base::exit::{Exit, OrExit};
use crate::console::message_format::MessageFormat;
use crate::console::warnings::Warnings;
use crate::console::{Console, debug_log};
use crate::secrets;

/// Twice what libtest takes for a suspiciously long time.
pub const DEFAULT_LIMIT: Duration = Duration::from_secs(120);
/// Long enough for a test that hangs to get stuck.
pub const BRIEF: Duration = Duration::from_secs(3);

/// What the user asked to have tested.
#[derive(Clone, Debug)]
pub struct Request {
    /// Cargo's flags that choose packages, features and the profile, as `--flag=value`.
    pub cargo_arguments: Vec<String>,
    /// Those that choose targets.
    pub target_arguments: Vec<String>,
    /// Cargo's flags that concern only the user's own build: where it goes, and reports on it.
    pub own_build_arguments: Vec<String>,
    /// How the compiler's messages about that build are shown.
    pub messages: MessageFormat,
    /// Cargo is told, since it then leaves out doctests and examples.
    pub test_name: Option<String>,
    /// The values of `--config`.
    pub cargo_settings: Vec<String>,
    /// The values of `--target`.
    pub platforms: Vec<String>,
    pub profile: String,
    pub test_args: TestArgs,
    /// For one test, if the user set one.
    pub timeout: Option<Duration>,
}

pub struct Session<'a> {
    pub workspace: &'a Workspace,
    pub request: &'a Request,
    pub tools: Tools,
    pub console: Console,
    pub scratch: Arc<Scratch>,
    pub warnings: Warnings,
    /// There are several, and the user has set no limit on cargo's jobs.
    pub has_cores_to_spare: bool,
    pub began: Instant,
}

impl<'a> Session<'a> {
    /// The workspace's folder must have been prepared.
    pub fn open(workspace: &'a Workspace, request: &'a Request, console: Console) -> Result<Self> {
        let scratch = Scratch::claim(&workspace.folder(), &workspace.lock_file(), console)?;
        let config = cargo::Config::load(&request.cargo_settings).or_exit(Exit::Usage)?;
        config.variables().into_iter().for_each(|(name, value)| secrets::learn(name, value));
        debug_log::open(&workspace.debug_log())?;
        Reaper::start(scratch.path())?;
        let tools = Tools::load(&config, &request.platforms).or_exit(Exit::Usage)?;
        debug_log::note(format_args!("{tools:?}"));
        let limits_jobs = config.setting(&["build", "jobs"]).is_some()
            || request.cargo_arguments.iter().any(|it| it.starts_with("--jobs="));
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Ok(Session {
            began: Instant::now(),
            has_cores_to_spare: cores > 1 && !limits_jobs,
            workspace,
            request,
            tools,
            console,
            scratch: Arc::new(scratch),
            warnings: Warnings::default(),
        })
    }

    /// For other tests than the user's own, whose warnings are not the user's either.
    pub fn with<'b>(&self, workspace: &'b Workspace, request: &'b Request) -> Session<'b> {
        let (tools, scratch) = (self.tools.clone(), self.scratch.clone());
        let (console, warnings) = (self.console.quietly(), Warnings::default());
        Session { workspace, request, tools, console, scratch, warnings, ..*self }
    }

    /// How long one test may run.
    pub fn limit(&self) -> Duration {
        self.request.timeout.unwrap_or(DEFAULT_LIMIT)
    }

    /// `cargo test` for what the user selected.
    pub fn cargo_test(&self) -> Command {
        let mut command = cargo::cargo();
        let Request { cargo_arguments, target_arguments, test_name, .. } = self.request;
        command.arg("test").args(cargo_arguments).args(target_arguments).args(test_name);
        command
    }

    pub fn harness<'b>(&'b self, binary: &'b Binary) -> Harness<'b> {
        Harness { binary, args: &self.request.test_args }
    }
}
