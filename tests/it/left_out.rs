//! Passing tests that are not measured, in order to save time.

use crate::support::{Project, Report};

fn reasons(report: &Report, project: &Project, text: &str) -> String {
    report.suspect_at(project, "src/lib.rs", text)["reasons"].to_string()
}

/// Its own suite has enough passing tests. Only one of another suite runs the faulty line too.
fn with_a_second_suite() -> Project {
    let project = Project::faulty();
    let tests = (1..70).map(|n| format!("#[test] fn t{n}() {{ assert_eq!(sign({n}), 1) }}\n"));
    project.append("src/lib.rs", &tests.collect::<String>());
    project.write("tests/other.rs", "#[test] fn small() { assert!(demo::sign(-1) < 1) }");
    project
}

#[test]
fn a_suite_that_is_not_needed_is_not_built_and_nothing_is_claimed_of_it() {
    let project = with_a_second_suite();
    let report = project.diagnose(&[]);
    assert_eq!((report.tally(), report.first_line()), ([71, 1, 0], Some(3)));
    let left_out = report["tests"]["left_out"].as_u64().unwrap();
    assert!(report.warns(&format!("{left_out} of the 71 passing tests")), "{report:?}");
    assert!(reasons(&report, &project, "return 0").contains("no measured passing test does"));
    assert_eq!(project.files_ending("target/debug/deps", ".rlib").len(), 1);
    assert_eq!(project.diagnose(&["report"])["tests"], report["tests"]);

    let all = project.diagnose(&["--all-tests"]);
    assert!(all["tests"]["left_out"].is_null() && all.list("warnings").is_empty(), "{all:?}");
    assert_eq!(all.suspect_at(&project, "src/lib.rs", "return 0")["passed"], 1);
}

#[test]
fn a_slow_passing_test_does_not_run_again() {
    let project = Project::faulty();
    let tests = (1..40).map(|n| format!("#[test] fn t{n}() {{ assert_eq!(sign({n}), 1) }}\n"));
    project.append("src/lib.rs", &tests.collect::<String>());
    // However busy the machine is, this takes a good part of the time that the run has taken.
    project.append(
        "src/lib.rs",
        r#"#[test] fn slow() {
            assert!(std::env::var("LLVM_PROFILE_FILE").is_err());
            let began = std::fs::metadata("Cargo.toml").unwrap().modified().unwrap();
            std::thread::sleep(began.elapsed().unwrap() / 4 + std::time::Duration::from_secs(1));
        }"#,
    );
    let report = project.diagnose(&[]);
    assert!(report.warns("passing tests") && !report.warns("`slow`"), "{report:?}");
    assert_eq!(report.first_line(), Some(3));
}

#[test]
fn beside_enough_other_tests_no_passing_doctest_is_compiled_again() {
    let project = with_a_second_suite();
    project.replace("Cargo.toml", "doctest = false", "");
    project.append("src/lib.rs", "/// ```\n/// demo::sign(-2);\n/// ```\npub struct Documented;\n");
    assert!(project.diagnose(&[]).warns("of the 72 passing tests were left out"));
    assert!(!project.log().contains("fpafl-probe"));
}

#[test]
fn a_merged_run_claims_nothing_of_tests_that_its_part_had_no_reason_to_measure() {
    let project = Project::faulty();
    project.fpafl(&["positive", "--copy-run=target/green.run"]).exits(0);
    project.fpafl(&["negative", "--copy-run=target/red.run"]).exits(1);
    let merged = project.diagnose(&["report", "target/green.run", "target/red.run"]);
    assert!(merged.warns("the passing test was left out"), "{merged:?}");
    assert!(!merged["suspects"].to_string().contains("only the failing test"));
}

#[test]
fn a_member_that_only_a_patched_dependency_needs_is_built() {
    let project = Project::faulty();
    project.depend_on_helper("pub use base::ONE;");
    project.append("../vendor/helper/Cargo.toml", "\n[dependencies]\nbase = '1'\n");
    project.write("base/Cargo.toml", "[package]\nname = 'base'\nversion = '1.0.0'");
    project.write("base/src/lib.rs", "pub const ONE: i32 = 1;");
    project.replace("Cargo.toml", "[workspace]", "[workspace]\nmembers = ['base']");
    project.append("Cargo.toml", "[patch.crates-io]\nbase = { path = 'base' }\n");
    assert_eq!(project.diagnose(&[]).first_line(), Some(3));
}
