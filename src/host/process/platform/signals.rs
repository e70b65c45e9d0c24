//! The signals that a terminal or a shell sends to a whole job. Under `cargo test` the tests are in
//! that job. Ours have process groups of their own, so each signal is passed on.

use std::time::{Duration, Instant};
use std::{io, mem, ptr};

use libc::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH, c_int};
use signal_hook::iterator::Signals;

use super::unix::{has_exited, signal_group};

const FATAL: [c_int; 4] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM];
/// How long a test that catches a fatal signal gets to clean up.
const GRACE: Duration = Duration::from_secs(3);
const TICK: Duration = Duration::from_millis(10);

pub struct Signal(c_int);

/// Calls `handler` on a thread of its own. A signal that we were started to ignore, as by `nohup`,
/// stays ignored, and so the tests inherit that.
pub fn on_signals(handler: fn(Signal)) -> io::Result<()> {
    let all = FATAL.into_iter().chain([SIGTSTP, SIGWINCH]);
    let mut signals = Signals::new(all.filter(|&it| action(it).sa_sigaction != libc::SIG_IGN))?;
    std::thread::spawn(move || signals.forever().map(Signal).for_each(handler));
    Ok(())
}

impl Signal {
    pub fn is_fatal(&self) -> bool {
        FATAL.contains(&self.0)
    }

    pub fn is_interrupt(&self) -> bool {
        self.0 == SIGINT
    }

    /// Returns when a suspension is over, or the children have had their time to end.
    pub fn pass_on(&self, children: &[u32]) {
        let mut leaders = children.to_vec();
        leaders.retain(|&child| signal_group(child, self.0));
        if self.0 == SIGTSTP {
            suspend();
        }
        if self.0 != SIGWINCH {
            leaders.iter().for_each(|&leader| _ = signal_group(leader, SIGCONT));
        }
        let start = Instant::now();
        while self.is_fatal()
            && start.elapsed() < GRACE
            && !leaders.iter().all(|&it| has_exited(it))
        {
            std::thread::sleep(TICK);
        }
    }
}

/// Does what Ctrl-Z does to a process without a handler. Unlike `SIGSTOP`, that is nothing if no
/// shell is left to resume it.
fn suspend() {
    let ours = action(SIGTSTP);
    // SAFETY: the action that is put back is the one that was there.
    unsafe {
        libc::signal(SIGTSTP, libc::SIG_DFL);
        libc::raise(SIGTSTP);
        libc::sigaction(SIGTSTP, &ours, ptr::null_mut());
    }
}

fn action(signal: c_int) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut action = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action
    }
}
