//! `cargo fpafl train`, and ranking with what it writes.

use serde_json::Value;

use crate::support::Project;

const FUNCTIONS: usize = 24;

/// Its bugs are all in a plain `Ok(..)`, which the shipped model thinks the safest of statements.
fn project_with_fixes(fixes: usize) -> Project {
    let function = |number| {
        format!(
            "pub fn step_{number}(n: u32) -> Result<u32, ()> {{
                let scaled = n * 2 + {number};
                let limit = scaled.min(100);
                Ok(scaled) // {number}.
            }}\n"
        )
    };
    let functions: String = (0..FUNCTIONS).map(function).collect();
    let project =
        Project::library(&(functions + "#[test] fn steps() { assert_eq!(step_0(1), Ok(0)); }"));
    project.commit_all(".");
    let commit = |old: &str, new: &str, message: &str| {
        project.replace("src/lib.rs", old, new);
        project.git(&["commit", "--all", "--message", message]);
    };
    for number in 0..fixes {
        let (old, new) = (format!("Ok(scaled) // {number}."), format!("Ok(limit) // {number}."));
        commit(&old, &new, &format!("Fix the result of step {number}"));
    }
    // None of these is a fix of a few statements.
    commit("+ 5;", "+ 50;", "Fix a clippy warning");
    commit("+ 6;", "+ 60;", "Add a bigger step");
    commit("// 7.", "// Seven.", "Fix step 7");
    commit("Ok(0)", "Ok(1)", "Fix the expected value");
    commit("min(100)", "min(99)", "Fix every limit");
    project
}

#[test]
fn learns_where_this_repository_has_its_bugs() {
    let project = project_with_fixes(FUNCTIONS);
    let output = project.fpafl(&["train"]).exits(0).complains("project: 24 fixes");
    let auc = |name: &str| -> f64 {
        let row = output.stdout.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        row.split_whitespace().next().unwrap().parse().unwrap()
    };
    assert!(auc("logistic regression") > 0.75 && auc("naive Bayes") > 0.75, "{output:?}");
    assert!(
        auc("function size alone") == 0.5 && auc("the shipped model, as it is") < 0.5,
        "{output:?}"
    );

    let text = project.read("fpafl-model.json");
    let model: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(model["origin"][0]["commit"], project.git(&["rev-parse", "HEAD"]).trim());
    project.fpafl(&["train", "--output=again.json"]).exits(0);
    assert_eq!(project.read("again.json"), text);
    project.fpafl(&["train", "--output=src"]).exits(2).complains("cannot write the model to `src`");
    project.fpafl(&["train", ".", "src"]).exits(2).complains("given twice");

    // Without history, as the lines that were just fixed would lead under either model.
    std::fs::rename(project.path(".git"), project.path("moved")).unwrap();
    let prefers_the_result = |arguments| {
        let report = project.diagnose(arguments);
        let proneness =
            |text| report.suspect_at(&project, "src/lib.rs", text)["proneness"].as_f64();
        proneness("Ok(limit)") > proneness("let scaled")
    };
    assert!(!prefers_the_result(&[]));
    assert!(prefers_the_result(&["report", "--model=fpafl-model.json"]));

    project.write("again.json", text.replace("\"version\": 1", "\"version\": 9"));
    project.fpafl(&["--model=again.json"]).exits(2).complains("it has version 9");
}

#[test]
fn refuses_too_little_history() {
    let project = project_with_fixes(3);
    project.write("fpafl-model.json", "an earlier model");
    project
        .fpafl(&["train"])
        .exits(2)
        .complains("too little history to train on: 3 of the 20 fixes");
    assert_eq!(project.read("fpafl-model.json"), "an earlier model");
    project.fpafl(&["train", "nowhere"]).exits(2).complains("cannot learn from `nowhere`");

    let empty = Project::library("");
    empty.fpafl(&["train"]).exits(2).complains("not a git repository");
    empty.git(&["init"]);
    empty.fpafl(&["train"]).exits(2).complains("it has no commits");
}
