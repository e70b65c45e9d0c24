//! Keys, links and the back button.

use super::{BILLING, TWO_FAULTS};
use crate::reports::FAILING;

#[test]
#[ignore = "needs Chromium"]
fn the_page_works_by_keyboard() {
    let (mut browser, json) = (BILLING.open(), &BILLING.json);
    assert!(browser.text(".fault h2").contains(FAILING));
    assert_eq!(browser.eval("$$('#ranked li').length"), json.list("suspects").len());

    for (key, index) in [("j", 1), ("j", 2), ("k", 1), ("k", 0)] {
        browser.press(key);
        let suspect = &json["suspects"][index];
        assert_eq!(browser.eval("+$('.line.current').dataset.number"), suspect["line"]);
        assert_eq!(browser.eval("$('#file').selectedOptions[0].text"), suspect["file"]);
        assert!(browser.text("#detail .failing").contains(FAILING));
        let passing = format!("Run by {} passing", suspect["passed"]);
        assert!(browser.text("#detail .passing").starts_with(&passing));
    }
    assert_eq!(browser.eval("$('.line.current').dataset.heat"), "4");

    let at_last_step = (0..30).any(|_| {
        browser.press("Tab");
        browser.eval("document.activeElement.matches('.chain li:last-child a')") == true
    });
    assert!(at_last_step);
    browser.press("Enter");
    assert!(browser.text(".line.current").contains("assert_eq!(invoice.total(), Money(300))"));
    browser.back();
    assert_eq!(browser.eval("+$('.line.current').dataset.number"), json["suspects"][0]["line"]);

    for key in ["/", "p", "r", "o", "r", "a", "t", "e", "Enter", "Enter"] {
        browser.press(key);
    }
    assert!(browser.text("#detail h2").ends_with("Period::prorate"));
    browser.eval("$('#by-function').click()");
    assert_eq!(browser.eval("$$('#ranked li').length"), 1);

    assert!(!browser.shows("#no-match"));
    for key in ["/", "?"] {
        browser.press(key);
    }
    browser.eval("$('#ranking').scrollIntoView()");
    assert!(browser.shows("#no-match"));
    browser.assert_clean();
}

#[test]
#[ignore = "needs Chromium"]
fn the_list_follows_the_back_button() {
    let mut browser = BILLING.open();
    browser.click("#shortlist-0 li:nth-child(2) a");
    browser.click("#ranked li:last-child a");
    assert!(!browser.shows("#shortlist-0 li:nth-child(2) a"));
    browser.back();
    assert!(browser.shows("#shortlist-0 li:nth-child(2) [aria-current]"));

    browser.eval("location.hash = '#step-7-7'");
    browser.reload();
    assert!(browser.text("#detail h2").starts_with("Suspect 1 "), "a stale link shows the best");
    browser.assert_clean();
}

#[test]
#[ignore = "needs Chromium"]
fn a_fault_goes_by_its_own_ranking() {
    let mut browser = TWO_FAULTS.open();
    browser.click("#shortlist-1 a");
    assert!(browser.text("#detail h2").starts_with("Suspect 1 in fault 2 "));
    assert_eq!(browser.text("#legend-title"), "rank in fault 2");
    assert_eq!(browser.eval("$('.line.current').dataset.heat"), "4");
    let link = browser.eval("location.hash.replace('-1-', '-all-')");

    // Past the shortlist of three, and against the end of the ranking.
    let mut lines = Vec::new();
    for _ in 0..7 {
        lines.push(browser.eval("+$('.line.current').dataset.number").as_u64().unwrap());
        browser.press("j");
        assert!(browser.shows("#shortlist-1 [aria-current]"));
    }
    lines.dedup();
    lines.sort_unstable();
    assert_eq!(lines, [5, 6, 8, 9, 10]);
    for _ in 0..7 {
        browser.press("k");
    }
    assert!(browser.text("#detail h2").starts_with("Suspect 1 in fault 2 "));
    assert_eq!(browser.eval("$$('#shortlist-1 li').length"), 3);

    browser.click(&format!("#ranked [href={link}]"));
    let title = browser.text("#detail h2");
    assert!(title.contains(" over all faults ") && !title.starts_with("Suspect 1 "), "{title}");
    assert_ne!(browser.eval("$('.line.current').dataset.heat"), "4");
    browser.assert_clean();
}
