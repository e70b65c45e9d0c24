//! Where an experiment would prove nothing, and where it is cut short.

#[cfg(unix)]
use std::process::Stdio;

use super::*;
#[cfg(unix)]
use crate::support::{Output, wait_until};

#[test]
fn a_new_test_gets_a_sentence_and_the_usual_ranking() {
    let project = committed(CALENDAR);
    project.replace("src/lib.rs", "_ => 31", "_ => 30");
    project.append("src/lib.rs", "#[test]\nfn may() {\n    assert_eq!(days(5), 31);\n}\n");
    project.write("tests/june.rs", "#[test] fn june() { assert_eq!(demo::days(6), 0) }");
    let report = refuses(&project, "could not be confirmed: the test is new since `HEAD`");
    assert!(report.warns("`may`") && report.warns("`june`"), "{:#}", report["warnings"]);
    assert_eq!(report["suspects"], project.diagnose(&["--no-values"])["suspects"]);
}

#[test]
fn a_test_that_fails_or_is_ignored_at_the_base_is_not_mended_by_going_back() {
    let faulty = CALENDAR.replace("4 => 30", "4 => 31");
    let project = committed(&faulty);
    project.replace("src/lib.rs", "length + 1", "1 + length");
    refuses(&project, "`april` could not be confirmed: the test fails at the base");

    let project = committed(&faulty.replace("fn april", "#[ignore]\nfn april"));
    project.replace("src/lib.rs", "#[ignore]\n", "");
    refuses(&project, "the test is ignored at `HEAD`");
}

#[test]
fn leaving_the_process_early_is_no_pass() {
    let project = committed(
        "fn run() {\n    std::process::exit(0);\n}\n#[test] fn runs() { run(); panic!() }\n",
    );
    project.replace("src/lib.rs", "std::process::exit(0);", "");
    refuses(&project, "does not run to its end");
}

/// Its test fails or passes by how often it has run in the copy, which a file outside counts.
fn by_count(passes_in_the_copy: &str) -> Project {
    let project = Project::library("");
    let counter = project.path("../runs");
    project.write(
        "src/lib.rs",
        format!(
            "fn idle() -> u32 {{\n    1\n}}\n#[test] fn moody() {{
                idle();
                let in_copy = env!(\"CARGO_MANIFEST_DIR\").contains(\"confirm\");
                let runs = std::fs::read({counter:?}).unwrap_or_default().len();
                std::fs::write({counter:?}, vec![0; runs + usize::from(in_copy)]).unwrap();
                assert!({passes_in_the_copy});
            }}\n"
        ),
    );
    project.commit_all(".");
    project.replace("src/lib.rs", "    1\n", "    2\n");
    project
}

#[test]
fn a_test_that_passes_for_another_reason_than_the_undoing_is_no_proof() {
    refuses(&by_count("in_copy"), "in an untouched copy of the project the test passes");
    refuses(&by_count("in_copy && runs == 1"), "the test is flaky");
    // From the first trial on it passes everywhere, as if the hour had come.
    let project = by_count("runs >= 1000");
    let undone = format!(
        "if n == 1 {{ std::fs::write({:?}, [0; 1000]).unwrap() }} n }}",
        project.path("../runs")
    );
    project.replace(
        "src/lib.rs",
        "idle();",
        &format!("fn see(n: u32) -> u32 {{ {undone} see(idle());"),
    );
    project.replace("src/lib.rs", "    2\n", "    1\n");
    project.git(&["commit", "--all", "--message=See"]);
    project.replace("src/lib.rs", "    1\n", "    2\n");
    refuses(&project, "the test is flaky");
}

#[test]
fn what_a_trial_leaves_behind_does_not_make_the_next_one_pass() {
    let project = committed(
        "fn idle() -> u32 {\n    1\n}\n#[test] fn second_time() {
            idle();
            let in_copy = env!(\"CARGO_MANIFEST_DIR\").contains(\"confirm\");
            assert!(in_copy && std::fs::create_dir(\"left\").is_err());
        }\n",
    );
    project.replace("src/lib.rs", "    1\n", "    2\n");
    refuses(&project, "the test fails at the base");
}

#[test]
fn with_nothing_to_compare_with_it_says_so() {
    refuses(&Project::faulty(), "there is no commit and no earlier passing run");
}

/// Three lines have to be undone. Once a trial has passed, the next build waits for ever.
#[cfg(unix)]
fn endless_after_a_pass() -> Project {
    let project = Project::library(&format!(
        "pub fn sum() -> u32 {{\n{}    a + b + c\n}}\n#[test] fn is_three() {{ assert_eq!(sum(), 3) }}\n",
        "    let a = 1;\n    let b = 1;\n    let c = 1;\n"
    ));
    let [passed, waiting] = ["../passed", "../waiting"].map(|name| project.path(name));
    project.write(
        "build.rs",
        format!(
            "fn main() {{
                let in_copy = env!(\"CARGO_MANIFEST_DIR\").contains(\"confirm\");
                if in_copy && std::fs::exists({passed:?}).unwrap() {{
                    std::fs::write({waiting:?}, \"\").unwrap();
                    loop {{ std::thread::park() }}
                }}
                if std::fs::read_to_string(\"src/lib.rs\").unwrap().matches(\"= 1;\").count() == 3 {{
                    std::fs::write({passed:?}, \"\").unwrap();
                }}
            }}"
        ),
    );
    project.commit_all(".");
    project.replace("src/lib.rs", "= 1;", "= 2;");
    project
}

#[cfg(unix)]
#[test]
fn ctrl_c_shows_the_narrowest_result_so_far() {
    let project = endless_after_a_pass();
    let mut command = project.command(&["--confirm", "--no-values", "--format=json"]);
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_until("a trial waits", || project.path("../waiting").exists());
    Output::of(project.program("kill").args(["-INT", &child.id().to_string()])).exits(0);
    let report = Output::from(child.wait_with_output().unwrap()).exits(130).report();
    assert_eq!(causes(&report), ["is_three: src/lib.rs:2"]);
    assert!(report["confirmed"][0]["minimal"] == false && report.warns("was interrupted"));
}

#[cfg(unix)]
#[test]
fn the_budget_ends_a_build_that_does_not() {
    let project = endless_after_a_pass();
    project.write("../passed", "");
    let report = project.diagnose(&["--confirm", "--no-values", "--confirm-timeout=1"]);
    assert!(report.warns("nothing was confirmed: the search for a cause ran out of its 1s"));
    assert!(causes(&report).is_empty() && !report.list("suspects").is_empty());
}

#[cfg(unix)]
#[test]
fn a_kill_in_the_middle_of_a_trial_harms_neither_the_files_nor_the_next_run() {
    let project = endless_after_a_pass();
    let before = (project.read("src/lib.rs"), project.git(&["status", "--short"]));
    let mut command = project.command(&["--confirm", "--no-values"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until("a trial waits", || project.path("../waiting").exists());
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!((project.read("src/lib.rs"), project.git(&["status", "--short"])), before);

    project.write("build.rs", "fn main() {}");
    project.git(&["commit", "--message=Do not wait", "build.rs"]);
    proves(&project, &["is_three: src/lib.rs:2"]);
}
