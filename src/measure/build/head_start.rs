//! After a failing run the next is likely to fail too, so its measuring build begins at once.
//!
//! Cargo lets one build at a time use a folder, and the user's comes first. So we repeat the rustc
//! commands of the last measuring build ourselves, and put their results into the [`Stash`]. This is
//! only a guess at what cargo will ask for.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::Result;
use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};

use super::arguments::{externs, is_test, outputs, value_of};
use super::scope::Unit;
use super::stash::{self, Compilation, Stash};
use super::wrapper::Flavor;
use crate::console::debug_log;
use crate::host::cargo::Invocation;
use crate::host::process;
use crate::host::session::Session;
use crate::secrets;

/// In our folder: the commands, and a file that is there for as long as the last run has failed.
const COMMANDS: &str = "head-start";
const LIKELY: &str = "last-run-failed";

/// When dropped, it stops and leaves nothing that cargo could take for built.
pub struct HeadStart {
    requests: Arc<Requests>,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Requests {
    begin_no_more: AtomicBool,
    stop: AtomicBool,
}

/// This is a cache, which only the same build of the tool reads, for the same selection of tests.
#[derive(Serialize, Deserialize)]
struct Commands {
    selection: u64,
    jobs: Vec<Job>,
}

#[derive(Serialize, Deserialize)]
struct Job {
    command: Vec<OsString>,
    folder: PathBuf,
    /// How its environment differs from ours, which may hold secrets and is not written.
    variables: Vec<(OsString, Option<OsString>)>,
}

impl HeadStart {
    /// `None` unless the last run failed and there is a core to spare.
    pub fn begin(session: &Session, flavor: Flavor) -> Option<HeadStart> {
        if !session.has_cores_to_spare || !session.workspace.folder().join(LIKELY).exists() {
            return None;
        }
        let (jobs, stash) = (load(session, flavor)?, Stash::in_scratch(session.scratch.path()));
        let requests = Arc::new(Requests::default());
        let theirs = requests.clone();
        let thread = std::thread::spawn(move || {
            process::give_way();
            compile_all(jobs.iter().map(Job::compilation).collect(), &stash, &theirs);
        });
        Some(HeadStart { requests, thread: Some(thread) })
    }

    /// Waits for the crate that is being compiled. Cargo does the rest, on all cores.
    pub fn hand_over(mut self) {
        self.requests.begin_no_more.store(true, Relaxed);
        self.thread.take().map(JoinHandle::join);
    }

    pub fn expect_failure(session: &Session, is_likely: bool) {
        let path = session.workspace.folder().join(LIKELY);
        let _ = if is_likely { std::fs::write(path, "") } else { std::fs::remove_file(path) };
    }
}

impl Drop for HeadStart {
    fn drop(&mut self) {
        self.requests.stop.store(true, Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

/// Notes the commands for the `needed` units. Those of the ones that were fresh stay from before.
pub fn remember(
    session: &Session,
    flavor: Flavor,
    compiled: &[Invocation],
    needed: &[Unit],
) -> Result<()> {
    let new = Vec::from_iter(compiled.iter().map(Job::of));
    let mut jobs = load(session, flavor).unwrap_or_default();
    jobs.retain(|old| {
        !new.iter().any(|job| job.crate_key() == old.crate_key())
            && needed.iter().any(|unit| unit.is_compiled_by(&old.command, &old.folder))
    });
    jobs.extend(new.into_iter().filter(|job| !job.has_a_secret()));
    let commands = Commands { selection: selection(session, flavor), jobs };
    Ok(fs_err::write(path(session), postcard::to_stdvec(&commands)?)?)
}

fn load(session: &Session, flavor: Flavor) -> Option<Vec<Job>> {
    let commands: Commands = postcard::from_bytes(&std::fs::read(path(session)).ok()?).ok()?;
    (commands.selection == selection(session, flavor)).then_some(commands.jobs)
}

fn path(session: &Session) -> Utf8PathBuf {
    session.workspace.folder().join(COMMANDS)
}

fn selection(session: &Session, flavor: Flavor) -> u64 {
    let (request, here) = (session.request, std::env::current_dir().ok());
    let identity = format!("{} {here:?} {:?}", flavor.identity(), request.cargo_arguments);
    xxhash_rust::xxh64::xxh64(identity.as_bytes(), 0)
}

/// One crate at a time, each after those that it uses.
fn compile_all(mut waiting: Vec<Compilation>, stash: &Stash, requests: &Requests) {
    let mut done = Vec::new();
    while !requests.begin_no_more.load(Relaxed) && !requests.stop.load(Relaxed) {
        let to_come = Vec::from_iter(waiting.iter().flat_map(|it| outputs(&it.command)));
        let is_ready = |it: &Compilation| {
            externs(&it.command).all(|library| to_come.iter().all(|file| file != library))
        };
        let Some(next) = waiting.iter().position(is_ready) else { break };
        let next = waiting.remove(next);
        if next.is_up_to_date() {
            continue;
        }
        match compile(&next, stash, requests) {
            Ok(true) => done.push(next),
            ending => {
                debug_log::note(format_args!("the head start ends with {ending:?}"));
                stash::remove_all_files(&next.command);
                break;
            }
        }
    }
    done.iter().for_each(|compilation| stash.take_in(compilation));
}

/// Returns whether that succeeded.
fn compile(compilation: &Compilation, stash: &Stash, requests: &Requests) -> Result<bool> {
    stash.note_start(compilation)?;
    stash::remove_outputs(&compilation.command);
    let is_enough = || requests.stop.load(Relaxed);
    Ok(process::run_until(compilation.to_start(), Duration::MAX, is_enough)?.succeeded())
}

impl Job {
    fn of(invocation: &Invocation) -> Job {
        let theirs = || invocation.environment.iter();
        let set = theirs().filter(|(name, value)| std::env::var_os(name).as_ref() != Some(value));
        let unset = std::env::vars_os().filter(|(name, _)| theirs().all(|it| it.0 != *name));
        Job {
            command: invocation.arguments.iter().map(Into::into).collect(),
            folder: invocation.folder.clone(),
            variables: (set.map(|(name, value)| (name.clone(), Some(value.clone()))))
                .chain(unset.map(|(name, _)| (name, None)))
                .collect(),
        }
    }

    fn compilation(&self) -> Compilation {
        let is_ours = |(name, _): &(OsString, _)| self.variables.iter().all(|it| it.0 != *name);
        let set = self.variables.iter().cloned().filter_map(|(name, value)| Some((name, value?)));
        let environment = std::env::vars_os().filter(is_ours).chain(set);
        Compilation::new(self.command.clone(), self.folder.clone(), environment)
    }

    /// The same for a crate however its flags and dependencies change.
    fn crate_key(&self) -> impl PartialEq {
        let root = self.command.iter().find(|it| it.as_encoded_bytes().ends_with(b".rs"));
        (root, value_of(&self.command, "--crate-name"), is_test(&self.command))
    }

    fn has_a_secret(&self) -> bool {
        let mut texts = self.variables.iter().flat_map(|it| &it.1).chain(&self.command);
        texts.any(|text| secrets::placeholder_for(&text.to_string_lossy()).is_some())
    }
}
