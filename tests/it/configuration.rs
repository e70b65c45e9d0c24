//! `[package.metadata.fpafl]` and `[workspace.metadata.fpafl]`.

use crate::support::Project;

/// Every key of version 1.
const SAMPLE: &str = r#"
[workspace.metadata.fpafl]
version = 1
exclude = ["shared code"]
timeout = 30
method = "dstar"
model = "model.json"
format = "json"
top = 3

[package.metadata.fpafl]
exclude = ["src/*.in"]
method = "ochiai"
"#;

#[test]
fn flags_win_over_the_package_and_the_package_over_the_workspace() {
    let project = Project::fixture("modules");
    project.append("Cargo.toml", SAMPLE);
    project.write("model.json", include_str!("../../src/proneness/shipped.json"));
    let files = |arguments: &[&str]| {
        let report = project.fpafl(arguments).exits(1).report();
        let files = report.list("suspects").iter().map(|suspect| suspect["file"].as_str().unwrap());
        let files = Vec::from_iter(std::collections::BTreeSet::from_iter(files)).join(", ");
        format!("{}: {files}", report["method"].as_str().unwrap())
    };
    assert_eq!(files(&[]), "ochiai: src/lib.rs, src/limits.rs");
    assert_eq!(files(&["report", "--method=op", "--exclude-path=src"]), "op: shared code/text.rs");
}

#[test]
fn a_members_paths_start_at_its_own_folder() {
    let project = Project::fixture("workspace");
    project.append("units/Cargo.toml", "[package.metadata.fpafl]\nexclude = [\"src\"]\n");
    project.append("macros/Cargo.toml", "[package.metadata.fpafl]\nmethod = \"op\"\n");
    let report = project.diagnose(&["--package=macros"]);
    assert_eq!(report["method"], "op");
    assert_eq!(report["suspects"][0]["file"], "macros/src/lib.rs");
    assert!(report.list("suspects").iter().all(|suspect| suspect["file"] != "units/src/lib.rs"));
}

#[test]
fn a_bad_key_or_value_is_named() {
    for (line, complaint) in [
        ("timout = 5", "unknown key `timout`; did you mean `timeout`?"),
        ("zzz = 5", "unknown key `zzz`; the keys are"),
        ("method = \"ochai\"", "`method`: unknown variant `ochai`"),
        ("exclude = \"src\"", "`exclude`: invalid type"),
        ("timeout = -1", "timeout must be a positive number"),
        ("version = 2\nnew = 1", "it has version 2"),
    ] {
        let project = Project::library("");
        project.append("Cargo.toml", &format!("[package.metadata.fpafl]\n{line}\n"));
        project.fpafl(&[]).exits(2).complains(complaint);
    }
}
