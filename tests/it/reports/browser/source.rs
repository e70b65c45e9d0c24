//! The source, and the values that go with it.

use std::fmt::Write;

use serde_json::json;

use super::{BILLING, Page, TWO_FAULTS};
use crate::reports::{HOSTILE_PATH, hostile_project};
use crate::support::Project;

#[test]
#[ignore = "needs Chromium"]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn a_step_shows_its_frame_beside_the_highlighted_source() {
    let mut browser = BILLING.open();
    assert!(browser.text("#values").contains("self.year = 2025"));

    browser.click(".chain li:nth-child(2) a");
    assert!(browser.text(".line.current").contains("let end = start.next_month()"));
    let values = browser.text("#values");
    assert!(values.contains("start = Date { year: 2025, month: 12, day: 1 }"), "{values}");
    assert!(values.contains("end = Date { year: 2025, month: 1, day: 1 }"), "{values}");

    let tokens =
        "[...$$('.line')[10].children].map(it => `${it.className}:${it.textContent}`).join('|')";
    assert_eq!(
        browser.eval(tokens),
        r##"comment: */|keyword:const|lifetime:'static|string:r#"// "d"#|string:'"'|comment:// e"##
    );
    browser.assert_clean();
}

#[test]
#[ignore = "needs Chromium"]
fn suspects_on_one_line_are_told_apart() {
    let mut browser = TWO_FAULTS.open();
    let condition = r#"if address_of_the_server.trim_start_matches("é🦀").starts_with("https://")"#;
    for list in ["#shortlist-0", "#ranked"] {
        let marks = browser.eval(&format!("$$('{list} .marked').map(it => it.textContent).sort()"));
        assert_eq!(marks, json!(["433", "80", condition]), "in {list}");
    }
    for row in 1..=3 {
        browser.click(&format!("#shortlist-0 li:nth-child({row}) a"));
        assert_eq!(browser.text("#source .marked"), browser.text(".row[aria-current] .marked"));
    }

    for (piece, statement) in [(1, condition), (2, "433"), (3, "80")] {
        browser.click(&format!(".line > :nth-child({piece} of [data-link])"));
        assert_eq!(browser.text(".row[aria-current] .marked"), statement);
    }
    browser.assert_clean();
}

#[test]
#[ignore = "needs Chromium"]
fn a_suspected_line_can_be_selected_with_the_mouse() {
    let mut browser = TWO_FAULTS.open();
    browser.click(".fault:has(#shortlist-1) .place");
    let link = browser.eval("location.hash");
    browser.drag_across(".line[data-link][data-number='6']");
    assert_eq!(browser.eval("getSelection().toString().trim()"), "let lower = height - 1;");
    assert_eq!(browser.eval("location.hash"), link);

    browser.eval("getSelection().extend($('[data-number=\"9\"]'), 0)");
    let lines = "let lower = height - 1;\n\n    let area = inner * lower;";
    assert_eq!(browser.eval("getSelection().toString().trim()"), lines);

    browser.click(".line[data-number='10']");
    assert_eq!(browser.text("#source .marked"), "doubled / 2");
    browser.assert_clean();
}

#[test]
#[ignore = "needs Chromium"]
fn a_line_without_values_says_so() {
    let mut browser = BILLING.open();
    browser.click(".fault .place");
    assert_eq!(browser.text("#values"), "No values were recorded here.");
    assert_eq!(browser.text("#detail"), "This is not a suspect.");
    browser.assert_clean();
}

#[test]
#[ignore = "needs Chromium"]
fn hostile_text_is_shown_as_it_is() {
    let mut browser = Page::of(&hostile_project(), &[]).open();
    assert_eq!(browser.text("#file :checked"), HOSTILE_PATH);
    assert!(browser.text("#source").contains("</script><img src=x onerror=alert(1)>"));
    assert!(browser.text("#findings").contains("</script><img src=x onerror=alert(1)>%0A|```"));
    assert_eq!(browser.eval("$$('img').length"), 0);
    browser.assert_clean();
}

#[test]
#[ignore = "needs Chromium"]
fn a_large_page_draws_only_what_is_in_view() {
    let (mut functions, mut calls) = (String::new(), String::new());
    for n in 0..2000 {
        writeln!(functions, "fn f{n}(x: u32) -> u32 {{\n    x ^ {n}\n}}").unwrap();
        writeln!(calls, "    x = f{n}(x);").unwrap();
    }
    let test = "#[test]\nfn fails() { assert_eq!(all(1), 0); }";
    let source = format!("{functions}pub fn all(mut x: u32) -> u32 {{\n{calls}    x\n}}\n{test}\n");
    let mut browser = Page::of(&Project::library(&source), &["--method=ochiai"]).open();
    assert_eq!(browser.text("#more"), "Show more (3901 left)");

    browser.eval(
        "new Promise(done => {
            new MutationObserver(() => done()).observe($('.block:last-child'), { childList: true });
            $('#source').scrollTop = $('#source').scrollHeight;
        })",
    );
    assert!(browser.text(".block:last-child .line:last-child").starts_with("fn fails()"));
    assert!(browser.eval("$$('*').length").as_u64().unwrap() < 2000);
    browser.assert_clean();
}
