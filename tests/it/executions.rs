//! The message, counts, chain and values of a report are those of one execution.

use serde_json::Value;

use crate::support::{Project, Report};

/// What a suspect or a step shows for a variable, as it begins or else as it ends.
#[track_caller]
fn value<'a>(shown: &'a Value, name: &str) -> Option<&'a str> {
    let mut values = shown["values"].as_array()?.iter();
    values.find(|it| it["name"] == name)?["value"].as_str()
}

fn chain(report: &Report) -> &[Value] {
    report["groups"][0]["chain"].as_array().unwrap()
}

#[track_caller]
fn step(report: &Report, line: u64) -> &Value {
    let step = chain(report).iter().find(|step| step["line"] == line);
    step.unwrap_or_else(|| panic!("line {line} is not in {:#?}", chain(report)))
}

#[test]
fn inputs_that_vary_give_the_message_of_the_run_that_is_shown() {
    let hash_order =
        "(10..500u64).collect::<std::collections::HashSet<_>>().into_iter().take(3).sum()";
    let clock = "std::time::UNIX_EPOCH.elapsed().unwrap().as_nanos() as u64 / 2 + 1";
    for input in [hash_order, clock] {
        let project = Project::library(&format!(
            "pub fn same(n: u64) -> u64 {{
                n + 1
            }}
            #[test] fn keeps() {{
                let given: u64 = {input};
                let got = same(given);
                assert_eq!(got, given);
            }}"
        ));
        let report = project.diagnose(&[]);
        let message = report.failure("keeps")["message"].as_str().unwrap();
        let (given, got) = (value(step(&report, 2), "n").unwrap(), value(step(&report, 6), "got"));
        assert!(
            message.ends_with(&format!("left: {}\n right: {given}", got.unwrap())),
            "{message}"
        );
        // Two sums of three numbers can be the same.
        assert!(report.warns("under cargo it said `left: ") || input == hash_order);
        assert_eq!(project.diagnose(&["report"]), report);
    }
}

#[test]
fn a_later_run_with_another_path_brings_its_own_counts_and_chain() {
    // The verdict, the counts and the trace come from the first three runs.
    let project = Project::library(
        r#"pub fn double(n: usize, runs: usize) -> usize {
            let mut twice = n + 1;
            if runs > 3 {
                twice *= 1;
            }
            twice
        }
        #[test] fn doubles() {
            let runs = std::fs::read("runs").map_or(0, |runs| runs.len()) + 1;
            std::fs::write("runs", vec![0; runs]).unwrap();
            assert_eq!(double(3, runs), 6);
        }"#,
    );
    let report = project.diagnose(&[]);
    assert!(report.suspects_line(4), "{report:?}");
    assert_eq!(value(report.suspect("src/lib.rs", 3).unwrap(), "runs"), Some("5"));
}

#[test]
fn tasks_that_move_between_threads_keep_their_values() {
    let project = Project::library(
        "async fn weigh(boxes: u32) -> u32 {
            let grams = boxes * 100;
            tokio::task::yield_now().await;
            if boxes > 8 {
                return grams + 1;
            }
            grams
        }
        pub async fn load(orders: Vec<u32>) -> u32 {
            let tasks: Vec<_> = orders.into_iter().map(|boxes| tokio::spawn(weigh(boxes))).collect();
            let mut total = 0;
            for task in tasks {
                total += task.await.unwrap();
            }
            total
        }
        #[tokio::test(flavor = \"multi_thread\", worker_threads = 3)]
        async fn light() { assert_eq!(load(vec![1, 2]).await, 300) }
        #[tokio::test(flavor = \"multi_thread\", worker_threads = 3)]
        async fn heavy() { assert_eq!(load(vec![1, 2, 9, 3, 4]).await, 1900) }",
    );
    project.append(
        "Cargo.toml",
        "[dependencies]\ntokio = { version = '1', features = ['macros', 'rt-multi-thread'] }",
    );
    let report = project.diagnose(&["--top=50"]);
    let shown = |line, name| value(report.suspect("src/lib.rs", line).unwrap(), name);
    assert_eq!([shown(5, "grams"), shown(15, "total")], [Some("900"), Some("1901")], "{report:?}");
}

#[test]
fn a_long_test_has_a_chain_and_values_through_the_end_of_its_trace() {
    let project = Project::library(
        "fn bonus(level: u8) -> u64 {
            if level > 1 {
                return 8;
            }
            1
        }
        pub fn score(level: u8, rounds: u64) -> u64 {
            let mut points = 0;
            for round in 0..rounds {
                points += round % 2;
            }
            let extra = bonus(level);
            points + extra
        }
        #[test] fn short() { assert_eq!(score(1, 2), 2) }
        #[test] fn long() { assert_eq!(score(2, 4_000_000), 2_000_005) }",
    );
    let report = project.diagnose(&[]);
    assert!(report.warns("only the end of the trace") && report.list("warnings").len() == 1);
    let lines: Vec<_> = chain(&report).iter().map(|step| step["line"].as_u64().unwrap()).collect();
    assert!(lines.ends_with(&[3, 12, 13, 16]), "{lines:?}");
    assert_eq!(report.first_line(), Some(3), "{report:?}");
    assert_eq!(value(step(&report, 13), "points"), Some("2000000"));
}

#[test]
fn a_shared_standard_library_costs_the_trace_and_nothing_runs_past_the_panic() {
    let project = Project::library(
        "pub fn last(items: &[u8]) -> u8 {
            let at = items.len() + inner::one() - 1;
            let item = items.get(at).unwrap();
            item | 1
        }
        #[test] fn ends() { assert_eq!(last(&[1, 3]), 3) }",
    );
    project.append("Cargo.toml", "[dependencies]\ninner.path = 'inner'");
    project.write(
        "inner/Cargo.toml",
        "[package]\nname = 'inner'\nedition = '2024'\n[lib]\ncrate-type = ['dylib']",
    );
    project.write("inner/src/lib.rs", "pub fn one() -> usize { 1 }");
    let report = project.diagnose(&[]);
    assert!(report.warns("the standard library is linked dynamically"), "{report:?}");
    assert!(report.suspects_line(2) && !report.suspects_line(4), "{report:?}");
    assert_eq!(report.suspect_at(&project, "inner/src/lib.rs", "1")["failed"], 1);
}

#[test]
fn the_tests_of_a_procedural_macro_are_traced() {
    let project = Project::library(
        r#"#[proc_macro] pub fn same(input: proc_macro::TokenStream) -> proc_macro::TokenStream { input }
        fn snake(name: &str) -> String {
            let lower = name.to_uppercase();
            lower.replace('-', "_")
        }
        #[test] fn snakes() { assert_eq!(snake("A-b"), "a_b") }"#,
    );
    project.replace("Cargo.toml", "[lib]", "[lib]\nproc-macro = true");
    let report = project.diagnose(&[]);
    assert!(report.list("warnings").is_empty(), "{report:?}");
    let suspect = report.suspect_at(&project, "src/lib.rs", "to_uppercase");
    assert_eq!(value(suspect, "lower"), Some("\"A-B\""));
}

#[test]
fn breakpoints_that_cannot_be_set_are_announced() {
    let deny_writable_code = "prctl(65, 1, 0, 0, 0) == 0";
    let handle_traps = "signal(5, 1) == 0";
    for (obstacle, warning) in
        [(deny_writable_code, "does not let a process set"), (handle_traps, "handles `SIGTRAP`")]
    {
        let project = Project::faulty();
        project.append(
            "src/lib.rs",
            &format!(
                r#"unsafe extern "C" {{
                    fn prctl(option: i32, a: usize, b: usize, c: usize, d: usize) -> i32;
                    fn signal(signal: i32, handler: usize) -> usize;
                }}
                extern "C" fn at_start() {{
                    if unsafe {{ {obstacle} }} {{ let _ = std::fs::write("obstacle", ""); }}
                }}
                #[used] #[unsafe(link_section = ".init_array")]
                static AT_START: extern "C" fn() = at_start;"#
            ),
        );
        let report = project.diagnose(&[]);
        // Linux before 6.3 cannot deny writable code in this way.
        assert_eq!(report.warns(warning), project.path("obstacle").exists(), "{report:?}");
        assert!(report.suspects_line(3));
    }
}
