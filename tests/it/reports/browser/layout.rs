//! Nothing is cut off, on a phone or on a laptop.

use super::{LONG_PATH, TWO_FAULTS};

/// The words among the variables that stand on more than one line.
const BROKEN_WORDS: &str = r"(() => {
    const texts = document.createTreeWalker($('#values ul:last-child'), NodeFilter.SHOW_TEXT), broken = [];
    while (texts.nextNode()) {
        for (const word of texts.currentNode.data.matchAll(/\w+/g)) {
            const range = new Range();
            range.setStart(texts.currentNode, word.index);
            range.setEnd(texts.currentNode, word.index + word[0].length);
            if (range.getClientRects().length > 1) broken.push(word[0]);
        }
    }
    return broken.join(' ');
})()";

#[test]
#[ignore = "needs Chromium"]
fn the_page_can_be_read_at_400_and_at_1280_pixels() {
    let mut browser = TWO_FAULTS.open();
    for width in [400, 1280] {
        browser.resize(width, 800);
        assert_eq!(browser.eval("document.documentElement.scrollWidth"), width);

        for row in 1..=3 {
            browser.click(&format!("#shortlist-0 li:nth-child({row}) a"));
            for part in [".where", ".where b", ".statement"] {
                assert!(browser.shows(&format!("[aria-current] {part}")), "{part} at {width}");
            }
            for part in ["#source .current", "#source .marked", ".legend"] {
                assert!(browser.shows(part), "{part} at {width}");
            }
            assert_eq!(browser.eval(BROKEN_WORDS), "", "at {width}");
        }
        assert_eq!(browser.text("[aria-current] .where"), format!("{LONG_PATH}:2 port"));

        // Only where tests are traced is there a chain.
        if cfg!(all(target_os = "linux", target_arch = "x86_64")) {
            browser.click(".step");
            assert!(browser.shows(".step code"), "at {width}");
            assert_eq!(browser.eval("getComputedStyle($('.step code')).fontSize"), "12.5px");
        }
    }
    assert_eq!(browser.eval("$('#source .current').offsetHeight"), 20, "it fits without wrapping");
    browser.assert_clean();
}
