//! What happens before the verdict: failures are shown, and the measuring build begins.

use std::process::Stdio;

use crate::support::{Output, Project};

/// Ends once a file is there, which is after the first failure has been dealt with.
fn waiting_for(path: &str) -> String {
    format!(
        "#[test] fn waits() {{
            while !std::path::Path::new({path:?}).exists() {{ std::thread::sleep(std::time::Duration::from_millis(10)) }}
        }}\n"
    )
}

#[test]
fn a_failure_is_shown_while_other_tests_still_run() {
    use std::io::{BufRead, BufReader};

    let project = Project::faulty();
    project.append("src/lib.rs", &waiting_for("target/go"));
    let mut command = project.command(&["--timeout=60"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.trim() == "Failed negative"));
    project.write("target/go", "");
    assert!(lines.any(|line| line.trim() == "src/lib.rs:7: left: 0 right: -1"));
    let output = Output::from(child.wait_with_output().unwrap()).exits(1);
    assert!(output.stdout.contains("1 failed; 2 passed"), "{output:?}");
}

#[test]
fn a_result_of_a_harness_that_a_test_starts_is_not_shown() {
    let project = Project::library(
        r#"#[test] #[ignore] fn inner() { panic!() }
        #[test] fn outer() {
            let mut own = std::process::Command::new(std::env::current_exe().unwrap());
            assert!(!own.args(["--ignored", "--test-threads=2"]).status().unwrap().success());
        }"#,
    );
    assert!(!project.fpafl(&[]).exits(0).stderr.contains("Failed"));
}

#[cfg(target_os = "linux")]
mod builds {
    use super::*;

    fn has_cores_to_spare() -> bool {
        std::thread::available_parallelism().unwrap().get() > 1
    }

    /// Its failing test waits until it is the tool's only child, and so for any head start.
    fn with_a_pause() -> Project {
        let project = Project::library(
            "pub fn sign(n: i32) -> i32 {\n    if n < 0 {\n        return 0;\n    }\n    1\n}\n",
        );
        project.write(
            "tests/t.rs",
            r#"#[test] fn negative() {
                let log = || std::fs::read_to_string("target/fpafl/debug.log").unwrap();
                let is_compiling = || log().matches("] \"").count() > log().matches(" end [").count() + 1;
                while std::env::var("LLVM_PROFILE_FILE").is_err() && is_compiling() {
                    std::thread::sleep(std::time::Duration::from_millis(100));
                }
                assert_eq!(demo::sign(-4), -1)
            }
            #[test] fn positive() { assert_eq!(demo::sign(4), 1) }"#,
        );
        project
    }

    fn used_head_start(project: &Project) -> bool {
        project.log().contains("from the head start: [\"")
    }

    #[test]
    fn the_measuring_build_begins_at_the_first_failure() {
        let project = Project::faulty();
        project.append("src/lib.rs", &waiting_for("target/fpafl/traced"));
        if has_cores_to_spare() {
            assert_eq!(project.diagnose(&["--timeout=60"]).failing(), ["negative"]);
        }
    }

    #[test]
    fn after_a_failing_run_the_next_compiles_beside_the_users_build() {
        let project = with_a_pause();
        assert_eq!(project.diagnose(&[]).first_line(), Some(3));
        project.replace("src/lib.rs", "return 0;", "let wrong = n / 2;\n        return wrong;");
        let report = project.diagnose(&[]);
        assert_eq!(used_head_start(&project), has_cores_to_spare(), "{}", project.log());
        assert_eq!(report.suspect_at(&project, "src/lib.rs", "return wrong")["failed"], 1);
        assert!(report.list("warnings").is_empty(), "{report:?}");
        assert!(!project.cargo(&["test", "--no-run"]).exits(0).stderr.contains("Compiling"));

        // A green run throws its head start away, and the run after it gets none.
        project.replace("src/lib.rs", "n / 2", "n / 4");
        project.fpafl(&[]).exits(0);
        project.replace("src/lib.rs", "let wrong = n / 4;", "n.abs();\n        let wrong = 7;");
        let report = project.diagnose(&[]);
        assert!(!used_head_start(&project));
        assert_eq!(report.suspect_at(&project, "src/lib.rs", "return wrong")["line"], 5);
    }

    #[test]
    fn a_head_start_is_not_used_if_a_build_script_has_since_changed_an_input() {
        let project = with_a_pause();
        let script = |value: u8| {
            let write = format!(
                "std::fs::write(std::env::var(\"OUT_DIR\").unwrap() + \"/value\", \"{value}\")"
            );
            project.write("build.rs", format!("fn main() {{ {write}.unwrap() }}"));
        };
        script(5);
        let value = r#"return include!(concat!(env!("OUT_DIR"), "/value"));"#;
        project.replace("src/lib.rs", "return 0;", value);
        project.diagnose(&[]);
        script(6);
        project.append("src/lib.rs", "// An edit.\n");
        let report = project.diagnose(&[]);
        assert!(!used_head_start(&project) && report.list("warnings").is_empty(), "{report:?}");
        assert!(report.failure("negative")["message"].as_str().unwrap().contains("left: 6"));
    }

    #[test]
    fn a_limit_on_jobs_is_kept_to() {
        let project = Project::faulty();
        project.diagnose(&["-j1"]);
        project.append("src/lib.rs", "// An edit.\n");
        project.diagnose(&["-j1"]);
        assert!(!project.log().contains("--crate-name"));
    }
}
