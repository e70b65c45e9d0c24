//! Values come only from a replay that repeats the recorded execution.

use super::{Tested, pairs, signatures};
use crate::support::{Output, Project};

const TEST: &str = "depends_on_a_file";
const QUESTION: [&str; 2] = ["--calls", "read_setting"];
const WITH_VALUES: [&str; 1] = [r#"read_setting(text = "abc") -> 3"#];
const WITHOUT_VALUES: [&str; 1] = ["read_setting()"];

#[test]
fn another_path_or_an_edit_gives_no_values_and_says_so() {
    let tested = Tested::new(&[TEST]);
    assert_eq!(signatures(&tested.ask(TEST, &QUESTION)), WITH_VALUES);

    tested.0.write("setting.txt", "");
    let report = tested.ask(TEST, &QUESTION);
    assert_eq!(signatures(&report), WITHOUT_VALUES);
    assert!(report.warns("it took another path"), "{}", report["warnings"]);

    tested.0.write("setting.txt", "abc");
    tested.0.append("src/totals.rs", "// An edit.\n");
    let report = tested.ask(TEST, &QUESTION);
    assert_eq!(signatures(&report), WITHOUT_VALUES);
    assert!(report.warns("`src/totals.rs` has changed since the run"), "{}", report["warnings"]);
}

#[test]
fn a_question_builds_nothing_and_leaves_the_run_as_it_is() {
    let tested = Tested::new(&[TEST]);
    let stored = || std::fs::read(tested.0.path("target/fpafl/last.run")).unwrap();
    let before = stored();
    let mut command = tested.0.command(&["report", "--format=json"]);
    command.args(QUESTION).env("RUSTC_WORKSPACE_WRAPPER", "false");
    assert_eq!(signatures(&Output::of(&mut command).exits(1).report()), WITH_VALUES);
    assert!(stored() == before);
}

#[test]
fn a_run_from_elsewhere_answers_what_it_stored() {
    let tested = Tested::new(&["ten_percent_off", "--save=elsewhere.run"]);
    let (elsewhere, saved) = (Project::empty("elsewhere"), tested.0.path("elsewhere.run"));
    let line = tested.place("totals", "fault");
    let report = elsewhere.diagnose(&["report", saved.to_str().unwrap(), "--calls", "--at", &line]);
    assert_eq!(report["at"]["count"], 4);
    assert_eq!(pairs(&report["at"]["executions"][0]["values"]), "");
    assert_eq!(pairs(&report["at"]["executions"][3]["values"]), "cents = 100");
    assert_eq!(signatures(&report).iter().filter(|it| it.starts_with("discount(")).count(), 4);
    assert!(report.warns("the values that it stored"), "{}", report["warnings"]);
}

#[test]
fn what_is_missing_is_said() {
    let tested = Tested::new(&[TEST, "--no-values"]);
    let report = tested.ask(TEST, &QUESTION);
    assert_eq!(signatures(&report), WITHOUT_VALUES);
    assert!(report.warns("no values"), "{}", report["warnings"]);

    tested.0.fpafl(&[TEST, "--method=ochiai"]).exits(1);
    let report = tested.ask(TEST, &["--calls", "--at", &tested.place("endings", "setting")]);
    assert!(report.list("calls").is_empty());
    assert_eq!(report["at"]["count"], 1);
    assert!(report.warns("has no calls, steps or values to show"), "{}", report["warnings"]);

    // With the question in hand, a run traces under any method.
    let report = tested.0.diagnose(&[&[TEST, "--method=ochiai"], &QUESTION[..]].concat());
    assert_eq!(signatures(&report), WITH_VALUES);
    let passing = tested.0.fpafl(&["small_prices", "--calls"]).exits(0);
    assert!(passing.stdout.contains("none to question"), "{}", passing.stdout);
}

#[test]
fn a_secret_is_not_kept_and_stays_hidden() {
    const TOKEN: &str = "tok_4f9a8b7c6d5e3210";
    let project = Project::library(
        "pub fn length(token: &str) -> usize { token.len() }
        #[test] fn long() { assert_eq!(length(&std::env::var(\"API_TOKEN\").unwrap()), 1) }",
    );
    let with_token = |arguments: &[&str]| {
        Output::of(project.command(arguments).env("API_TOKEN", TOKEN)).exits(1)
    };
    with_token(&[]);
    let search = ["--recursive", "--text", "--count", TOKEN, "target/fpafl/replay"];
    Output::of(project.program("grep").args(search)).exits(1);

    let report = with_token(&["report", "--format=json", "--calls", "length"]).report();
    assert_eq!(signatures(&report), ["length(token = <hidden: $API_TOKEN>) -> 20"]);
    let report = project.diagnose(&["report", "--calls", "length"]);
    assert_eq!(signatures(&report), ["length()"]);
    assert!(report.warns("the secret `API_TOKEN`"), "{}", report["warnings"]);
}
