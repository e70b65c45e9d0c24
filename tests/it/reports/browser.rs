//! The HTML report in a real browser.

use std::fmt::Write;

use super::chromium::Browser;
use super::{FAILING, HOSTILE_PATH, hostile_project};
use crate::support::Project;

fn open_report(project: &Project, arguments: &[&str]) -> Browser {
    project.fpafl(&[arguments, &["--format=html", "--output=report.html"]].concat()).exits(1);
    Browser::open(&project.path("report.html"))
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_works_by_keyboard_in_light_and_dark() {
    let project = Project::fixture("billing");
    let mut browser = open_report(&project, &[]);
    let json = project.diagnose(&["report"]);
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
        browser.eval("document.activeElement.matches('svg .effect')") == true
    });
    assert!(at_last_step);
    browser.press("Enter");
    assert!(browser.text(".line.current").contains("assert_eq!(invoice.total(), Money(300))"));
    browser.eval(
        "new Promise(done => { addEventListener('popstate', () => done()); history.back(); })",
    );
    assert_eq!(browser.eval("+$('.line.current').dataset.number"), json["suspects"][0]["line"]);

    for key in ["/", "p", "r", "o", "r", "a", "t", "e", "Enter", "Enter"] {
        browser.press(key);
    }
    assert!(browser.text("#detail h2").ends_with("Period::prorate"));
    browser.eval("$('#by-function').click()");
    assert_eq!(browser.eval("$$('#ranked li').length"), 1);

    let paper = "getComputedStyle(document.body).backgroundColor";
    browser.prefer_scheme("light");
    let light = browser.eval(paper);
    browser.prefer_scheme("dark");
    assert_ne!(browser.eval(paper), light);
    browser.eval("$('#theme').click()");
    assert_eq!(browser.eval(paper), light);
    browser.assert_clean();
}

#[test]
#[ignore = "needs Chromium"]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn a_step_shows_its_frame_beside_the_highlighted_source() {
    let project = Project::fixture("billing");
    let tricky =
        "/* a /* b */ \"c\n */ const _: (&'static str, char) = (r#\"// \"d\"#, '\"'); // e\n";
    project.replace("src/period.rs", "impl Period {", &format!("{tricky}impl Period {{"));
    let mut browser = open_report(&project, &[]);
    assert!(browser.text("#values").contains("self.year = 2025"));

    browser.eval("$$('svg a')[1].dispatchEvent(new MouseEvent('click', { bubbles: true }))");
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
fn hostile_text_is_shown_as_it_is() {
    let mut browser = open_report(&hostile_project(), &[]);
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
    let mut browser = open_report(&Project::library(&source), &["--method=ochiai"]);
    assert_eq!(browser.text("#more"), "Show more (3901 left)");

    browser.eval(
        "new Promise(done => {
            const source = $('#source');
            source.addEventListener('scroll', () => source.scrollTop > 100000 && done());
            source.scrollTop = source.scrollHeight;
        })",
    );
    assert!(browser.text(".line:last-child").starts_with("fn fails()"));
    assert!(browser.eval("$$('*').length").as_u64().unwrap() < 2000);
    browser.assert_clean();
}
