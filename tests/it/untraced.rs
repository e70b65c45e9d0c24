//! What users get where tests cannot be traced, as on macOS and Windows.

use serde_json::Value;

use crate::support::{Output, Project, Report};

fn diagnose(project: &Project) -> Report {
    let mut command = project.command(&["--format=json"]);
    let report = Output::of(command.env("CARGO_FPAFL_NO_TRACING", "1")).exits(1).report();
    assert!(report.warns("no test was traced, so slices rest on coverage alone"), "{report:#?}");
    let is_about_traces = |warning: &Value| warning.to_string().contains("rest on coverage alone");
    assert!(report.list("warnings").iter().all(is_about_traces), "{:#}", report["warnings"]);
    report
}

#[test]
fn a_wrong_value_is_still_found_and_followed_to_the_assertion() {
    let project = Project::fixture("billing");
    let report = diagnose(&project);
    assert_eq!(report.tally(), [14, 1, 0]);
    let bug = report.suspect_at(&project, "src/date.rs", "12 => (self.year, 1),");
    assert!(report.place(bug) == 1 && bug["in_slice"] == true, "{bug:#}");
    assert!(report.list("suspects").iter().any(|suspect| suspect["in_slice"] == false));
    assert!(report.list("suspects").iter().all(|suspect| suspect.get("values").is_none()));
    let chain = report["groups"][0]["chain"].as_array().unwrap();
    assert_eq!((&chain[0]["file"], &chain[0]["line"]), (&bug["file"], &bug["line"]));
    assert_eq!(chain.last().unwrap()["line"], report["failures"][0]["line"]);
}

#[test]
fn code_after_a_panic_is_not_said_to_have_run() {
    let project = Project::library(
        "pub fn last(items: &[u8]) -> u8 {
            let item = at(items, items.len());
            item.wrapping_add(1)
        }
        fn at(items: &[u8], index: usize) -> u8 {
            items[index]
        }
        #[test] fn of_two() { assert_eq!(last(&[1, 2]), 3) }
        #[test] fn at_the_start() { assert_eq!(at(&[1], 0), 1) }\n",
    );
    let report = diagnose(&project);
    assert_eq!(report.failure("of_two")["line"], 6);
    assert_eq!([2, 3, 6].map(|line| report.suspects_line(line)), [true, false, true]);
}

#[test]
fn doctests_are_measured_too() {
    let project = Project::library(
        "/// ```\n/// assert_eq!(demo::double(3), 6);\n/// ```\npub fn double(n: u8) -> u8 {\n    n + 2\n}\n",
    );
    project.replace("Cargo.toml", "doctest = false", "");
    assert_eq!(diagnose(&project).first_line(), Some(5));
}
