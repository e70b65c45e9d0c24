//! Each format, from a real run.

use std::sync::LazyLock;

use jsonschema::Validator;
use serde_json::Value;

use super::{BUG, FAILING, HOSTILE_MESSAGE, HOSTILE_PATH, hostile_project, write_script};
use crate::support::{Output, Project};

fn report(project: &Project, arguments: &[&str]) -> String {
    project.fpafl(&[&["report"], arguments].concat()).exits(1).stdout
}

#[test]
fn the_terminal_report_suits_its_surroundings() {
    let project = Project::fixture("billing");
    let text = project.fpafl(&[]).exits(1).stdout;
    let bug = format!("src/date.rs:{}:13", project.line_of("src/date.rs", BUG));
    for part in [&format!("failed: {FAILING}\n"), "right: Money(300)", &bug, BUG, "\nchain: "] {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
    assert!(text.ends_with("test result: FAILED. 1 failed; 14 passed\n"));
    assert!(text.lines().count() <= 55, "more than a screen:\n{text}");
    assert!(!text.contains('\x1b'));

    let with = |variables: &[(&str, &str)]| {
        Output::of(project.command(&["report"]).envs(variables.iter().copied())).stdout
    };
    assert!(with(&[("CLICOLOR_FORCE", "1")]).contains('\x1b'));
    assert_eq!(with(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]), text);
    assert!(report(&project, &["--color=always"]).contains('\x1b'));
    let narrow = with(&[("COLUMNS", "50")]);
    assert!(narrow.lines().all(|line| line.chars().count() <= 50), "{narrow}");

    assert_eq!(report(&project, &["--top=2"]).matches("\nsuspect ").count(), 2);
    assert!(report(&project, &["--by-function"]).contains("`Date::next_month` at src/date.rs:"));

    let mut from_above = project.command(&["report", "--manifest-path=project/Cargo.toml"]);
    let from_above = Output::of(from_above.current_dir(project.path(".."))).stdout;
    assert!(from_above.contains(&format!(" project/{bug}")), "{from_above}");

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(Output::of(project.command(&["report"]).stdout(writer)).exits(1).stderr, "");
}

#[test]
fn reports_go_to_files_and_browsers() {
    let project = Project::fixture("billing");
    let run = project.fpafl(&["--format=markdown", "--output=new/report.md"]);
    assert_eq!(run.exits(1).stdout, "");
    let markdown = project.read("new/report.md");
    assert!(markdown.contains(&format!("### `{FAILING}` failed at `tests/invoices.rs:")));
    assert!(markdown.contains(&format!("```rust\n{BUG}\n```")));
    let unwritable = project.fpafl(&["report", "--output=Cargo.toml/report"]);
    unwritable.exits(2).complains("Cargo.toml");

    write_script(&project, "browser", "#!/bin/sh\necho noise; cp \"$1\" opened.html\n");
    let open = |browser| {
        let mut command = project.command(&["report", "--format=json", "--open"]);
        Output::of(command.env("BROWSER", project.path(browser))).exits(1)
    };
    assert_eq!(open("browser").report().failing(), [FAILING]);
    assert_eq!(project.read("opened.html"), report(&project, &["--format=html"]));
    open("missing").complains("cannot start a browser").complains("report.html");
}

#[test]
fn sarif_is_valid_and_has_the_chain() {
    let project = Project::fixture("billing");
    let json = project.diagnose(&[]);
    let sarif = valid_sarif(&report(&project, &["--format=sarif"]));
    let results = sarif["runs"][0]["results"].as_array().unwrap();
    let line = |location: &Value| location["physicalLocation"]["region"]["startLine"].clone();
    assert_eq!(line(&results[0]["locations"][0]), json["suspects"][0]["line"]);

    let flows = results.iter().find_map(|result| result.get("codeFlows")).unwrap();
    let steps = flows[0]["threadFlows"][0]["locations"].as_array().unwrap();
    assert_eq!(line(&steps[0]["location"]), json["groups"][0]["chain"][0]["line"]);
    assert_eq!(line(&steps.last().unwrap()["location"]), json["failures"][0]["line"]);

    let green = project.fpafl(&["--format=sarif", "--lib"]).exits(0);
    assert_eq!(valid_sarif(&green.stdout)["runs"][0]["results"], Value::Array(Vec::new()));
}

#[test]
fn sarif_keeps_brackets_and_makes_no_link_of_them() {
    let project = Project::faulty();
    project.replace("src/lib.rs", "sign(-4), -1", r#"sign(-4), -1, r"a[0] \ {{b}} [c](1)""#);
    let sarif = valid_sarif(&project.fpafl(&["--format=sarif", "--method=ochiai"]).exits(1).stdout);
    let message = &sarif["runs"][0]["results"][0]["relatedLocations"][0]["message"]["text"];
    assert!(message.as_str().unwrap().contains(r"a[0] \ {{b}} [c] (1)"), "{message}");
}

#[test]
fn hostile_text_stays_text() {
    let project = hostile_project();
    let json = project.diagnose(&[]);
    assert_eq!(json.failure("fails")["message"], HOSTILE_MESSAGE);
    assert_eq!(json["suspects"][0]["file"], HOSTILE_PATH);
    assert!(json.failing().iter().any(|name| name.starts_with(HOSTILE_PATH)));

    for format in ["human", "json", "sarif", "github", "markdown", "html"] {
        let text = report(&project, &["--format", format]);
        assert!(!text.contains(['\x1b', '\r']), "{format}:\n{text}");
    }
    valid_sarif(&report(&project, &["--format=sarif"]));
    let markdown = report(&project, &["--format=markdown"]);
    assert!(
        markdown.contains(&format!("`` {}:5 ``", HOSTILE_PATH.replace('[', "\\["))),
        "{markdown}"
    );
    assert!(markdown.contains("````rust\n"), "{markdown}");
    assert!(!report(&project, &["--format=html"]).contains("<img"));
}

#[track_caller]
pub fn valid_sarif(text: &str) -> Value {
    static SCHEMA: LazyLock<Validator> = LazyLock::new(sarif_schema);
    let sarif = serde_json::from_str(text).unwrap();
    let errors: Vec<_> = SCHEMA.iter_errors(&sarif).map(|e| e.to_string()).collect();
    assert!(errors.is_empty(), "{errors:#?}");
    sarif
}

/// OASIS's schema, from the sources of the `serde-sarif` crate.
fn sarif_schema() -> Validator {
    let metadata = cargo_metadata::MetadataCommand::new().exec().unwrap();
    let package = metadata.packages.iter().find(|p| p.name == "serde-sarif");
    let path = package.unwrap().manifest_path.with_file_name("src/schema.json");
    // Its pattern for language tags, which we do not write, has a stray bracket.
    let schema = std::fs::read_to_string(path).unwrap().replace("{2}]?$", "{2}$");
    let options = jsonschema::options().should_validate_formats(true);
    options.build(&serde_json::from_str(&schema).unwrap()).unwrap()
}
