//! `--at`, `--why`, `--chain` and `--value`.

use serde_json::Value;

use super::{FIXTURE, pairs, place, text};

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn each_round_has_its_own_values() {
    let report = FIXTURE.ask("ten_percent_off", &["--at", &FIXTURE.place("totals", "sum")]);
    assert_eq!(report["at"]["count"], 4);
    let round = |it: &Value| {
        format!("#{} {}; {}", it["number"], pairs(&it["values"]), pairs(&it["written"]))
    };
    assert_eq!(
        Vec::from_iter(list(&report["at"]["executions"]).iter().map(round)),
        [
            "#1 text = 10, sum = 0; sum = 10",
            "#2 text = 0, sum = 10; sum = 10",
            "#3 text = 30, sum = 10; sum = 40",
            "#4 text = 100, sum = 40; sum = 120",
        ]
    );
}

#[test]
fn a_long_loop_shows_its_ends_and_any_round_on_request() {
    let line = FIXTURE.place("screen", "mode");
    let report = FIXTURE.ask("scrolling", &["--at", &line, "--top=4"]);
    assert_eq!(report["at"]["count"], 200);
    let numbers = list(&report["at"]["executions"]).iter().map(|it| &it["number"]);
    assert_eq!(Vec::from_iter(numbers), [1, 2, 199, 200]);

    let one = FIXTURE.ask("scrolling", &["--at", &format!("{line}#77")]);
    let [execution] = list(&one["at"]["executions"]) else { panic!("{one:?}") };
    assert_eq!(pairs(&execution["written"]), "row = \"row 76\"");
}

#[test]
fn variables_of_one_name_are_told_apart() {
    let line = format!("{}#3", FIXTURE.place("totals", "shadowed"));
    let report = FIXTURE.ask("ten_percent_off", &["--at", &line]);
    let execution = &report["at"]["executions"][0];
    let (read, written) = (&execution["values"][0], &execution["written"][0]);
    assert_eq!([&read["value"], &written["value"]], ["\"30\"", "30"]);
    assert_eq!(written["declared"], execution["line"]);
    assert_eq!(read["declared"], execution["line"].as_u64().unwrap() - 1);
}

#[test]
fn a_line_that_never_ran_has_what_turned_away_from_it() {
    for (line, turn, how, values) in [
        ("trimmed", "mode", "branch", "self.mode = Plain"),
        ("trim", "mode", "branch", "self.mode = Plain"),
        ("scrolled", "too far", "jump", "by = 300"),
        ("afterwards", "check", "end", ""),
    ] {
        let report = FIXTURE.ask("scrolling", &["--at", &FIXTURE.place("screen", line)]);
        let turned = &report["at"]["turned_away"];
        assert_eq!(report["at"]["count"], 0, "{line}");
        assert_eq!((place(turned), text(&turned["how"])), (FIXTURE.place("screen", turn), how));
        assert!(pairs(&turned["values"]).starts_with(values), "{turned:#}");
    }
    let human = FIXTURE.run("scrolling", &["--why", &FIXTURE.place("screen", "trim")]).stdout;
    assert!(human.contains("`trim` was never called"), "{human}");
}

#[test]
fn why_finds_the_writer_and_the_condition() {
    let line = FIXTURE.place("screen", "index");
    let origins = |hops| {
        let report = FIXTURE.ask("scrolling", &["--why", &line, "--hops", hops]);
        let origin = |it: &Value| (place(it), text(&it["via"]).to_owned(), pairs(&it["values"]));
        Vec::from_iter(report.list("why").iter().map(origin))
    };
    let writer = (FIXTURE.place("screen", "reset"), "data".into(), "self.offset = 0".into());
    let condition = FIXTURE.place("screen", "too far");
    let (near, far) = (origins("1"), origins("2"));
    assert_eq!(near[0], writer);
    assert!(near.iter().all(|it| it.0 != condition), "{near:#?}");
    assert_eq!((&far[0], &far[1].0, &*far[1].1), (&writer, &condition, "control"));
    assert!(far[1].2.starts_with("by = 300"), "{far:#?}");
}

#[test]
fn why_goes_by_the_round() {
    let line = FIXTURE.place("totals", "sum");
    let report = FIXTURE.ask("ten_percent_off", &["--why", &format!("{line}#4"), "--hops=1"]);
    let of = |name| report.list("why").iter().find(|it| it["name"] == name).unwrap();
    assert_eq!((place(of("sum")), &of("sum")["number"]), (line, &3.into()));
    assert_eq!(pairs(&of("sum")["written"]), "sum = 40");
    assert_eq!(pairs(&of("text")["written"]), "text = 100");
}

#[test]
fn a_chain_starts_at_any_suspect_or_line() {
    let plain = FIXTURE.0.diagnose(&["report"]);
    let has_test = |group: &&Value| group["tests"][0] == "totals::ten_percent_off";
    let second = &plain.list("groups").iter().find(has_test).unwrap()["ranking"][1];
    let second = place(&plain["suspects"][second["index"].as_u64().unwrap() as usize]);
    let fault = FIXTURE.place("totals", "fault");
    for (start, first) in [("2", &second), (&*fault, &fault)] {
        let report = FIXTURE.ask("ten_percent_off", &["--chain", start]);
        let chain = report.list("chain");
        assert_eq!(&place(&chain[0]), first);
        assert_eq!(place(&chain[chain.len() - 1]), place(plain.failure("totals::ten_percent_off")));
    }
}

#[test]
fn a_value_opens_in_full() {
    let line = FIXTURE.place("screen", "index");
    let report = FIXTURE.ask("scrolling", &["--at", &line, "--value", "self.rows"]);
    let rows = Vec::from_iter((0..200).map(|number| format!("row {number}")));
    let squeezed = |text: &str| text.replace([' ', '\n', ','], "");
    assert_eq!(squeezed(text(&report["opened"][0]["value"])), squeezed(&format!("{rows:?}")));
    FIXTURE
        .run("scrolling", &["--at", &line, "--value", "nothing"])
        .exits(2)
        .complains("`nothing`");
}
