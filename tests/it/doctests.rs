//! Doctests, which edition 2024 merges into one executable.

use crate::support::Project;

fn check(edition: &str) -> Project {
    let project = Project::fixture("doctests");
    project.replace("Cargo.toml", "2024", edition);
    let report = project.diagnose(&[]);
    let (wrong, calm) = ("src/lib.rs - largest (line 5)", "src/lib.rs - require (line 28)");
    assert_eq!(report.failing(), [wrong, calm]);
    assert_eq!(report["tests"], serde_json::json!({"passed": 4, "failed": 2, "ignored": 1}));
    assert!(report.failure(wrong)["message"].as_str().unwrap().ends_with("left: 1\n right: 5"));
    assert_eq!(report.failure(calm)["message"], "the doctest did not panic as expected");

    let counts = |text| {
        let suspect = report.suspect_at(&project, "src/lib.rs", text);
        (suspect["failed"].as_u64().unwrap(), suspect["passed"].as_u64().unwrap())
    };
    assert_eq!((counts("best.min"), counts("items[0]")), ((1, 0), (1, 2)));
    project
}

#[test]
fn merged_doctests_are_measured_one_by_one() {
    let project = check("2024");
    project.replace("src/lib.rs", "best.min", "best.max");
    let output = project.fpafl(&["--format=json", "--doc", "--", "largest"]).exits(0);
    assert_eq!(output.report()["tests"]["passed"], 4);
}

#[test]
fn unmerged_doctests_are_measured_one_by_one() {
    check("2021");
}

#[test]
fn a_doctest_may_hang_or_not_compile() {
    let project = Project::library(
        "/// ```\n/// demo::f(0);\n/// ```\n/// ```\n/// demo::g();\n/// ```\npub fn f(mut n: u8) {\n    while n != 1 {\n        n /= 2;\n    }\n}\n",
    );
    let report = project.diagnose(&["--doc", "--timeout=2"]);
    assert_eq!(report.failure("src/lib.rs - f (line 1)")["outcome"], "timeout");
    let rejected = &report.failure("src/lib.rs - f (line 4)")["message"];
    assert!(rejected.as_str().unwrap().contains("cannot find function `g`"), "{rejected}");
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "n /= 2")["failed"], 1);
}

#[test]
fn a_doctest_that_should_panic_does_not_pass_by_hanging() {
    let project = Project::library(
        "/// ```should_panic\n/// demo::f();\n/// ```\npub fn f() {\n    loop {}\n}\n",
    );
    project.replace("Cargo.toml", "2024", "2021");
    let report = project.diagnose(&["--doc", "--timeout=1", "--method=ochiai"]);
    let message = report["failures"][0]["message"].as_str().unwrap();
    assert!(message.starts_with("a `should_panic` doctest was"), "{message}");
}
