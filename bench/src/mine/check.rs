//! Runs a case's tests with plain cargo, so that the tool has no say in which cases are kept.

use std::process::{Command, Stdio};

use anyhow::{Result, bail};

use crate::case::Case;
use crate::process;
use crate::workshop::Workshop;

/// The benchmark runs every suite several times.
const MAX_SECONDS: &str = "30";
/// Of `timeout`, when the time is up.
const TIMED_OUT: i32 = 124;

/// It is an error if the tests do not build or take too long, or if a failure has no name.
pub fn failing_tests(workshop: &mut Workshop, case: &Case) -> Result<Vec<String>> {
    workshop.lay_out(case)?;
    let mut build = workshop.within(process::cargo());
    process::run(build.args(["test", "--quiet", "--no-run"]).args(&case.args), &[0])?;

    // A file, because a process that a test leaves behind would hold a pipe open.
    let log = tempfile::NamedTempFile::new()?;
    let mut test = workshop.within(Command::new("timeout"));
    test.arg(MAX_SECONDS).arg(build.get_program()).args(["test", "--no-fail-fast"]);
    test.args(case.test_arguments()).stdin(Stdio::null());
    let status =
        test.stdout(log.as_file().try_clone()?).stderr(log.as_file().try_clone()?).status()?;
    let failing = names_of_failing(&String::from_utf8_lossy(&fs_err::read(log.path())?));
    if status.code() == Some(TIMED_OUT) {
        bail!("the tests take over {MAX_SECONDS} s");
    } else if failing.is_empty() && !status.success() {
        bail!("the tests fail, but name no test");
    }
    Ok(failing)
}

fn names_of_failing(output: &str) -> Vec<String> {
    let name = |line: &str| {
        let failed = line.strip_prefix("test ").and_then(|it| it.strip_suffix(" ... FAILED"));
        let overflowed = line.strip_suffix("has overflowed its stack");
        let name = failed.or_else(|| overflowed?.split('\'').nth(1))?;
        Some(name.trim_end_matches(" - should panic").to_owned())
    };
    let mut names: Vec<String> = output.lines().filter_map(name).collect();
    names.sort();
    names.dedup();
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_and_overflows_are_named() {
        let output = "test a ... ok\ntest b - should panic ... FAILED\ntest result: FAILED.\n\
                      thread 'm::c' (12) has overflowed its stack\n";
        assert_eq!(names_of_failing(output), ["b", "m::c"]);
    }
}
