//! Tests that do not simply panic in one thread.

use super::{FIXTURE, Tested, call, pairs, place, signatures};
use crate::support::Project;

#[test]
fn a_returned_error() {
    let report = FIXTURE.ask("returns_an_error", &["--calls"]);
    let expected =
        ["returns_an_error() -> Err(7)", "half(number = 6) -> Ok(3)", "half(number = 3) -> Err(7)"];
    assert_eq!(signatures(&report), expected);
}

#[test]
fn a_hang() {
    let tested = Tested::new(&["--timeout=2", "hangs", "--", "--include-ignored"]);
    let report =
        tested.ask("hangs", &["--calls", "--at", &tested.place("endings", "before the hang")]);
    assert_eq!(call(&report, "wait(limit = 8, step = 2)")["ending"], "unknown");
    assert_eq!(pairs(&report["at"]["executions"][0]["written"]), "done = 4");
}

#[test]
fn threads() {
    let report = FIXTURE.ask("in_threads", &["--calls", "square"]);
    let (three, five) =
        (call(&report, "square(number = 3) -> 6"), call(&report, "square(number = 5) -> 10"));
    assert!(three["thread"].is_u64() && three["thread"] != five["thread"]);
    assert!(report.warns("may have taken turns in another order"));
}

#[test]
fn a_task_is_followed_across_an_await() {
    let report = FIXTURE.ask("in_a_task", &["--why", &FIXTURE.place("tasks", "after the pause")]);
    assert_eq!(pairs(&report["why_from"]["values"]), "doubled = 40");
    assert_eq!(pairs(&report["why"][0]["values"]), "id = 20, doubled = 40");
}

#[test]
fn a_started_program() {
    let report = FIXTURE.ask("greets", &["--calls"]);
    let greet = call(&report, r#"greet(name = "Ada")"#);
    assert_eq!((&greet["program"], &greet["printed"]), (&1.into(), &"Hello Ada\n".into()));

    let report = FIXTURE.ask("greets", &["--why", "tests/program.rs:5"]);
    let greeting = FIXTURE.place("main", "greeting");
    assert!(report.list("why").iter().any(|it| place(it) == greeting), "{:#}", report["why"]);
}

#[test]
fn threads_that_never_repeat_a_run_are_read_as_they_are_traced() {
    let project = Project::library(
        r#"pub fn double(number: u64) -> u64 { number + 2 }
        pub fn idle() {}
        #[test]
        fn racing() {
            let runs = std::fs::read("runs").map_or(0, |runs| runs.len());
            std::fs::write("runs", ".".repeat(runs + 1)).unwrap();
            let work = move |number| {
                for _ in 0..runs { idle() }
                double(number)
            };
            let workers = [3, 5].map(|number| std::thread::spawn(move || work(number)));
            let results = workers.map(|worker| worker.join().unwrap());
            assert_eq!(results, [6, 10]);
        }"#,
    );
    let question = ["--calls", "--top=500"];
    for report in [project.diagnose(&question), project.diagnose(&["report", "--calls", "double"])]
    {
        assert_eq!(call(&report, "double(number = 3)")["result"], "5");
        assert_eq!(call(&report, "double(number = 5)")["result"], "7");
    }
}
