//! The call tree.

use super::BILLING;

#[test]
#[ignore = "needs Chromium"]
fn a_call_leads_to_its_source_and_its_values() {
    let mut browser = BILLING.open();
    browser.eval("$('.calls').open = true");
    let link = "$$('.call').findLast(it => it.textContent.includes('Date::next_month('))";
    let link = format!("[href='{}']", browser.eval(&format!("{link}.hash")).as_str().unwrap());
    browser.click(&link);
    assert!(browser.text(".line.current").contains("fn next_month("));
    let values = browser.text("#values");
    assert!(values.contains("Date { year: 2025, month: 12, day: 1 }"), "{values}");
    assert!(values.contains("Date { year: 2025, month: 1, day: 1 }"), "{values}");

    browser.reload();
    assert!(browser.shows(&link));

    browser.resize(400, 800);
    assert_eq!(browser.eval("$$('.call').every(it => it.scrollWidth <= it.clientWidth)"), true);
    browser.assert_clean();
}
