//! Questions about a failing test. Most are put to one run of `test-projects/questions`.

mod calls;
mod endings;
mod judging;
mod lines;
mod replays;

use std::sync::LazyLock;

use serde_json::Value;

use crate::support::{Output, Project, Report};

/// A crate after a run.
struct Tested(Project);

static FIXTURE: LazyLock<Tested> = LazyLock::new(|| Tested::new(&[]));

impl Tested {
    fn new(arguments: &[&str]) -> Tested {
        let project = Project::fixture("questions");
        project.fpafl(arguments).exits(1);
        Tested(project)
    }

    fn run(&self, test: &str, question: &[&str]) -> Output {
        self.0.fpafl(&[&["report", "--of", test], question].concat())
    }

    #[track_caller]
    fn ask(&self, test: &str, question: &[&str]) -> Report {
        self.0.diagnose(&[&["report", "--of", test], question].concat())
    }

    /// `FILE:LINE` of the line with the comment `//: mark`.
    #[track_caller]
    fn place(&self, module: &str, mark: &str) -> String {
        let (file, comment) = (format!("src/{module}.rs"), format!("//: {mark}"));
        let index = self.0.read(&file).lines().position(|line| line.ends_with(&comment));
        format!("{file}:{}", index.unwrap() + 1)
    }
}

/// `FILE:LINE` of anything in the JSON that has a place.
fn place(of: &Value) -> String {
    format!("{}:{}", text(&of["file"]), of["line"])
}

#[track_caller]
fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// As in `a = 1, b = 2`.
#[track_caller]
fn pairs(values: &Value) -> String {
    let pair = |it: &Value| format!("{} = {}", text(&it["name"]), text(&it["value"]));
    Vec::from_iter(values.as_array().unwrap().iter().map(pair)).join(", ")
}

/// Each call, as in `f(a = 1) -> 2`.
fn signatures(report: &Report) -> Vec<String> {
    let signature = |call: &Value| {
        let result = call["result"].as_str().map_or(String::new(), |it| format!(" -> {it}"));
        format!("{}({}){result}", text(&call["function"]), pairs(&call["arguments"]))
    };
    report.list("calls").iter().map(signature).collect()
}

/// The first call whose signature starts so.
#[track_caller]
fn call<'a>(report: &'a Report, start: &str) -> &'a Value {
    let all = signatures(report);
    let index = all.iter().position(|it| it.starts_with(start));
    &report["calls"][index.unwrap_or_else(|| panic!("no `{start}` in {all:#?}"))]
}
