//! The HTML report in a real browser. Making a page is slow, so most tests share one of two.

mod calls;
mod layout;
mod navigation;
mod source;
mod theme;

use std::sync::LazyLock;

use super::chromium::Browser;
use crate::support::{Project, Report};

struct Page {
    html: String,
    /// The same run.
    json: Report,
}

impl Page {
    fn of(project: &Project, arguments: &[&str]) -> Page {
        let html = project.fpafl(&[arguments, &["--format=html"]].concat()).exits(1).stdout;
        Page { html, json: project.diagnose(&["report"]) }
    }

    fn open(&self) -> Browser {
        Browser::open(&self.html)
    }
}

/// One fault with a long chain. Lines 10 and 11 of `src/period.rs` are hard to highlight.
static BILLING: LazyLock<Page> = LazyLock::new(|| {
    let project = Project::fixture("billing");
    let tricky =
        "/* a /* b */ \"c\n */ const _: (&'static str, char) = (r#\"// \"d\"#, '\"'); // e\n";
    project.replace("src/period.rs", "impl Period {", &format!("{tricky}impl Period {{"));
    Page::of(&project, &[])
});

const LONG_PATH: &str =
    "src/networking/transport_layer/well_known_services/defaults_by_scheme/ports.rs";

/// The first fault is in a line of 100 columns with three suspects, in which bytes, characters and
/// UTF-16 units all count differently. The second has more suspects than its shortlist.
static TWO_FAULTS: LazyLock<Page> = LazyLock::new(|| {
    let project = Project::library(&format!(
        "#[path = {:?}]
pub mod ports;

pub fn area(width: u32, height: u32) -> u32 {{
    let inner = width - 2;
    let lower = height - 1;

    let area = inner * lower;
    let doubled = area * 2;
    doubled / 2
}}

#[test]
fn secure() {{ assert_eq!(ports::port(\"https://a-host-with-a-long-name.example\"), 443); }}
#[test]
fn both() {{ assert_eq!([\"http://a\", \"https://a\"].map(ports::port), [80, 443]); }}
#[test]
fn plain() {{ assert_eq!(ports::port(\"http://example\"), 80); }}
#[test]
fn framed() {{ assert_eq!(area(5, 5), 9); }}
",
        &LONG_PATH["src/".len()..]
    ));
    let source = "pub fn port(address_of_the_server: &str) -> u16 {
\tif address_of_the_server.trim_start_matches(\"é🦀\").starts_with(\"https://\") { 433 } else { 80 }
}
";
    project.write(LONG_PATH, source);
    Page::of(&project, &[])
});
