//! Which change is searched: that since the last pass, since a base, or a commit's.

use super::*;

fn commit(project: &Project, old: &str, new: &str, subject: &str) {
    project.replace("src/lib.rs", old, new);
    project.git(&["commit", "--all", "--message", subject]);
}

#[test]
fn without_git_the_last_passing_run_is_the_base() {
    let project = Project::library(CALENDAR);
    project.fpafl(&[]).exits(0);
    project.replace("src/lib.rs", "4 => 30", "4 => 31");
    // That other tests pass with the fault must not move the base.
    project.fpafl(&["february"]).exits(0);
    project.replace("src/lib.rs", "length + 1", "1 + length");
    proves(&project, &["april: src/lib.rs:4"]);
}

#[test]
fn a_clean_tree_is_walked_back_to_the_commit_and_the_answer_has_todays_lines() {
    let project = committed(CALENDAR);
    commit(&project, "_ => 31", "_ => 30 + 1", "Spell it out");
    project.replace("src/lib.rs", "end - start", "end.saturating_sub(start)");
    commit(&project, "4 => 30", "4 => 31", "Tidy April");
    commit(&project, "length + 1", "1 + length +", "Break the build");
    commit(&project, "1 + length +", "1 + length", "Mend the build");
    commit(&project, "pub fn days", "// Of a common year.\npub fn days", "Explain");
    project.write("notes.txt", "not committed");
    let report = proves(&project, &["april: src/lib.rs:5"]);
    assert!(
        report["confirmed"][0]["commit"].as_str().unwrap().ends_with(" Tidy April"),
        "{:#}",
        report.0
    );
}

#[test]
fn a_test_that_has_failed_since_it_was_added_has_no_such_commit() {
    let project = committed(CALENDAR);
    commit(&project, "fn february() {", "fn june() {\n    assert_eq!(days(6), 30);", "Test June");
    commit(&project, "length + 1", "1 + length", "Turn it round");
    let report = refuses(
        &project,
        "`june` could not be confirmed: the test has failed since it was new, in ",
    );
    assert!(report.warns(" Test June"));
}

#[test]
fn since_reaches_past_a_base_that_fails_too() {
    let project = committed(CALENDAR);
    commit(&project, "4 => 30", "4 => 31", "Tidy April");
    project.replace("src/lib.rs", "length + 1", "1 + length");
    let report = project.diagnose(&["--confirm", "--no-values", "--since=HEAD~"]);
    assert_eq!(causes(&report), ["april: src/lib.rs:4"]);
}
