//! The shapes that an answer can have.

use serde_json::json;

use super::*;

#[test]
fn the_one_line_is_named_in_every_format_and_kept_with_the_run() {
    let project = refactored();
    let report = proves(&project, &["april: src/lib.rs:4"]);
    let cause = &report["confirmed"][0];
    let edit = json!({"file": "src/lib.rs", "line": 4, "end_line": 4,
        "before": "        4 => 30,\n", "after": "        4 => 31,\n"});
    assert_eq!(
        (&cause["edits"], &cause["breaks"], &cause["others"]),
        (&json!([edit]), &json!([]), &json!("pass"))
    );
    // The control, a guess or two, and all but the answer.
    assert!(matches!(report["trials"].as_u64(), Some(3 | 4)) && report.first_line() == Some(4));
    assert_eq!(project.diagnose(&["report"])["confirmed"], report["confirmed"]);

    let human = project.fpafl(&["report"]).exits(1).stdout;
    assert!(human.starts_with("confirmed: undoing this edit makes `april` pass"), "{human}");
    for format in ["markdown", "html", "sarif", "github"] {
        let text = project.fpafl(&["report", "--format", format]).exits(1).stdout;
        assert!(text.to_lowercase().contains("undoing this edit"), "{format}: {text}");
    }
    assert!(project.diagnose(&["--no-values"]).get("confirmed").is_none());
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn the_first_values_that_differ_are_shown_and_those_that_always_do_are_not() {
    let project = committed(&CALENDAR.replace(
        "let end = days(month);",
        "let salt = std::process::id();\n    let end = days(month) + salt - salt;",
    ));
    project.replace("src/lib.rs", "4 => 30", "4 => 31");
    let report = project.diagnose(&["--confirm"]);
    let differences = report["confirmed"][0]["differences"].as_array().unwrap().iter();
    let found: Vec<_> =
        differences.map(|it| json!([it["name"], it["was"], it["now"], it["line"]])).collect();
    assert_eq!(found, [json!(["end", "30", "31", 11]), json!(["length", "29", "30", 12])]);
    assert!(project.fpafl(&["report"]).stdout.contains("`end` was 30 and is now 31"));
}

#[test]
fn independent_faults_get_one_answer_each() {
    let project = refactored();
    project.replace("src/lib.rs", "2 => 28", "2 => 29");
    proves(&project, &["april: src/lib.rs:4", "february: src/lib.rs:3"]);
}

#[test]
fn two_faults_in_one_test_are_one_answer() {
    let project = refactored();
    project.replace("src/lib.rs", "1 + length", "2 + length");
    proves(&project, &["april: src/lib.rs:4 src/lib.rs:12"]);
}

#[test]
fn two_edits_that_fail_only_together_are_both_named() {
    let project = committed(
        "fn room() -> u32 {\n    10\n}\nfn load() -> u32 {\n    5\n}\n\
         #[test] fn fits() { assert!(load() <= room()) }\n",
    );
    project.replace("src/lib.rs", "10", "7");
    project.replace("src/lib.rs", "5", "8");
    let report = proves(&project, &["fits: src/lib.rs:2", "fits: src/lib.rs:5"]);
    assert_eq!(report["confirmed"][1]["together_with"], 0);
}

#[test]
fn edits_that_compile_only_together_are_undone_together() {
    let project = committed(
        "mod scale;\npub fn area(side: u32) -> u32 {\n    scale::grow(side)\n}\n\
         #[test] fn square() { assert_eq!(area(3), 6) }\n",
    );
    project.write("src/scale.rs", "pub fn grow(n: u32) -> u32 { n * 2 }\n");
    project.git(&["add", "."]);
    project.git(&["commit", "--message=Scale"]);
    project.replace("src/scale.rs", "(n: u32) -> u32 { n * 2", "(n: u32, by: u32) -> u32 { n * by");
    project.replace("src/lib.rs", "grow(side)", "grow(side, 3)");
    proves(&project, &["square: src/lib.rs:3 src/scale.rs:1"]);
}

#[test]
fn an_edit_that_calls_new_code_is_the_way_in_and_that_code_is_ranked_next() {
    let project = committed(CALENDAR);
    project.replace("src/lib.rs", "end - start", "distance(start, end)");
    project.append("src/lib.rs", "fn distance(from: u32, to: u32) -> u32 {\n    to + from\n}\n");
    let report = proves(&project, &["april: src/lib.rs:11"]);
    assert_eq!(report["confirmed"][0]["new_code"][0]["line"], 24);
    assert_eq!(Vec::from_iter(report.list("suspects")[..2].iter().map(|it| &it["line"])), [11, 25]);
}

#[test]
fn the_tests_that_undoing_breaks_or_keeps_from_compiling_are_named() {
    let project = refactored();
    project.write("tests/long.rs", "#[test] fn long() { assert_eq!(demo::days(4), 31) }");
    let report = proves(&project, &["april: src/lib.rs:4"]);
    assert_eq!(report["confirmed"][0]["breaks"], json!(["long"]));

    let project =
        committed("pub fn one() -> u8 { 1 }\n#[test] fn is_one() { assert!(one() == 1) }\n");
    project.replace("src/lib.rs", "u8 { 1 }", "u16 { 256 }");
    project.write("tests/wide.rs", "#[test] fn wide() { let _: u16 = demo::one(); }");
    let cause = &proves(&project, &["is_one: src/lib.rs:1"])["confirmed"][0];
    assert_eq!((&cause["others"], &cause["breaks"]), (&json!("do not build"), &json!(["wide"])));
}

#[test]
fn the_tests_own_edit_is_called_that_and_comes_after_an_answer_in_the_code() {
    let project = committed(CALENDAR);
    project.replace("src/lib.rs", "1), 30)", "1), 29)");
    assert_eq!(proves(&project, &["april: src/lib.rs:17"])["confirmed"][0]["in_tests"], true);

    // The test now reaches an arm that has changed.
    project.replace("src/lib.rs", "span(4, 1), 29", "span(5, 1), 31");
    project.replace("src/lib.rs", "_ => 31", "_ => 30");
    let report = confirm(&project);
    assert_eq!(causes(&report), ["april: src/lib.rs:5", "april: src/lib.rs:17"]);
    assert_eq!(
        Vec::from_iter(report.list("confirmed").iter().map(|it| &it["in_tests"])),
        [false, true]
    );
}

#[test]
fn a_hang_a_crash_and_a_doctest_whose_line_moves_are_confirmed() {
    let project = committed(
        "pub fn count(mut n: u32) -> u32 {\n    while n > 0 {\n        n -= 1;\n    }\n    n\n}\n\
         pub fn check() {\n    let _ = 1;\n}\n\
         /// ```\n/// assert_eq!(demo::two(), 2);\n/// ```\npub fn two() -> u32 {\n    2\n}\n\
         #[test] fn counts() { count(3); }\n#[test] fn checks() { check() }\n",
    );
    project.replace("Cargo.toml", "doctest = false", "");
    project.git(&["commit", "--all", "--message=Document"]);
    project.replace("src/lib.rs", "n -= 1", "n = std::hint::black_box(n)");
    project.replace("src/lib.rs", "let _ = 1;", "let _ = 1;\n    std::process::abort();");
    project.replace("src/lib.rs", "    2\n", "    3\n");
    let mut found = causes(&project.diagnose(&["--confirm", "--no-values", "--timeout=3"]));
    found.sort();
    assert_eq!(
        found,
        [
            "checks: src/lib.rs:9",
            "counts: src/lib.rs:3",
            "src/lib.rs - two (line 11): src/lib.rs:15"
        ]
    );
}

#[test]
fn the_configuration_can_ask_for_it_and_a_flag_wins() {
    let project = refactored();
    project.append("Cargo.toml", "[package.metadata.fpafl]\nconfirm = true\nvalues = false\n");
    assert_eq!(causes(&project.diagnose(&[])), ["april: src/lib.rs:4"]);
    assert!(project.diagnose(&["--no-confirm"]).get("confirmed").is_none());
    project.fpafl(&["--confirm-timeout=0"]).exits(2).complains("bad `confirm-timeout`");
}

#[test]
#[ignore = "needs cargo-nextest"]
fn a_test_that_needs_nextest_is_tried_in_its_manner() {
    let project = committed(
        &CALENDAR.replace("fn april() {", "fn april() { std::env::var(\"NEXTEST\").unwrap();"),
    );
    project.replace("src/lib.rs", "4 => 30", "4 => 31");
    let report = project.diagnose(&["--confirm", "--no-values", "--test-tool=nextest"]);
    assert_eq!(causes(&report), ["april: src/lib.rs:4"]);
}
