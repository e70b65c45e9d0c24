//! Light and dark.

use super::BILLING;

const PAPER: &str = "getComputedStyle(document.body).backgroundColor";

#[test]
#[ignore = "needs Chromium"]
fn the_theme_is_the_systems_until_one_is_chosen() {
    let mut browser = BILLING.open();
    browser.prefer_scheme("light");
    let light = browser.eval(PAPER);
    browser.prefer_scheme("dark");
    let dark = browser.eval(PAPER);
    assert_ne!(dark, light);

    browser.click("#theme");
    assert_eq!(browser.eval(PAPER), light);
    browser.reload();
    assert_eq!(browser.eval(PAPER), light);

    browser.run_first(
        "Object.defineProperty(window, 'localStorage', {
            get() { throw new DOMException('refused', 'SecurityError'); }
        })",
    );
    browser.reload();
    assert_eq!(browser.eval(PAPER), dark);
    browser.click("#theme");
    assert_eq!(browser.eval(PAPER), light);
    browser.assert_clean();
}
