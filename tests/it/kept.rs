//! A passing test keeps its counts from one run to the next, unless an edit may have changed them.

use crate::support::Project;

const SOURCE: &str = r#"const LIMIT: i32 = 0;
const fn offset() -> i32 { 0 }
const OFFSET: i32 = offset();
fn note(test: &str) {
    if std::env::var("LLVM_PROFILE_FILE").is_ok() {
        std::fs::write(format!("target/{test}.measured"), "").unwrap();
    }
}
fn bias() -> i32 { std::fs::read_to_string("bias.txt").unwrap().parse().unwrap() }
pub fn first() -> i32 {
    4
}
pub fn sign(n: i32) -> i32 {
    if n + OFFSET < LIMIT + bias() {
        return 0;
    }
    1
}
#[test] fn negative() { assert_eq!(sign(-40), -1) }
#[test] fn direct() { note("direct"); sign(4); }
#[test] fn indirect() { note("indirect"); sign(first()); }
"#;

/// The passing tests that ran under measurement, and how many are said to run the faulty line.
fn run(project: &Project, arguments: &[&str]) -> (Vec<String>, u64) {
    let report = project.diagnose(arguments);
    let mut measured = project.files_ending("target", ".measured");
    measured.sort();
    for file in &mut measured {
        std::fs::remove_file(project.path("target").join(&file)).unwrap();
        file.truncate(file.len() - ".measured".len());
    }
    (measured, report.suspect_at(project, "src/lib.rs", "return 0")["passed"].as_u64().unwrap())
}

fn measured_once() -> Project {
    let project = Project::library(SOURCE);
    project.write("bias.txt", "0");
    assert_eq!(run(&project, &[]), (both(), 0));
    project
}

fn both() -> Vec<String> {
    vec!["direct".into(), "indirect".into()]
}

#[test]
fn only_the_tests_that_ran_an_edited_function_run_again() {
    let project = measured_once();
    project.replace("src/lib.rs", "    4\n", "    let n = 4;\n    -n\n");
    let (measured, passing) = run(&project, &[]);
    assert_eq!((&measured[..], passing), (&both()[1..], 1));
    let kept = project.diagnose(&["report"]).without_output();
    assert_eq!(run(&project, &["--all-tests"]), (both(), 1));
    assert_eq!(project.diagnose(&["report"]).without_output(), kept);
    assert_eq!(run(&project, &[]), (vec![], 1));

    project.write("target/fpafl/counts", "damaged");
    assert_eq!(run(&project, &[]), (both(), 1));
}

#[test]
fn an_edit_that_coverage_cannot_place_has_all_run_again() {
    let project = measured_once();
    for (file, old, new, passing) in [
        ("src/lib.rs", "LIMIT: i32 = 0", "LIMIT: i32 = 5", 2),
        ("src/lib.rs", "-> i32 { 0 }", "-> i32 { 5 }", 0),
        ("bias.txt", "0", "15", 2),
    ] {
        project.replace(file, old, new);
        assert_eq!(run(&project, &[]), (both(), passing), "{new}");
    }
}

#[test]
fn a_test_that_another_spared_an_edited_function_is_measured_again() {
    let tests: String = (1..=4).map(|n| format!("#[test] fn t{n}() {{ pick({n}); }}\n")).collect();
    let project = Project::library(&format!(
        "static LIMIT: std::sync::LazyLock<u8> = std::sync::LazyLock::new(limit);
        fn limit() -> u8 {{ 0 }}
        pub fn pick(n: u8) -> u8 {{
            if n == 9 || n < *LIMIT {{
                return 0;
            }}
            n
        }}
        #[test] fn wrong() {{ assert_eq!(pick(9), 9) }}
        {tests}"
    ));
    let passing =
        || project.diagnose(&[]).suspect_at(&project, "src/lib.rs", "return 0")["passed"].clone();
    assert_eq!(passing(), 0);
    project.replace("src/lib.rs", "u8 { 0 }", "u8 { 8 }");
    assert_eq!(passing(), 4);
}
