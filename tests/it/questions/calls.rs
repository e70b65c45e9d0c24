//! `--calls`.

use super::{FIXTURE, call, pairs, place, signatures, text};

#[test]
fn the_tree_has_arguments_and_results() {
    let report = FIXTURE.ask("ten_percent_off", &["--calls"]);
    let total = call(&report, r#"total(texts = ["10", "x", "30", "100"]) -> 120"#);
    let net = call(&report, "net(cents = 100) -> Price { cents: 80, is_taxed: true }");
    assert_eq!(net["parent"], total["id"]);
    assert_eq!(place(&net["called_at"]), FIXTURE.place("totals", "sum"));
    assert_eq!(call(&report, "discount(cents = 100) -> 20")["parent"], net["id"]);
    assert_eq!(call(&report, r#"parse(text = "x")"#)["result"], r#"Err("bad: x")"#);
    assert_eq!(call(&report, r#"parse(text = "30")"#)["result"], "Ok(30)");
    assert_eq!(call(&report, "ten_percent_off()")["ending"], "panicked");
    assert_eq!(report["warnings"], serde_json::json!([]));

    let human = FIXTURE.run("ten_percent_off", &["--calls"]).exits(1).stdout;
    assert!(human.contains("      discount(cents = 100) -> 20\n"), "{human}");
}

#[test]
fn a_function_has_all_its_calls_under_the_same_ids() {
    let report = FIXTURE.ask("ten_percent_off", &["--calls", "discount"]);
    let expected = [(10, 0), (0, 0), (30, 0), (100, 20)];
    let expected = expected.map(|(cents, off)| format!("discount(cents = {cents}) -> {off}"));
    assert_eq!(signatures(&report), expected);
    let tree = FIXTURE.ask("ten_percent_off", &["--calls"]);
    assert_eq!(call(&tree, &expected[2])["id"], report["calls"][2]["id"]);
}

#[test]
fn a_large_tree_is_folded_and_any_call_can_be_opened() {
    let report = FIXTURE.ask("scrolling", &["--calls", "--top=8"]);
    assert!(report.list("calls").len() <= 8);
    let (test, scroll) = (call(&report, "scrolling()"), call(&report, "Screen::scroll("));
    let shown = report.list("calls").len() as u64;
    assert_eq!(report["call_count"], shown + test["folded"].as_u64().unwrap());
    assert!(pairs(&scroll["arguments"]).ends_with("by = 300"));

    let pushes = FIXTURE.ask("scrolling", &["--calls", "Screen::push", "--top=4"]);
    assert_eq!(pushes["call_count"], 200);
    let rows = pushes.list("calls").iter().map(|it| text(&it["arguments"][1]["value"]));
    let expected = [0, 1, 198, 199].map(|number| format!("\"row {number}\""));
    assert_eq!(Vec::from_iter(rows), expected);
    let first = &pushes["calls"][0];
    assert_eq!(
        pairs(&first["changed"]),
        r#"self = Screen { rows: ["row 0"], offset: 0, mode: Plain }"#
    );

    let id = scroll["id"].to_string();
    let opened = FIXTURE.ask("scrolling", &["--calls", &id, "--value", "self.rows[120]"]);
    assert_eq!(opened["opened"][0]["value"], "\"row 120\"");
}

#[test]
fn what_does_not_exist_is_bad_usage() {
    for (test, question, complaint) in [
        ("scrolling", ["--calls", "discuont"], "did you mean `discount`?"),
        ("scrolling", ["--calls", "99999"], "there is no call 99999"),
        ("scrolling", ["--wrong", "99999"], "there is no call 99999"),
        ("scrolling", ["--at", "src/screen.rs:7"], "src/screen.rs:7"),
        ("scrolling", ["--at", "src/nowhere.rs:7"], "src/nowhere.rs"),
        ("scrolling", ["--why", "src/screen.rs"], "FILE:LINE"),
        ("scrolling", ["--at", "src/screen.rs:24#201"], "the line has 200"),
        ("scrolling", ["--chain", "999"], "999"),
        ("scrolling", ["--value", "self"], "--at"),
        ("small_prices", ["--calls", "total"], "no failing test has `small_prices`"),
        ("tasks", ["--calls", "square"], "could be"),
    ] {
        assert_eq!(FIXTURE.run(test, &question).exits(2).complains(complaint).stdout, "");
    }
}
