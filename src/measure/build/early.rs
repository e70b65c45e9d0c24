//! Begins the measuring build at the first failure, while the other tests are still running.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::{Builder, Flavor, HeadStart, Instrumented, scope};
use crate::host::cargo::{Target, package_name};
use crate::host::process;
use crate::measure::trace;

/// If the verdict comes within this time, one build of all that is needed is quicker than two.
const PAUSE: Duration = Duration::from_millis(200);
/// A test that starts cargo would wait for our build, and might run out of time.
const NAMES_OF_CARGO: [&str; 3] = ["\"cargo\"", "\"CARGO\"", "\"cargo "];
const STARTERS_OF_CARGO: [&str; 3] = ["escargot", "test-binary", "test-cdylib"];

pub struct EarlyBuild<'scope> {
    failures: Sender<Target>,
    thread: ScopedJoinHandle<'scope, (Option<Result<Instrumented>>, Option<HeadStart>)>,
}

impl<'scope> EarlyBuild<'scope> {
    pub fn await_a_failure(
        scope: &'scope Scope<'scope, '_>,
        builder: Builder<'scope>,
        flavor: Flavor,
        mut head_start: Option<HeadStart>,
    ) -> Self {
        let (failures, receiver) = channel();
        let thread = scope.spawn(move || {
            let made = failing_targets(builder, &receiver).map(|targets| {
                process::give_way();
                head_start.take().into_iter().for_each(HeadStart::hand_over);
                let useless = scope::useless(&builder, &Vec::from_iter(&targets));
                builder.without(flavor, useless)
            });
            (made, head_start)
        });
        EarlyBuild { failures, thread }
    }

    pub fn note_failure(&self, target: &Target) {
        // Nobody listens once the build has begun.
        let _ = self.failures.send(target.clone());
    }

    /// Waits for what has been begun.
    pub fn finish(self) -> Result<Option<Instrumented>> {
        drop(self.failures);
        let (made, head_start) =
            self.thread.join().unwrap_or_else(|it| std::panic::resume_unwind(it));
        head_start.into_iter().for_each(HeadStart::hand_over);
        made.transpose()
    }
}

/// `None` if the verdict comes first, or the build has to wait for it.
fn failing_targets(builder: Builder, failures: &Receiver<Target>) -> Option<Vec<Target>> {
    let mut targets = vec![failures.recv().ok()?];
    let build = builder.users_build;
    let starts_cargo = builder.snapshot.mentions(&NAMES_OF_CARGO)
        || build.artifacts.iter().any(|it| STARTERS_OF_CARGO.contains(&package_name(it)));
    // Which build an optimised one needs depends on how long its tests take.
    if starts_cargo
        || builder.is_optimised()
        || !builder.session.has_cores_to_spare
        || builder.session.workspace.metadata.build_directory.is_none()
        || trace::check_available(build).is_err()
    {
        return None;
    }
    let end = Instant::now() + if build.binaries.len() > 1 { PAUSE } else { Duration::ZERO };
    loop {
        match failures.recv_timeout(end.saturating_duration_since(Instant::now())) {
            Ok(target) => targets.push(target),
            Err(RecvTimeoutError::Timeout) => return Some(targets),
            Err(RecvTimeoutError::Disconnected) => return None,
        }
    }
}
