//! Whatever `cargo test` builds and runs, in the way that it does.

use crate::support::{Output, Project, Report};

const CAN_TRACE: bool = cfg!(target_os = "linux");

/// The wrong `return` of [`Project::faulty`] nearly ties with its `if`, so either may come first.
fn leads_with_the_fault(report: &Report) -> bool {
    let lines = report.list("suspects").iter().take(2).map(|it| it["line"].as_u64());
    matches!(lines.collect::<Vec<_>>()[..], [Some(3), ..] | [Some(2), Some(3)])
}

#[test]
fn a_fault_is_found_from_other_members_binaries_macros_and_harnesses() {
    let project = Project::fixture("workspace");
    let report = project.diagnose(&[]);
    assert_eq!(report.failing(), ["converts", "expands", "own_harness"]);
    assert_eq!(report["tests"]["passed"], 5);
    assert_eq!(report.failure("converts")["binary"], "cli");
    let message = &report.failure("own_harness")["message"];
    assert_eq!(message, "three minutes are wrong\nexited with code 1");

    let fault = report.suspect_at(&project, "units/src/lib.rs", "minutes * 6");
    assert_eq!((&fault["failed"], &fault["passed"]), (&3.into(), &1.into()));
    let files = report.list("suspects").iter().map(|suspect| suspect["file"].as_str().unwrap());
    assert_eq!(
        files.filter(|file| file.contains("build.rs") || file.contains("target")).count(),
        0
    );

    assert!(report.warns("without passing on `LLVM_PROFILE_FILE`"));
    assert_eq!(report.warns("no test was traced"), !CAN_TRACE);
    for folder in ["", "app", "macros", "units"] {
        assert_eq!(project.files_ending(folder, ".profraw"), [""; 0]);
    }
    project.fpafl(&["-p", "units"]).exits(0);
}

#[test]
fn a_binarys_modules_are_ranked_when_only_an_integration_test_is_selected() {
    let project = Project::fixture("workspace");
    project.replace("app/src/main.rs", "units::seconds", "outer::inner::seconds");
    project.append("app/src/main.rs", "mod outer;\n");
    project.write("app/src/outer.rs", "pub mod inner;\n");
    project.write("app/src/outer/inner.rs", "pub fn seconds(n: u32) -> u32 {\n    n * 7\n}\n");
    let report = project.diagnose(&["--test=cli", "--method=ochiai", "converts"]);
    assert_eq!(report.suspect_at(&project, "app/src/outer/inner.rs", "n * 7")["failed"], 1);
}

#[test]
#[cfg(unix)]
fn configuration_features_and_an_optimised_stripped_profile_apply() {
    let project = Project::fixture("configured");
    let report = project.diagnose(&["--features=rounding", "--profile=shipping"]);
    assert_eq!(report.failing(), ["tests::rounds_up"]);
    assert_eq!(report["tests"]["passed"], 3);
    assert_eq!(report.list("warnings").is_empty(), CAN_TRACE);
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "if cfg!")["passed"], 1);
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "n / 2 + 2")["passed"], 0);
}

#[test]
#[cfg(unix)]
fn a_runner_given_as_a_string_and_a_wrapper_from_the_environment_apply() {
    let project = Project::fixture_in("configured", "two words");
    let host = project.host();
    let config = ".cargo/config.toml";
    project.replace(config, "'cfg(all())'", &host);
    project.replace(config, r#"["tools/runner.sh", "by the runner"]"#, r#""tools/runner.sh me""#);
    project.replace(config, "rustc-workspace-wrapper", "# ");
    project.replace("src/lib.rs", "by the runner", "me");

    let mut command = project.command(&["--format=json", "--target", &host, "sees_its"]);
    command.env("RUSTC_WORKSPACE_WRAPPER", project.path("tools/member.sh"));
    assert_eq!(Output::of(&mut command).exits(0).report()["tests"]["passed"], 1);
}

#[test]
fn a_measuring_build_that_fails_is_announced_and_leaves_the_verdict() {
    let project = Project::faulty();
    let fails_from = |nth| {
        format!(
            r#"fn main() {{
                println!("cargo::rerun-if-changed=build.rs");
                let mut count = std::fs::read("target/count").unwrap_or_default();
                count.push(0);
                std::fs::write("target/count", &count).unwrap();
                assert!(!({nth}).contains(&count.len()));
            }}"#
        )
    };
    project.write("build.rs", fails_from("2..3"));
    let report = project.diagnose(&[]);
    assert!(report.warns("no test was traced"), "{}", report["warnings"]);
    assert_eq!(report.first_line().is_some(), CAN_TRACE);
    assert_eq!(leads_with_the_fault(&report), CAN_TRACE);

    project.write("build.rs", fails_from("5.."));
    let report = project.diagnose(&[]);
    assert!(report.warns("no test was measured"), "{}", report["warnings"]);
    assert_eq!((report.tally(), report.first_line()), ([1, 1, 0], None));
    assert!(project.read("target/fpafl/debug.log").contains("panicked at build.rs"));
}

#[test]
fn a_command_too_long_for_the_system_is_instrumented_too() {
    let project = Project::faulty();
    project.replace("Cargo.toml", "doctest = false", "");
    project
        .append("src/lib.rs", "/// ```\n/// assert_eq!(demo::sign(1), 1);\n/// ```\npub fn f() {}");
    let features: String =
        (0..3000).map(|n| format!("a-feature-with-a-very-long-name-indeed-{n} = []\n")).collect();
    project.append("Cargo.toml", &format!("[features]\n{features}"));
    let report = project.diagnose(&[]);
    assert!(report.suspects_line(3));
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "if n < 0")["passed"], 2);
}

#[test]
fn a_library_may_be_named_like_a_build_script_and_its_folder_may_have_braces() {
    let project = Project::empty("a {folder}");
    project.write(
        "Cargo.toml",
        "[package]\nname = 'build-script-util'\nedition = '2024'\n[workspace]",
    );
    project.write("src/lib.rs", Project::faulty().read("src/lib.rs"));
    let from_outside = ["-m", "../Cargo.toml", "--format=json"];
    let mut below = project.command(&from_outside);
    for report in
        [project.diagnose(&[]), Output::of(below.current_dir(project.path("src"))).report()]
    {
        assert_eq!(
            (leads_with_the_fault(&report), report.list("warnings").is_empty()),
            (true, CAN_TRACE)
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn link_time_optimisation_with_gnu_ld_and_a_dependency_is_traced() {
    let project = Project::faulty();
    project.depend_on_helper("#[inline(never)] pub fn zero() -> i32 { 0 }");
    project.replace("src/lib.rs", "return 0", "return helper::zero()");
    project.append("Cargo.toml", "[profile.release]\nlto = true");
    project.write(".cargo/config.toml", "build.rustflags = ['-Clink-arg=-fuse-ld=bfd']");
    let report = project.diagnose(&["--release"]);
    assert_eq!((report.suspects_line(3), report.list("warnings")), (true, &[][..]));
}

#[test]
#[cfg(unix)]
fn an_old_toolchain_gets_its_verdict_and_the_version_that_is_needed() {
    let project = Project::faulty();
    let old = project.script(
        "old-cargo",
        r#"case "$1" in
            --version) echo "cargo 1.85.0 (d73d2caf9 2024-12-31)" ;;
            metadata) cargo "$@" | sed 's/"build_directory":"[^"]*",//' ;;
            *) exec cargo "$@" ;;
        esac"#,
    );
    let report =
        Output::of(project.command(&["--format=json"]).env("CARGO", old)).exits(1).report();
    assert_eq!((report.tally(), report.first_line()), ([1, 1, 0], None));
    assert!(report.warns("needs Rust 1.91 or later, and this is cargo 1.85.0"));
}

#[test]
fn a_package_from_a_registry_gets_its_verdict() {
    let project = Project::library("");
    project.depend_on_helper("#[test] fn t() { panic!() }");
    let report = project.diagnose(&["--package=helper"]);
    assert!(report.failing() == ["t"] && report.warns("only local packages are measured"));
}

#[test]
fn a_members_dynamic_library_is_found_and_measured() {
    let project = Project::library("pub fn one() -> u8 {\n    2\n}\n");
    project.replace("Cargo.toml", "[lib]", "[lib]\ncrate-type = [\"dylib\"]");
    project.write("tests/linked.rs", "#[test]\nfn t() { assert_eq!(demo::one(), 1); }\n");
    project.write(".cargo/config.toml", "[build]\nrustflags = [\"-Cprefer-dynamic\"]\n");
    assert_eq!(project.diagnose(&[]).suspect_at(&project, "src/lib.rs", "2")["failed"], 1);
}

#[test]
fn a_separate_build_folder_and_a_percent_sign_in_the_target_folder_work() {
    let project = Project::fixture("modules");
    project.write(".cargo/config.toml", "[build]\nbuild-dir = \"build\"\n");
    let report = project.diagnose(&["--target-dir=100%p", "--method=ochiai"]);
    assert_eq!(report.suspect_at(&project, "src/clamp.in", "width.max")["failed"], 1);
    assert!(!project.path("target").exists());
}

#[test]
#[ignore = "needs a nightly toolchain"]
fn nightly_works() {
    let project = Project::fixture("doctests");
    project.append("src/lib.rs", "#[test]\nfn unit() { assert_eq!(largest(&[1, 2]), 2); }\n");
    project.write("src/lib.rs", format!("#![feature(never_type)]\n{}", project.read("src/lib.rs")));
    let mut command = project.command(&["--format=json"]);
    let report = Output::of(project.on_nightly(&mut command)).exits(1).report();
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "best.min")["failed"], 2);
}
