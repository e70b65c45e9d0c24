//! Work that can be called off, by its time running out or by Ctrl-C, while this process goes on.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::Result;

use super::stopwatch::Stopwatch;
use crate::base::exit::Exit;

static CURRENT: Mutex<Option<State>> = Mutex::new(None);

struct State {
    clock: Stopwatch,
    limit: Duration,
    cutoff: Option<Cutoff>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cutoff {
    OutOfTime,
    Interrupted,
}

/// Once it is cut off and until it is dropped, waiting for any child kills that and is an error.
pub struct Budget(());

impl Budget {
    pub fn start(limit: Duration) -> Budget {
        *current() = Some(State { clock: Stopwatch::start(), limit, cutoff: None });
        Budget(())
    }

    pub fn cutoff(&self) -> Option<Cutoff> {
        current().as_ref()?.cutoff
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        *current() = None;
    }
}

pub fn is_running() -> bool {
    current().is_some()
}

pub fn check() -> Result<()> {
    let Some(state) = &mut *current() else { return Ok(()) };
    if state.clock.read() > state.limit {
        state.cutoff.get_or_insert(Cutoff::OutOfTime);
    }
    state.cutoff.map_or(Ok(()), |_| Err(Exit::Interrupted.because("interrupted")))
}

/// Whether a Ctrl-C ends only the budget's work. A second one ends the process.
pub fn takes_interrupt() -> bool {
    let interrupt = |state: &mut State| state.cutoff.replace(Cutoff::Interrupted);
    current().as_mut().map(interrupt).is_some_and(|earlier| earlier != Some(Cutoff::Interrupted))
}

fn current() -> MutexGuard<'static, Option<State>> {
    CURRENT.lock().unwrap_or_else(PoisonError::into_inner)
}
