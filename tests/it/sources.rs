//! Sources in odd places and odd forms.

use crate::support::Project;

const FILES: [&str; 5] =
    ["src/lib.rs", "src/checks.rs", "src/limits.rs", "src/clamp.in", "shared code/text.rs"];

#[test]
fn included_code_is_ranked_the_same_whatever_its_form_and_folder() {
    let clean = Project::fixture("modules");
    let report = clean.diagnose(&[]);
    assert_eq!(report.failing(), ["checks::clamps", "checks::doubles", "checks::measures"]);
    for (file, fault) in [
        ("shared code/text.rs", "text.replace"),
        ("src/clamp.in", "width.max"),
        ("src/lib.rs", "n + $factor"),
    ] {
        assert_eq!(report.suspect_at(&clean, file, fault)["failed"], 1);
    }
    assert!(report.list("suspects").iter().all(|suspect| suspect["file"] != "src/checks.rs"));

    let odd = Project::fixture_in("modules", "nicht [größer] als");
    for file in FILES {
        odd.write(file, format!("\u{feff}{}", odd.read(file).replace('\n', "\r\n")));
    }
    #[cfg(unix)]
    {
        use std::os::unix::fs::symlink;
        std::fs::rename(odd.path("shared code"), odd.path("../outside")).unwrap();
        symlink(odd.path("../outside"), odd.path("shared code")).unwrap();
        symlink(odd.path(""), odd.path("../link")).unwrap();
    }
    let manifest = if cfg!(unix) { "../link/Cargo.toml" } else { "Cargo.toml" };
    assert_eq!(odd.diagnose(&["--manifest-path", manifest]), report);
    assert_eq!(odd.diagnose(&[]), report);
}

#[test]
fn a_file_that_only_rustc_can_parse_is_still_ranked() {
    let project = Project::fixture("modules");
    project.replace(
        "shared code/text.rs",
        "    text.replace",
        "    let async = text;\n    async.replace",
    );
    let report = project.diagnose(&[]);
    assert!(report.warns("shared code/text.rs"), "{}", report["warnings"]);
    assert_eq!(report.suspect_at(&project, "shared code/text.rs", "async.replace")["failed"], 1);
}

#[test]
fn an_edit_since_the_saved_run_is_noticed() {
    let project = Project::library(
        "pub fn one() -> u8 {\n    2\n}\n#[test]\nfn t() { assert_eq!(one(), 1); }\n",
    );
    let report = project.diagnose(&[]);
    assert_eq!(project.diagnose(&["report"]), report);

    project.replace("src/lib.rs", "pub fn", "\n\npub fn");
    let later = project.diagnose(&["report"]);
    assert!(later.warns("`src/lib.rs` has changed since this run"));
    assert_eq!(later["suspects"], report["suspects"]);
}

#[test]
fn a_file_that_is_saved_while_the_tests_run_is_noticed() {
    let project = Project::faulty();
    let editor = r#"#[test] fn saves() {
        let text = std::fs::read_to_string("src/lib.rs").unwrap();
        std::fs::write("src/lib.rs", format!("\n\n{text}")).unwrap();
    }"#;
    project.append("src/lib.rs", editor);
    let report = project.diagnose(&[]);
    assert!(report.warns("`src/lib.rs` changed during this run"));
    assert!(report.warns("nothing is ranked: the sources changed"));
    assert_eq!((report.tally(), report.first_line()), ([2, 1, 0], None));
    assert_eq!(project.diagnose(&["report"]).failure("negative")["line"], 7);

    let green = project.fpafl(&["--format=json", "saves"]).exits(0).report();
    assert!(green.warns("changed during this run"));
}
