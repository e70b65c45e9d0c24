//! What a report says of the change without `--confirm`.

use serde_json::json;

use crate::support::{Output, Project, Report};

const LIBRARY: &str = "#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Low,
    High,
}

pub fn worst(mut levels: Vec<Level>) -> Level {
    let extra = levels.len() + 1;
    levels.reserve(extra);
    levels.sort();
    levels[levels.len() - 1]
}

#[test]
fn high_wins() {
    assert!(worst(vec![Level::High, Level::Low]) == Level::High);
    assert_eq!(std::fs::read_to_string(\"tests/word.txt\").unwrap(), \"one\");
}
";

fn project() -> Project {
    let project = Project::library(LIBRARY);
    project.write("tests/word.txt", "one");
    project.write("README.md", "Levels.");
    project.commit_all(".");
    project
}

/// Those with a chance worth showing, as what they are and where.
fn listed(report: &Report) -> Vec<String> {
    let shown = report.list("edits").iter().filter(|edit| edit["score"].as_f64() >= Some(0.01));
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    shown
        .map(|edit| format!("{} at {}:{}", text(&edit["what"]), text(&edit["file"]), edit["line"]))
        .collect()
}

fn changed(report: &Report) -> Vec<u64> {
    let changed = report.list("suspects").iter().filter(|suspect| suspect["changed"] == true);
    changed.map(|suspect| suspect["line"].as_u64().unwrap()).collect()
}

#[test]
fn an_edit_that_is_no_statement_is_listed_and_takes_its_share_from_innocent_lines() {
    let project = project();
    project.write("README.md", "Levels, reordered.");
    project.write("runs/1", "saved");
    let edits = [
        (
            "src/lib.rs",
            "    Low,\n    High,",
            "    High,\n    Low,",
            "a declaration that was moved at src/lib.rs:",
        ),
        ("tests/word.txt", "one", "two", "a data file at tests/word.txt:1"),
        ("src/lib.rs", "    levels.sort();\n", "", "deleted code at src/lib.rs:10"),
        ("src/lib.rs", "== Level::High", "== Level::Low", "the test's own code at src/lib.rs:16"),
    ];
    for (file, old, new, expected) in edits {
        project.replace(file, old, new);
        let report = project.diagnose(&["--no-values"]);
        assert!(
            matches!(&listed(&report)[..], [only] if only.starts_with(expected)),
            "{:#}",
            report["edits"]
        );
        let scores =
            [&report["edits"][0], &report["suspects"][0]].map(|it| it["score"].as_f64().unwrap());
        assert!(scores[0] > 0.5 && scores[1] < 0.3, "{expected}: {scores:?}");
        let human = project.fpafl(&["report"]).stdout;
        assert!(new.contains('\n') || human.contains(old.trim()), "{human}");
        assert!(human.trim_end().ends_with("`cargo fpafl --confirm`"), "{human}");
        project.git(&["checkout", "--", file]);
    }
}

#[test]
fn what_was_edited_since_the_last_pass_comes_before_the_rest_and_shows_its_old_text() {
    let project = project();
    project.replace("src/lib.rs", "levels.len() - 1", "levels.len() + 1 - 2");
    project.fpafl(&[]).exits(0);
    project.replace("src/lib.rs", "levels.sort()", "levels.shrink_to_fit()");
    let report = project.diagnose(&[]);
    assert_eq!(changed(&report), [10, 11]);
    assert_eq!(report["suspects"][0]["before"], "    levels.sort();\n");
    assert!(report["suspects"][0]["reasons"].to_string().contains("since the last passing run"));

    // A damaged record is none.
    let records = project.path("target/fpafl/passed").read_dir().unwrap();
    std::fs::write(records.last().unwrap().unwrap().path().join("index"), "\u{1}\u{ff}").unwrap();
    let forgotten = project.diagnose(&[]);
    assert_eq!((changed(&forgotten), &forgotten["warnings"]), (vec![11, 10], &json!([])));
}

#[test]
fn a_branch_whose_work_is_committed_is_the_change_and_report_takes_another() {
    let project = project();
    project.replace("src/lib.rs", "len() + 1", "len() + 2");
    project.git(&["commit", "--all", "--message=Reserve more"]);
    project.git(&["switch", "--create", "topic"]);
    project.replace("src/lib.rs", "len() - 1", "len() - 2");
    project.git(&["commit", "--all", "--message=Take another"]);
    assert_eq!(changed(&project.diagnose(&["--no-values"])), [11]);
    assert_eq!(changed(&project.diagnose(&["report", "--since=main~"])), [11, 8]);
    project.fpafl(&["report", "--since=nowhere"]).exits(2).complains("no such commit");

    project.replace("src/lib.rs", "len() + 2", "len() + 3");
    assert_eq!(changed(&project.diagnose(&["--no-values"])), [8]);
}

#[test]
fn a_secret_in_an_edited_file_is_hidden() {
    let project = project();
    project.write("tests/word.txt", "TOKEN=made-up-long-word");
    let mut command = project.command(&["--confirm", "--no-values", "--format=json"]);
    let output = Output::of(command.env("MY_TOKEN", "made-up-long-word")).exits(1);
    assert_eq!(output.report()["confirmed"][0]["edits"][0]["after"], "TOKEN=<hidden: $MY_TOKEN>");
    assert!(!output.stdout.contains("made-up-long-word"));
}
