//! All code that ran can be a suspect, or a warning says why not.

use crate::support::Project;

#[test]
#[cfg(target_os = "linux")]
fn a_body_that_an_attribute_macro_rewrites_is_counted_for_all_tests() {
    let project = Project::library(
        "#[async_trait::async_trait]
        pub trait Scale { async fn weigh(&self, grams: u32) -> u32; }
        #[async_trait::async_trait]
        impl Scale for () {
            async fn weigh(&self, grams: u32) -> u32 {
                let mut kilos = grams / 1000;
                if grams % 1000 >= 500 {
                    kilos += 2;
                }
                kilos
            }
        }
        #[cfg(test)]
        fn check(grams: u32, kilos: u32) {
            let mut context = std::task::Context::from_waker(std::task::Waker::noop());
            assert_eq!(().weigh(grams).as_mut().poll(&mut context), kilos.into());
        }
        #[test] fn none() { check(0, 0) }
        #[test] fn exact() { check(2000, 2) }
        #[test] fn down() { check(2400, 2) }
        #[test] fn up() { check(2600, 3) }",
    );
    project.append("Cargo.toml", "[dependencies]\nasync-trait = '0.1'");
    for method in ["--method=fpafl", "--method=ochiai"] {
        let report = project.diagnose(&[method]);
        assert!(report.first_line() >= Some(7) && report.list("warnings").is_empty());
        assert_eq!(report.suspect_at(&project, "src/lib.rs", "kilos += 2")["passed"], 0);
        assert_eq!(report.suspect_at(&project, "src/lib.rs", "if grams")["passed"], 3);
    }
    if cfg!(target_arch = "x86_64") {
        let screen = project.fpafl(&[]).exits(1).stdout;
        assert!(
            screen.contains("kilos = 2; then kilos = 4") && screen.contains("grams = 2600"),
            "{screen}"
        );
    }
}

#[test]
fn a_path_dependency_is_ranked_and_the_users_copy_of_it_stays_fresh() {
    let project = Project::library(
        "#[test] fn small() { assert_eq!(units::kilo(1), 1) }
        #[test] fn large() { assert_eq!(units::kilo(2000), 2) }",
    );
    project.write("../units/Cargo.toml", "[package]\nname = 'units'\nedition = '2024'");
    project.write(
        "../units/src/lib.rs",
        "pub fn kilo(n: u32) -> u32 {\n    if n > 999 {\n        return n / 100;\n    }\n    n\n}",
    );
    project.append("Cargo.toml", "[dependencies]\nunits.path = '../units'\n");
    project.append("Cargo.toml", "[profile.dev.package.units]\ndebug = false");
    let report = project.diagnose(&[]);
    assert_eq!(
        (&report["suspects"][0]["file"], report.first_line()),
        (&"../units/src/lib.rs".into(), Some(3))
    );

    assert!(!project.cargo(&["test"]).exits(101).stderr.contains("Compiling"));
    assert_eq!(project.files_ending("", ".profraw"), [""; 0]);
    assert_eq!(project.files_ending("target/debug/deps", ".rlib").len(), 2);
}

#[test]
fn a_program_that_a_test_builds_for_itself_is_named_as_the_cause() {
    let project = Project::library("");
    project.write("src/main.rs", r#"fn main() { print!("wrong") }"#);
    project.write(
        "tests/cli.rs",
        r#"#[test] fn speaks() {
            let output = std::process::Command::new(env!("CARGO")).args(["run", "-q"]).output();
            assert_eq!(output.unwrap().stdout, b"right");
        }"#,
    );
    assert!(project.diagnose(&[]).warns("`speaks` started a program that was not measured"));
    assert!(!project.fpafl(&["report"]).stdout.contains("look at the test"));
}
