//! `action.yml` and the example workflows: their shell steps are run, and the rest is linted.

use super::formats::valid_sarif;
use super::github::commands;
use super::{FAILING, path_with_executable, shipped};
use crate::support::{Output, Project};

/// The `run: |` block of the step with an id.
fn script(file: &str, id: &str) -> String {
    let yaml = shipped(file);
    let step = yaml.split_once(&format!("- id: {id}\n")).unwrap().1;
    let block = step.split_once("run: |\n").unwrap().1;
    let lines = block.lines().take_while(|line| !line.is_empty());
    lines.collect::<Vec<_>>().join("\n")
}

/// Runs a step as the runner's `shell: bash` does.
fn run_step(project: &Project, file: &str, id: &str, variables: &[(&str, &str)]) -> Output {
    let mut bash = project.program("bash");
    bash.args(["--noprofile", "--norc", "-eo", "pipefail", "-c", &script(file, id)])
        .env("PATH", path_with_executable())
        // Or `cargo fpafl` would prefer an installed copy.
        .env("CARGO_HOME", project.path("cargo-home"))
        .env("GITHUB_ACTIONS", "true")
        .env("GITHUB_OUTPUT", project.path("outputs"))
        .env("RUNNER_TEMP", project.path(""));
    Output::of(bash.envs(variables.iter().copied()))
}

#[test]
fn the_action_runs_the_tests_and_writes_sarif() {
    let project = Project::fixture("billing");
    let arguments = "--test invoices -- --skip $(touch${IFS}injected) --skip *";
    let inputs = [("ARGS", arguments), ("REPORT_ARGS", "--top 2")];
    let tests = run_step(&project, "action.yml", "test", &inputs).exits(1);
    assert!(tests.stdout.contains("1 failed; 6 passed"), "{tests:?}");
    assert!(commands(&tests.stderr)[0].starts_with("::error file=src/"));
    assert!(!project.path("injected").exists());

    let outputs = project.read("outputs");
    let run_file = outputs.strip_prefix("exit-code=1\nrun-file=").unwrap().trim_end();
    let inputs = [("RUN_FILE", run_file), ("REPORT_ARGS", "--top 2")];
    assert_eq!(run_step(&project, "action.yml", "sarif", &inputs).exits(0).stderr, "");
    let sarif = valid_sarif(&project.read(&format!("{run_file}.sarif")));
    assert_eq!(sarif["runs"][0]["results"][0]["level"], "error");
}

#[test]
fn the_action_measures_a_green_run_only_for_a_shard() {
    let project = Project::faulty();
    let measures = |arguments| {
        let tests = run_step(&project, "action.yml", "test", &[("ARGS", arguments)]).exits(0);
        let outputs = project.read("outputs");
        project.fpafl(&["report", outputs.rsplit_once("run-file=").unwrap().1.trim_end()]).exits(0);
        tests.stderr.contains("Measuring")
    };
    assert_eq!(["positive", "positive --partition slice:1/1"].map(measures), [false, true]);
}

#[test]
fn the_action_confirms_on_request_and_annotates_the_edit_first() {
    let project = Project::library(
        "pub fn one() -> u8 {\n    1\n}\n#[test] fn is_one() { assert_eq!(one(), 1) }\n",
    );
    project.commit_all(".");
    project.replace("src/lib.rs", "    1", "    2");
    let inputs = [("ARGS", "--no-values -- is_one"), ("CONFIRM", "true")];
    let tests = run_step(&project, "action.yml", "test", &inputs).exits(1);
    let first = &commands(&tests.stderr)[0];
    assert!(
        first.starts_with("::error file=src/lib.rs,line=2") && first.contains("ndoing this edit"),
        "{first}"
    );
}

/// Whether the runner would start a step of the action, given the values that are not null. This
/// knows only as much of GitHub's expressions as the action uses.
fn would_run(id: &str, known: &[(&str, &str)]) -> bool {
    let yaml = shipped("action.yml");
    let step = yaml.split_once(&format!("- id: {id}\n")).unwrap().1;
    let condition = step.split_once("if: ${{ ").unwrap().1.split_once(" }}").unwrap().0;
    let equals = |name: &str, text: &str| match known.iter().find(|(key, _)| *key == name) {
        Some((_, value)) => value.eq_ignore_ascii_case(text),
        // Values of different types are compared as numbers. Null and the empty string are 0.
        None => text.is_empty() || text.parse() == Ok(0.0),
    };
    condition.split(" && ").all(|term| {
        if let Some(arguments) = term.strip_prefix("contains(fromJSON('") {
            let (list, name) = arguments.trim_end_matches(')').split_once("'), ").unwrap();
            let list: Vec<&str> = serde_json::from_str(list).unwrap();
            return list.iter().any(|text| equals(name, text));
        }
        match term.split(' ').collect::<Vec<_>>()[..] {
            ["!cancelled()"] => true,
            [name, "==", text] => equals(name, text.trim_matches('\'')),
            [name, "!=", text] => !equals(name, text.trim_matches('\'')),
            _ => panic!("cannot evaluate `{term}`"),
        }
    })
}

#[test]
fn the_action_writes_sarif_only_if_the_tests_ran() {
    let wanted = ("inputs.upload-sarif", "true");
    for (code, expected) in [("0", true), ("1", true), ("3", false)] {
        let file = ("steps.test.outputs.run-file", "tests.run");
        let known = [wanted, file, ("steps.test.outputs.exit-code", code)];
        assert_eq!(would_run("sarif", &known), expected, "after exit code {code}");
    }
    assert!(!would_run("sarif", &[wanted]), "a skipped step has no outputs");
}

#[test]
fn the_action_reuses_a_cached_build_of_the_same_sources() {
    let project = Project::library("");
    project.write("Cargo.lock", "");
    project.write("cargo-fpafl/bin/cargo-fpafl", "");
    let runner = [
        ("GITHUB_ACTION_PATH", "."),
        ("GITHUB_PATH", "path"),
        ("RUNNER_OS", "Linux"),
        ("RUNNER_ARCH", "X64"),
    ];
    let key_for = |source| {
        project.write("src/lib.rs", source);
        project.write("outputs", "");
        run_step(&project, "action.yml", "version", &runner).exits(0);
        project.read("outputs")
    };
    assert_eq!(key_for("old"), key_for("old"));
    assert_ne!(key_for("old"), key_for("new"));

    run_step(&project, "action.yml", "install", &runner).exits(0);
    assert!(project.read("path").ends_with("/cargo-fpafl/bin\n"));
    assert!(!project.read("outputs").contains("built"));
}

#[test]
fn the_action_builds_the_tool_without_the_projects_flags() {
    let project = Project::library("");
    project.write("src/main.rs", "fn main() { assert!(!cfg!(debug_assertions)) }");
    project.cargo(&["generate-lockfile"]).exits(0);
    let triple = project.host().to_uppercase().replace('-', "_");
    let variables = [
        ("GITHUB_ACTION_PATH", "."),
        ("GITHUB_PATH", "path"),
        ("RUSTFLAGS", "--unknown"),
        ("CARGO_ENCODED_RUSTFLAGS", "--unknown"),
        (&format!("CARGO_TARGET_{triple}_RUSTFLAGS"), "--unknown"),
        ("CARGO_BUILD_TARGET", "unknown"),
        ("CARGO_PROFILE_RELEASE_DEBUG_ASSERTIONS", "true"),
    ];
    run_step(&project, "action.yml", "install", &variables).exits(0);
    Output::of(&mut project.program(project.path("cargo-fpafl/bin/demo"))).exits(0);
}

#[test]
fn the_sharded_workflow_annotates_once() {
    let project = Project::fixture("billing");
    let workflow = "examples/workflows/sharded.yml";
    for shard in ["1", "2"] {
        let job = run_step(&project, workflow, "shard", &[("SHARD", shard), ("SHARDS", "2")]);
        assert_eq!(commands(&job.exits(0).stderr), [""; 0]);
    }
    let last = run_step(&project, workflow, "merge", &[]).exits(1);
    assert!(last.stdout.contains("1 failed; 14 passed"), "{last:?}");
    assert!(commands(&last.stderr)[0].contains(FAILING));

    std::fs::remove_file(project.path("shard-2.run")).unwrap();
    run_step(&project, workflow, "merge", &[]).exits(2).complains("2/2");
}

#[test]
#[ignore = "needs actionlint"]
fn the_examples_pass_actionlint() {
    let project = Project::empty("repository");
    project.git(&["init"]);
    // As a local action, its inputs and outputs are checked against the examples' use of them.
    project.write("action.yml", shipped("action.yml"));
    let released = concat!("OWNER/cargo-fpafl@v", env!("CARGO_PKG_VERSION"));
    for example in ["tests.yml", "code-scanning.yml", "sharded.yml"] {
        let workflow = shipped(&format!("examples/workflows/{example}"));
        assert!(workflow.contains(released), "{example} names another version");
        project.write(&format!(".github/workflows/{example}"), workflow.replace(released, "./"));
    }
    Output::of(&mut project.program("actionlint")).exits(0);
}
