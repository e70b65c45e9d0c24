//! `--confirm`: what it proves, what it refuses to, and where it looks.

mod bases;
mod causes;
#[cfg(unix)]
mod copy;
mod refusals;
mod unseen;

use crate::support::{Project, Report};

const CALENDAR: &str = "pub fn days(month: u32) -> u32 {
    match month {
        2 => 28,
        4 => 30,
        _ => 31,
    }
}

pub fn span(month: u32, start: u32) -> u32 {
    let end = days(month);
    let length = end - start;
    length + 1
}

#[test]
fn april() {
    assert_eq!(span(4, 1), 30);
}

#[test]
fn february() {
    assert_eq!(days(2), 28);
}
";

/// A library whose tests pass, in a repository with one commit.
fn committed(source: &str) -> Project {
    let project = Project::library(source);
    project.commit_all(".");
    project
}

/// The calendar with a fault on line 4, and two harmless edits.
fn refactored() -> Project {
    let project = committed(CALENDAR);
    project.replace("src/lib.rs", "4 => 30", "4 => 31");
    project.replace("src/lib.rs", "end - start", "end.saturating_sub(start)");
    project.replace("src/lib.rs", "length + 1", "1 + length");
    project
}

/// Values cost a build, and have a test of their own.
#[track_caller]
fn confirm(project: &Project) -> Report {
    project.diagnose(&["--confirm", "--no-values"])
}

/// Each cause as its tests and the places of its edits: "april: src/lib.rs:4".
fn causes(report: &Report) -> Vec<String> {
    let cause = |cause: &serde_json::Value| {
        let tests = cause["tests"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
        let edits = cause["edits"].as_array().unwrap().iter();
        let places =
            edits.map(|edit| format!("{}:{}", edit["file"].as_str().unwrap(), edit["line"]));
        format!("{}: {}", Vec::from_iter(tests).join(" "), Vec::from_iter(places).join(" "))
    };
    report.list("confirmed").iter().map(cause).collect()
}

#[track_caller]
fn proves(project: &Project, expected: &[&str]) -> Report {
    let report = confirm(project);
    let mut found = causes(&report);
    found.sort();
    assert_eq!(found, expected, "{:#}", report["warnings"]);
    assert!(report.list("confirmed").iter().all(|cause| cause["minimal"] == true));
    report
}

#[track_caller]
fn refuses(project: &Project, why: &str) -> Report {
    let report = confirm(project);
    assert!(causes(&report).is_empty() && report.warns(why), "{:#}", report.0);
    report
}
