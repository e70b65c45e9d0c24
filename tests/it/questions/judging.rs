//! `--wrong`, `--right`, `--unsure` and `--ask`.

use serde_json::Value;

use super::{FIXTURE, call, place};
use crate::support::{Output, Report};

const TEST: &str = "ten_percent_off";

fn id(signature: &str) -> String {
    call(&FIXTURE.ask(TEST, &["--calls"]), signature)["id"].to_string()
}

/// The best suspect of the test's own fault.
fn first(report: &Report) -> &Value {
    let has_test = |group: &&Value| group["tests"][0] == "totals::ten_percent_off";
    let group = report.list("groups").iter().find(has_test).unwrap();
    &report["suspects"][group["ranking"][0]["index"].as_u64().unwrap() as usize]
}

fn dialogue(replies: &str) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, replies).unwrap();
    let mut command = FIXTURE.0.command(&["report", "--of", TEST, "--ask", "--format=json"]);
    Output::of(command.stdin(file.reopen().unwrap())).exits(1)
}

#[test]
fn the_suspects_follow_the_judgements() {
    let (discount, net) = (id("discount(cents = 100)"), id("net(cents = 100)"));
    let report = FIXTURE.ask(TEST, &["--wrong", &discount]);
    assert_eq!(place(first(&report)), FIXTURE.place("totals", "fault"));
    assert_eq!(report.get("next_call"), Some(&Value::Null));

    let report = FIXTURE.ask(TEST, &["--right", &discount, "--wrong", &net]);
    assert_eq!(first(&report)["function"], "net");
    assert!(first(&report)["reasons"][0].as_str().unwrap().contains(&format!("call {net}")));
}

#[test]
fn a_script_gets_the_next_call_with_its_values_until_the_end() {
    let mut judged: Vec<String> = vec![format!("--wrong={}", id("total("))];
    let report = loop {
        let report = FIXTURE.ask(TEST, &Vec::from_iter(judged.iter().map(String::as_str)));
        let Some(next) = report.list("calls").iter().find(|it| it["id"] == report["next_call"])
        else {
            break report;
        };
        let is_wrong = next["arguments"][0]["value"] == "100";
        judged.push(format!("--{}={}", if is_wrong { "wrong" } else { "right" }, next["id"]));
        assert!(judged.len() <= 4, "{judged:?}");
    };
    assert_eq!(first(&report)["function"], "discount");
}

#[test]
fn not_knowing_changes_only_the_next_call() {
    let plain = FIXTURE.ask(TEST, &["--calls"]);
    let unsure = FIXTURE.ask(TEST, &["--unsure", &plain["next_call"].to_string()]);
    assert_eq!(unsure["suspects"], plain["suspects"]);
    assert!(unsure["next_call"].is_u64() && unsure["next_call"] != plain["next_call"]);
}

#[test]
fn a_call_cannot_be_both_right_and_wrong() {
    let net = id("net(cents = 100)");
    FIXTURE.run(TEST, &["--right", &net, "--wrong", &net]).exits(2).complains(&net);
}

#[test]
fn the_dialogue_goes_back_shows_values_and_ends_in_the_report() {
    let output = dialogue("what?\nd\nb\ns cents\ns nothing\nw\n");
    assert_eq!(
        output.stderr.matches("question 1: call 16 of `discount`").count(),
        2,
        "{}",
        output.stderr
    );
    let output = output.complains("\n100\n").complains("`nothing`");
    let by_flag = FIXTURE.ask(TEST, &["--wrong", &id("discount(cents = 100)")]);
    assert_eq!(output.report(), by_flag);

    let plain = FIXTURE.ask(TEST, &["--calls"]);
    for replies in ["", "q\n", "b\nq\n"] {
        assert_eq!(dialogue(replies).report()["suspects"], plain["suspects"]);
    }
}
