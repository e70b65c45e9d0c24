//! The tool under GitHub Actions, as far as the runner's variables and files make it so.

use super::{BUG, FAILING, FIX, HOSTILE_MESSAGE, hostile_project};
use crate::support::{Output, Project};

fn on_runner(project: &Project, arguments: &[&str], variables: &[(&str, &str)]) -> Output {
    let mut command = project.command(arguments);
    command.env("GITHUB_ACTIONS", "true").env("GITHUB_STEP_SUMMARY", project.path("summary.md"));
    Output::of(command.envs(variables.iter().copied()))
}

/// The lines that the runner would obey.
pub fn commands(log: &str) -> Vec<&str> {
    let is_command = |line: &&str| line.trim_start().starts_with("::") || line.contains("##[");
    log.split(['\n', '\r']).filter(is_command).collect()
}

#[test]
fn a_pull_request_gets_annotations_and_a_summary_beside_json() {
    let project = Project::fixture_in("billing", "back end");
    project.replace("src/date.rs", BUG, FIX);
    project.commit_all("..");
    project.git(&["switch", "--create", "topic"]);
    project.replace("src/date.rs", FIX, BUG);
    project.git(&["commit", "--all", "--message=Break December"]);
    project.write("summary.md", "An earlier command's line");

    let variables = [
        ("GITHUB_BASE_REF", "main"),
        ("GITHUB_SERVER_URL", "https://example.com"),
        ("GITHUB_REPOSITORY", "shop/billing"),
        ("GITHUB_SHA", "abc"),
    ];
    let output = on_runner(&project, &["--format=json", "--top=40"], &variables).exits(1);
    let line = project.line_of("src/date.rs", BUG);
    assert_eq!(output.report().suspect("src/date.rs", line).unwrap()["changed"], true);

    let annotations = commands(&output.stderr);
    let best = format!("::error file=back end/src/date.rs,line={line},");
    assert!(annotations[0].starts_with(&best), "{annotations:#?}");
    assert!(annotations[0].contains("changed"));
    assert_eq!(annotations.iter().filter(|a| a.starts_with("::warning ")).count(), 10);

    let summary = project.read("summary.md");
    assert!(summary.starts_with("An earlier command's line\n\n## cargo fpafl: 1 failed"));
    assert!(summary.contains(FAILING));
    let link =
        format!("(https://example.com/shop/billing/blob/abc/back%20end/src/date.rs#L{line})");
    assert!(summary.contains(&link), "{summary}");

    let silent = on_runner(&project, &["report", "--no-annotations"], &[]).exits(1);
    assert_eq!(silent.stderr, "");
    assert_eq!(project.read("summary.md"), summary);

    let chosen = on_runner(&project, &["report", "--format=github"], &[]).exits(1);
    assert!(chosen.stdout.starts_with(&best));
    assert_eq!(chosen.stderr, "", "the annotations would be doubled");

    let no_summary = on_runner(&project, &["report"], &[("GITHUB_STEP_SUMMARY", "src")]);
    no_summary.exits(1).complains("cannot write the job summary");
}

#[test]
fn foreign_text_is_never_a_workflow_command() {
    let project = hostile_project();
    let run = on_runner(&project, &["--format=json"], &[]).exits(1);
    assert_eq!(run.report().failure("fails")["message"], HOSTILE_MESSAGE);
    let annotations = commands(&run.stderr);
    let file = "file=src/</script><img src=x>%250A%3A%3Aerror%3A%3A|`##[error].rs,line=5,";
    assert!(annotations[0].contains(file), "{annotations:#?}");
    for annotation in annotations {
        let (properties, _) = annotation[2..].split_once("::").unwrap();
        assert!(properties.contains("title="), "not ours: {annotation}");
    }

    for format in ["human", "json", "sarif", "markdown", "html"] {
        // A container may lack the runner's variables, and a later step may print the file.
        let arguments = ["report", "--show-output", "--format", format];
        assert_eq!(commands(&project.fpafl(&arguments).exits(1).stdout), [""; 0], "in {format}");
        project.fpafl(&[&arguments[..], &["--output=report"]].concat()).exits(1);
        assert_eq!(commands(&project.read("report")), [""; 0], "in a file of {format}");
    }
    for format in ["short", "json"] {
        let log = project.fpafl(&["report", "--message-format", format]).exits(1).stdout;
        assert_eq!(commands(&log), [""; 0], "in {format} messages");
    }
}

#[test]
fn what_a_build_and_its_tests_print_is_no_command_on_stderr() {
    let project = Project::library(
        r#"#[deprecated = "a\n::error::b ##[error]c"] fn old() {}
        #[test] fn prints() {
            old();
            println!("\n::error::d\r::error::e\n\x1b[0m::error::f #\x1b[0m#[error]g");
        }"#,
    );
    let log = project.fpafl(&["--", "--nocapture"]).exits(0).complains(r"\::error::f ##\[error]g");
    assert_eq!(commands(&log.complains(r"\::error::b").stderr), [""; 0]);
}
