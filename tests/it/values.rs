//! The values that suspects and chains show. `test-projects/values` has the right ones in comments.

use std::io::Read;

use serde_json::Value;

use crate::support::{Output, Project, Report};

const TOKEN: &str = "tok_4f9a8b7c6d5e3210";

/// Each test of the fixture, with the file that has its comments.
const COMMENTED: [(&str, &str); 13] = [
    ("asynchronous", "src/asynchronous.rs"),
    ("closures", "src/closures.rs"),
    ("guards", "src/guards.rs"),
    ("lifetimes", "src/lifetimes.rs"),
    ("other_types", "src/types.rs"),
    ("own_debug", "src/own_debug.rs"),
    ("pointers::", "src/pointers.rs"),
    ("program", "src/main.rs"),
    ("results", "src/results.rs"),
    ("secrets", "src/secrets.rs"),
    ("statements", "src/statements.rs"),
    ("tags", "src/tags.rs"),
    ("threads", "src/threads.rs"),
];

struct Fixture {
    project: Project,
    on_nightly: bool,
}

impl Fixture {
    fn stable() -> Fixture {
        Fixture { project: Project::fixture("values"), on_nightly: false }
    }

    fn run(&self, arguments: &[&str]) -> Output {
        let mut command = self.project.command(arguments);
        if self.on_nightly {
            self.project.on_nightly(&mut command);
        }
        Output::of(command.env("SERVICE_TOKEN", TOKEN)).exits(1)
    }

    fn diagnose(&self, test: &str) -> Report {
        self.run(&["--format=json", "--top=50", test]).report()
    }

    /// A line for each comment that the report does not bear out.
    fn disagreements(&self) -> Vec<String> {
        let mut found = Vec::new();
        for (test, file) in COMMENTED {
            let report = self.diagnose(test);
            found.extend(report.list("warnings").iter().map(Value::to_string));
            let source = self.project.read(file);
            assert!(source.contains("//= "), "`{file}` has no value to check");
            for (line, text) in (1..).zip(source.lines()) {
                let suspect = report.suspect(file, line).unwrap_or(&Value::Null);
                let (expected, shown) = match (text.split_once("//= "), text.split_once("//: ")) {
                    (Some((_, expected)), _) => (expected, values(suspect)),
                    (_, Some((_, expected))) => {
                        (expected, listed(&suspect["variables"]).join(", "))
                    }
                    _ => continue,
                };
                if shown != expected {
                    found.push(format!("{file}:{line} shows `{shown}`, not `{expected}`"));
                }
            }
        }
        found.extend(["simple_types", "other_types"].iter().flat_map(|it| self.unlike_debug(it)));
        found
    }

    /// The lines `name=value` that a test printed, and that no suspect shows.
    fn unlike_debug(&self, test: &str) -> Vec<String> {
        let report = self.diagnose(test);
        let shown = report.list("suspects").iter().flat_map(|suspect| listed(&suspect["values"]));
        let shown: Vec<String> = shown.map(|it| it.replacen(" = ", "=", 1)).collect();
        let output = report["failures"][0]["output"].as_str().unwrap();
        let is_variable = |name: &str| name.chars().all(|it| it.is_lowercase() || it == '_');
        let printed =
            output.lines().filter(|it| it.split_once('=').is_some_and(|it| is_variable(it.0)));
        assert!(printed.clone().count() > 20, "{output}");
        let unlike = printed.filter(|line| !shown.iter().any(|it| it == line));
        let other =
            |line: &str| shown.iter().find(|it| it.split('=').next() == line.split('=').next());
        unlike.map(|line| format!("`{line}` is shown as {:?}", other(line))).collect()
    }
}

fn listed(values: &Value) -> Vec<String> {
    let text = |value: &Value| {
        let then = if value["written"] == true { "then " } else { "" };
        format!("{then}{} = {}", value["name"].as_str().unwrap(), value["value"].as_str().unwrap())
    };
    values.as_array().into_iter().flatten().map(text).collect()
}

/// As the fixture's comments spell them.
fn values(step: &Value) -> String {
    let mut parts = listed(&step["values"]);
    parts.extend(step["result"].as_str().map(|result| format!("returns {result}")));
    let round = step.get("round").map(|round| format!(" ({} of {})", round["number"], round["of"]));
    parts.join(", ") + &round.unwrap_or_default()
}

/// All that a run file holds, as text.
fn unpacked(project: &Project, file: &str) -> String {
    const HEADER: usize = 20;
    let (packed, mut bytes) = (std::fs::read(project.path(file)).unwrap(), Vec::new());
    flate2::read::GzDecoder::new(&packed[HEADER..]).read_to_end(&mut bytes).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

#[test]
fn every_value_is_the_one_that_the_source_or_debug_says() {
    let found = Fixture::stable().disagreements();
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
#[ignore = "needs a nightly toolchain"]
fn so_it_is_on_nightly() {
    let found = Fixture { on_nightly: true, ..Fixture::stable() }.disagreements();
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn a_long_value_keeps_the_element_or_the_field_that_matters() {
    let fixture = Fixture::stable();
    let report = fixture.diagnose("cuts");
    let at = |text| values(report.suspect_at(&fixture.project, "src/cuts.rs", text));
    assert!(
        at("squares[index]")
            .contains(".., [54320]: 54320, 54321, 54322, .., 99999] (100000 items)")
    );
    assert!(at("parser.advance()").ends_with("position: 8, .. }"));
    assert!(at("parser.notes.len()").contains(r#"néné" (27000 bytes)"#));
    let longest = report
        .list("suspects")
        .iter()
        .flat_map(|it| listed(&it["values"]))
        .map(|it| it.chars().count())
        .max();
    assert!(longest.is_some_and(|it| it < 450), "{longest:?}");

    let screen = fixture.run(&["report", "--top=50"]).stdout;
    assert!(screen.lines().all(|line| line.chars().count() <= 100), "{screen}");
    assert!(
        screen.contains("then parser = Parser {") && screen.contains("position: 8"),
        "{screen}"
    );
}

#[test]
fn no_secret_is_in_any_format_or_in_the_run_file() {
    let fixture = Fixture::stable();
    fixture.run(&["--top=50", "--save=kept.run", "--", "secrets", "program"]);
    let kept = unpacked(&fixture.project, "kept.run");
    assert!(kept.contains("<hidden: $SERVICE_TOKEN>") && !kept.contains(&TOKEN[4..12]));
    // The test's source has the other one.
    assert_eq!(kept.matches("only-for-the-child").count(), 1);
    for format in ["human", "json", "sarif", "github", "markdown", "html"] {
        let text = fixture.run(&["report", "--top=50", "--format", format]).stdout;
        assert!(text.contains("hidden: ") && !text.contains(&TOKEN[4..12]), "{text}");
    }
}

#[test]
fn the_chain_tells_of_a_wrong_year_in_every_format_and_from_a_saved_run() {
    const END: &str = "end = Date { year: 2025, month: 1, day: 1 }";
    let project = Project::fixture("billing");
    let report = project.diagnose(&["--save=kept.run"]);
    assert_eq!(
        values(&report["suspects"][0]),
        "self.year = 2025, then year = 2025, then month = 1"
    );
    let chain = report["groups"][0]["chain"].as_array().unwrap();
    let told = |text: &str| chain.iter().any(|step| step["text"] == text);
    assert!(told("reads `self.year`") && !told("reads `self.day`"), "{chain:#?}");
    let call = chain.iter().find(|step| step["function"] == "Date::ordinal").unwrap();
    assert_eq!(listed(&call["arguments"]), [END.replace("end", "self")]);

    assert_eq!(project.diagnose(&["report", "kept.run"]), report);
    for format in ["human", "sarif", "github", "markdown", "html"] {
        let text = project.fpafl(&["report", "--format", format]).exits(1).stdout;
        assert!(text.replace("{{", "{").replace("}}", "}").contains(END), "{text}");
    }
}

#[test]
fn values_from_a_check_that_passed_are_marked() {
    let project = Project::library(
        "pub fn size(n: i32) -> i32 {
            if n < 0 {
                return -n;
            }
            n + 1
        }
        #[test] fn sizes() {
            assert_eq!(size(-4), 4);
            assert_eq!(size(5), 5);
        }",
    );
    let screen = project.fpafl(&[]).exits(1).stdout;
    assert!(screen.contains("n = -4; returns 4 (no link to the failure seen)"), "{screen}");
    assert!(screen.contains("n = 5; returns 6\n"), "{screen}");
}

#[test]
fn values_can_be_turned_off() {
    let project = Project::faulty();
    let has_values = |arguments| project.fpafl(arguments).exits(1).stdout.contains("n = -4");
    assert!(has_values(&[]) && has_values(&["report"]) && !has_values(&["report", "--no-values"]));
    assert!(!has_values(&["--no-values"]) && !has_values(&["report"]));
    project.append("Cargo.toml", "[package.metadata.fpafl]\nvalues = false\n");
    assert!(!has_values(&[]));
}

#[test]
fn a_deep_folder_and_a_test_that_blocks_signals_are_no_obstacle() {
    let project = Project::fixture_in("billing", &"deep".repeat(40));
    project.append("tests/invoices.rs", r#"unsafe extern "C" { fn pthread_sigmask(how: i32, set: &[u64; 16], old: usize) -> i32; }"#);
    let start = "fn a_late_upgrade_costs_little() {";
    project.replace(
        "tests/invoices.rs",
        start,
        &format!("{start} unsafe {{ pthread_sigmask(0, &[!0; 16], 0) }};"),
    );
    assert!(values(&project.diagnose(&[])["suspects"][0]).starts_with("self.year = 2025"));
}
