//! A test meets the signals that it would meet under `cargo test`.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::support::{EXECUTABLE, Output, Project, is_stopped, wait_until};

/// Its test writes its process's id to `began`, and then waits until there is a file `go`.
fn waiting(before: &str, after: &str) -> Project {
    Project::library(&format!(
        r#"unsafe extern "C" {{ safe fn raise(signal: i32) -> i32; safe fn signal(_: i32, _: usize); }}
        #[test] fn waits() {{
            {before}
            std::fs::write("id", std::process::id().to_string()).unwrap();
            std::fs::rename("id", "began").unwrap();
            while !std::path::Path::new("go").exists() {{
                std::thread::sleep(std::time::Duration::from_millis(10));
            }}
            {after}
        }}"#
    ))
}

/// Starts it as a shell starts a job, and returns once the test has begun.
fn start(project: &Project, command: &mut Command) -> Child {
    let reset = || {
        // SAFETY: `signal` may be called between `fork` and `exec`.
        let reset = |signal| unsafe { _ = libc::signal(signal, libc::SIG_DFL) };
        [libc::SIGINT, libc::SIGTSTP].into_iter().for_each(reset);
        Ok(())
    };
    // SAFETY: see above. This suite may itself have been started to ignore those signals.
    unsafe { command.pre_exec(reset) };
    let job = command.process_group(0).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    wait_until("the test begins", || project.path("began").exists());
    job.unwrap()
}

fn send(job: &Child, signal: libc::c_int) {
    // SAFETY: `kill` takes no pointers, and the group is that of our child.
    assert_eq!(unsafe { libc::kill(-(job.id() as i32), signal) }, 0);
}

fn finish(job: Child) -> Output {
    job.wait_with_output().unwrap().into()
}

#[test]
fn under_nohup_the_run_and_its_tests_ignore_a_hangup() {
    let project = waiting("", "raise(1);");
    let job = start(&project, project.program("nohup").args([EXECUTABLE, "--format=json"]));
    send(&job, libc::SIGHUP);
    project.write("go", "");
    assert_eq!(finish(job).exits(0).report().tally(), [1, 0, 0]);
}

#[test]
fn a_test_that_catches_an_interrupt_gets_it() {
    let catch = r#"extern "C" fn clean_up(_: i32) { std::fs::write("go", "").unwrap() }
        signal(2, clean_up as *const () as usize);"#;
    let project = waiting(catch, "");
    let job = start(&project, &mut project.command(&[]));
    send(&job, libc::SIGINT);
    finish(job).exits(130);
    assert!(project.path("go").exists());
}

#[test]
fn a_suspended_run_suspends_its_test_and_the_clock() {
    const LIMIT: u64 = 8;
    let project = waiting("", r#"print!("{}", "much\n".repeat(200_000));"#);
    let arguments = ["--format=json", &format!("--timeout={LIMIT}"), "--", "--nocapture"];
    let job = start(&project, &mut project.command(&arguments));
    send(&job, libc::SIGTSTP);
    wait_until("both stop", || is_stopped(job.id()) && is_stopped(project.read("began")));
    std::thread::sleep(Duration::from_secs(LIMIT + 1));
    project.write("go", "");
    send(&job, libc::SIGCONT);
    assert_eq!(finish(job).exits(0).report().tally(), [1, 0, 0]);
}

#[test]
#[ignore = "needs cargo-nextest"]
fn nextest_and_its_test_are_suspended_too() {
    let project = waiting("", "");
    let job = start(&project, &mut project.command(&["--test-tool=nextest"]));
    send(&job, libc::SIGTSTP);
    wait_until("both stop", || is_stopped(job.id()) && is_stopped(project.read("began")));
    send(&job, libc::SIGCONT);
    wait_until("the test goes on", || !is_stopped(project.read("began")));

    // Nextest stops itself in its own time, which may be after the run has gone on.
    let status =
        std::fs::read_to_string(format!("/proc/{}/status", project.read("began"))).unwrap();
    let nextest = status.lines().find_map(|line| line.strip_prefix("PPid:")).unwrap();
    // SAFETY: `kill` takes no pointers, and the process waits for its test.
    unsafe { libc::kill(nextest.trim().parse().unwrap(), libc::SIGTSTP) };
    project.write("go", "");
    finish(job).exits(0);
}
