//! Which tests fail. The user's own executables say so, run as `cargo test` or nextest runs them.
//!
//! Nothing here alters a build, and nothing after this can make a test fail or pass.

mod again;
mod binary;
mod doctests;
mod flaky;
mod guard;
mod nextest;
mod pace;
mod partition;
mod reading;
mod suite;
mod timeouts;
mod victims;

use std::collections::BTreeSet;
use std::str::FromStr;

use anyhow::Result;
use serde::Deserialize;

pub use self::again::{Company, run_again};
pub use self::flaky::{Doubt, find_flaky};
pub use self::guard::Guard;
pub use self::partition::Partition;
pub use self::suite::{RunMode, Subject, Suite};
use self::timeouts::Timeouts;
pub use self::victims::find_poisoned;
use crate::base::exit::Exit;
use crate::host::cargo::{Audience, Build, Target};
use crate::host::session::Session;
use crate::host::snapshot::Snapshot;
use crate::run::{Shard, TestId};

#[derive(Debug)]
pub struct Options {
    pub tool: TestTool,
    pub partition: Option<Partition>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TestTool {
    #[default]
    Cargo,
    Nextest,
}

impl FromStr for TestTool {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<TestTool, &'static str> {
        match name {
            "cargo" => Ok(TestTool::Cargo),
            "nextest" => Ok(TestTool::Nextest),
            _ => Err("expected cargo or nextest"),
        }
    }
}

pub struct Verdict {
    pub suites: Vec<Suite>,
    pub shard: Option<Shard>,
}

impl Verdict {
    pub fn has_failures(&self) -> bool {
        self.suites.iter().any(Suite::has_failures)
    }
}

/// What becomes known while the tests run.
#[derive(Clone, Copy)]
pub enum News<'a> {
    /// The harness says that the test with this name has failed. Not every harness does at once.
    Failed(&'a Target, &'a str),
    Judged(&'a Suite),
}

impl<'a> News<'a> {
    pub fn failing_target(self) -> Option<&'a Target> {
        match self {
            News::Failed(target, _) => Some(target),
            News::Judged(suite) => suite.has_failures().then_some(&suite.target),
        }
    }
}

/// Compiles what `cargo test` would, where it would.
pub fn build(session: &Session, options: &Options) -> Result<Build> {
    let console = session.console;
    let mut command = session.cargo_test();
    command.args(&session.request.own_build_arguments);
    command.args(["--color", if console.has_color() { "always" } else { "never" }]);
    let audience = Audience {
        console: (!console.is_quiet()).then_some(console),
        format: session.request.messages,
        wants_errors: false,
    };
    match Build::make(command, &session.tools, session.scratch.path(), audience)? {
        Ok(build) if options.tool == TestTool::Nextest => Ok(Build { doctests: vec![], ..build }),
        Ok(build) => Ok(build),
        Err(failure) => {
            failure.unshown.lines().for_each(|line| console.line(line));
            Err(match failure.began {
                true => Exit::BuildFailed.because("the tests do not build"),
                false => Exit::Usage.because("cargo could not begin the build"),
            })
        }
    }
}

pub fn reach(
    session: &Session,
    build: &Build,
    snapshot: &Snapshot,
    options: &Options,
    tell: &mut dyn FnMut(News),
) -> Result<Verdict> {
    if options.tool == TestTool::Nextest {
        return nextest::run(session, build, snapshot, options.partition, tell);
    }
    let share = options.partition.map(|it| Share::of(session, build, it)).transpose()?;
    let mut timeouts = Timeouts::new(session.limit());
    let mut suites = Vec::new();
    for (index, binary) in build.binaries.iter().enumerate() {
        let names = match &share {
            Some(share) if !share.has_any(&binary.target, share.listings[index].as_deref()) => {
                continue;
            }
            Some(share) => share.names(&binary.target, index),
            None => None,
        };
        session.console.status("Testing", &binary.target);
        let failed = &mut |name: &str| tell(News::Failed(&binary.target, name));
        let suite = binary::run(session, snapshot, &mut timeouts, index, binary, names, failed)?;
        tell(News::Judged(&suite));
        suites.push(suite);
    }
    for (index, doctests) in build.doctests.iter().enumerate() {
        if share.as_ref().is_none_or(|share| share.has_any(&doctests.target, None)) {
            session.console.status("Testing", &doctests.target);
            let failed = &mut |name: &str| tell(News::Failed(&doctests.target, name));
            let suite = doctests::run(session, snapshot, &mut timeouts, index, doctests, failed)?;
            tell(News::Judged(&suite));
            suites.push(suite);
        }
    }
    Ok(Verdict { suites, shard: share.map(|share| share.shard) })
}

/// One shard's part of the tests.
struct Share {
    shard: Shard,
    tests: BTreeSet<TestId>,
    /// For each binary, all of its selected tests if it can list them.
    listings: Vec<Option<Vec<String>>>,
}

impl Share {
    fn of(session: &Session, build: &Build, partition: Partition) -> Result<Share> {
        let listings = build.binaries.iter().map(|it| session.harness(it).list(session.limit()));
        let listings: Vec<_> = listings.collect::<Result<_>>()?;
        let binaries = build.binaries.iter().zip(&listings);
        let all = (binaries.flat_map(|(binary, names)| units(&binary.target, names.as_deref())))
            .chain(build.doctests.iter().flat_map(|doctests| units(&doctests.target, None)));
        let (shard, tests) = partition.share(all.collect());
        Ok(Share { shard, tests, listings })
    }

    fn has_any(&self, target: &Target, listing: Option<&[String]>) -> bool {
        units(target, listing).iter().any(|unit| self.tests.contains(unit))
    }

    fn names(&self, target: &Target, binary: usize) -> Option<Vec<String>> {
        let listing = self.listings[binary].as_ref()?;
        Some(listing.iter().filter(|it| self.tests.contains(&target.test(it))).cloned().collect())
    }
}

/// What is shared out. Tests that cannot be picked by name go to one shard together.
fn units(target: &Target, listing: Option<&[String]>) -> Vec<TestId> {
    let names = listing.unwrap_or(std::slice::from_ref(&target.name));
    names.iter().map(|name| target.test(name)).collect()
}
