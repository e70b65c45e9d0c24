//! Causes that coverage cannot see. One workspace has them all, each with a test of its own.

use super::*;

const LIBRARY: &str = r#"const LIMITS: [u32; 2] = [
    10,
    20,
];

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Low,
    Middle,
    High,
}

#[derive(Debug, Default, PartialEq)]
enum Mode {
    #[default]
    Slow,
    Fast,
}

macro_rules! twice {
    ($n:expr) => {
        $n * 2
    };
}

fn tidy(mut list: Vec<u32>) -> Vec<u32> {
    list.sort();
    list.dedup();
    list
}

#[test] fn table() { assert_eq!(LIMITS[1], 20) }
#[test] fn order() { assert!(Level::Low < Level::Middle && Level::Middle < Level::High) }
#[test] fn attribute() { assert_ne!(Mode::default(), Mode::Fast) }
#[test] fn expansion() { assert_eq!(twice!(3), 6) }
#[test] fn deletion() { assert_eq!(tidy(vec![1, 1]), [1]) }
#[test] fn procedural() { assert_eq!(answer::answer!(), 42) }
#[test] fn built() { assert_eq!(env!("GREETING"), "hello") }
#[test] fn data() { assert_eq!(std::fs::read_to_string("tests/name.txt").unwrap(), "a\nb\n") }
#[test] fn feature() { assert!(cfg!(feature = "fast")) }
"#;

fn workspace() -> Project {
    let project = Project::library(LIBRARY);
    project.append(
        "Cargo.toml",
        "[dependencies]\nanswer.path = 'answer'\n[features]\ndefault = ['fast']\nfast = []\n",
    );
    project.write(
        "answer/Cargo.toml",
        "[package]\nname = 'answer'\nedition = '2024'\n[lib]\nproc-macro = true\n",
    );
    project.write(
        "answer/src/lib.rs",
        "use proc_macro::TokenStream;\n#[proc_macro]\npub fn answer(_: TokenStream) -> TokenStream {\n    \"42\".parse().unwrap()\n}\n",
    );
    project
        .write("build.rs", "fn main() {\n    println!(\"cargo::rustc-env=GREETING=hello\");\n}\n");
    project.write("tests/name.txt", "a\nb\n");
    project.commit_all(".");
    project
}

#[test]
fn deletions_constants_declarations_attributes_and_macros() {
    let project = workspace();
    project.replace("src/lib.rs", "    20,", "    21,");
    project.replace(
        "src/lib.rs",
        "    Low,\n    Middle,\n    High,",
        "    Middle,\n    High,\n    Low,",
    );
    project.replace("src/lib.rs", "#[default]\n    Slow,", "Slow,\n    #[default]");
    project.replace("src/lib.rs", "$n * 2", "$n * 3");
    project.replace("src/lib.rs", "    list.dedup();\n", "");
    let report = proves(
        &project,
        &[
            "attribute: src/lib.rs:15 src/lib.rs:16",
            "deletion: src/lib.rs:28",
            "expansion: src/lib.rs:22",
            "order: src/lib.rs:8 src/lib.rs:10",
            "table: src/lib.rs:3",
        ],
    );
    let deletion = report.list("confirmed").iter().find(|it| it["tests"][0] == "deletion").unwrap();
    assert_eq!(
        [&deletion["edits"][0]["before"], &deletion["edits"][0]["after"]],
        ["    list.dedup();\n", ""]
    );
}

#[test]
fn procedural_macros_build_scripts_data_and_features() {
    let project = workspace();
    project.replace("answer/src/lib.rs", "42", "43");
    project.replace("build.rs", "hello", "hullo");
    project.write("tests/name.txt", "a\nc\n");
    project.replace("Cargo.toml", "['fast']", "[]");
    let feature = format!("feature: Cargo.toml:{}", project.line_of("Cargo.toml", "default ="));
    proves(
        &project,
        &[
            "built: build.rs:2",
            "data: tests/name.txt:2",
            &feature,
            "procedural: answer/src/lib.rs:4",
        ],
    );
}

#[test]
fn a_bump_in_a_lock_file_that_git_ignores() {
    let project = Project::library("#[test] fn width() { assert_eq!(helper::WIDTH, 1) }\n");
    project.depend_on_helper("pub const WIDTH: u32 = 1;");
    project.commit_all(".");
    project.fpafl(&[]).exits(0);
    for file in ["Cargo.toml", "src/lib.rs", ".cargo-checksum.json"] {
        let text = project.read(&format!("../vendor/helper/{file}"));
        project.write(
            &format!("../vendor/newer/{file}"),
            text.replace("1.0.0", "1.1.0").replace("= 1;", "= 2;"),
        );
    }
    project.cargo(&["update"]).exits(0);

    let report = project.diagnose(&["--confirm", "--locked"]);
    assert_eq!(
        report["confirmed"][0]["edits"][0]["summary"], "helper 1.0.0 to 1.1.0",
        "{:#}",
        report.0
    );
    assert!(project.read("Cargo.lock").contains("1.1.0"));
}
