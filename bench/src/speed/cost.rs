//! What a command costs, with all the processes that it waits for.

use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::estimate;

#[derive(Clone, Copy, Debug)]
pub struct Cost {
    /// In seconds.
    pub wall: f64,
    /// In seconds, user and system.
    pub cpu: f64,
    /// Of the largest single process.
    pub megabytes: f64,
}

impl Cost {
    /// Any exit code but the `expected` one is an error, since a command that gives up is quick.
    pub fn of(command: &mut Command, expected: i32) -> Result<Cost> {
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        let start = Instant::now();
        let id = command.spawn().with_context(|| format!("cannot start {command:?}"))?.id() as i32;
        let mut status = 0;
        // SAFETY: all zeros is a valid `rusage`, and both pointers outlive the call.
        let (waited, usage) = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            (libc::wait4(id, &mut status, 0, &mut usage), usage)
        };
        let wall = start.elapsed().as_secs_f64();
        ensure!(
            waited == id && libc::WIFEXITED(status) && libc::WEXITSTATUS(status) == expected,
            "{command:?} did not exit with {expected}"
        );
        let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
        let bytes_per_unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
        Ok(Cost {
            wall,
            cpu: seconds(usage.ru_utime) + seconds(usage.ru_stime),
            megabytes: usage.ru_maxrss as f64 * bytes_per_unit / 1e6,
        })
    }

    pub fn median(costs: &[Cost]) -> Cost {
        let of =
            |field: fn(&Cost) -> f64| estimate::median(costs.iter().map(field)).unwrap_or(f64::NAN);
        Cost {
            wall: of(|cost| cost.wall),
            cpu: of(|cost| cost.cpu),
            megabytes: of(|cost| cost.megabytes),
        }
    }
}
