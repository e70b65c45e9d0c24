//! Tests that misbehave, and runs that are cut short.

use std::process::{Child, Stdio};

use crate::support::{Output, Project, wait_until};

/// The fixture's tests leave a file for each process that they start.
#[track_caller]
fn assert_no_process_is_left(project: &Project) {
    let files = project.files_ending("", ".pid");
    assert!(files.len() >= 2, "{files:?}");
    for file in files {
        wait_until("a test's process is gone", || {
            let id = file.trim_end_matches(".pid");
            let state = Output::of(project.program("ps").args(["-o", "state=", "-p", id])).stdout;
            state.trim().is_empty() || state.contains('Z')
        });
        std::fs::remove_file(project.path(&file)).unwrap();
    }
}

fn start(project: &Project, arguments: &[&str]) -> Child {
    let mut command = project.command(arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

#[test]
fn floods_hangs_leaks_and_reads_of_stdin_come_to_an_end() {
    let project = Project::fixture("unruly");
    let mut tool = start(&project, &["--format=json", "--timeout=2", "--method=ochiai"]);
    let _held_open = tool.stdin.take();
    let report = Output::from(tool.wait_with_output().unwrap()).exits(1).report();
    assert_eq!(report.failing(), ["tests::floods", "tests::hangs_with_a_child"]);
    assert_eq!(report["tests"]["passed"], 2);
    assert_no_process_is_left(&project);
}

#[test]
fn an_interrupt_or_a_kill_leaves_no_process_and_keeps_the_last_run() {
    let project = Project::fixture("unruly");
    project.fpafl(&["reads_stdin"]).exits(0);
    for (signal, code) in [(libc::SIGKILL, None), (libc::SIGINT, Some(130))] {
        let mut tool = start(&project, &["hangs_with_a_child"]);
        wait_until("the test hangs", || project.files_ending("", ".pid").len() == 2);
        // SAFETY: `kill` takes no pointers, and the process is our child.
        unsafe { libc::kill(tool.id() as i32, signal) };
        assert_eq!(tool.wait().unwrap().code(), code);
        assert_no_process_is_left(&project);
    }
    assert!(!project.path("target/fpafl/scratch").exists());
    project.fpafl(&["report"]).exits(0);
}

#[test]
fn two_runs_at_once_agree() {
    let project = Project::fixture("modules");
    let runs = [(); 2].map(|()| start(&project, &["--format=json", "--save=both.run"]));
    let reports = runs.map(|run| Output::from(run.wait_with_output().unwrap()).exits(1).report());
    assert_eq!(reports[0], reports[1]);
    assert_eq!(project.diagnose(&["report", "both.run"]), reports[0]);
}

#[test]
fn a_test_that_is_not_given_the_whole_limit_is_not_called_failed() {
    let project = Project::library(
        "pub fn wait(seconds: u64) {
            std::thread::sleep(std::time::Duration::from_secs(seconds));
        }
        #[test] fn a_hangs() { wait(999) }
        #[test] fn b_is_slow() { wait(4) }
        #[test] fn c_is_not_waited_for() { wait(999) }",
    );
    let report = project.diagnose(&["--timeout=11", "--method=ochiai", "--", "--test-threads=1"]);
    assert_eq!(report.failure("a_hangs")["message"], "still running after 11s");
    assert_eq!(report.tally(), [1, 1, 0]);
    assert_eq!(report.unfinished(), [("c_is_not_waited_for", "stopped")]);
}
