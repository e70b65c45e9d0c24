//! A rerun is evidence only if it ends as the verdict says.

use crate::support::{Project, Report};

const IS_MEASURED: &str = r#"std::env::var("LLVM_PROFILE_FILE").is_ok()"#;

fn says(report: &Report, text: &str) -> bool {
    report["suspects"].to_string().contains(text)
}

#[test]
fn a_failure_that_does_not_recur_stands_and_accuses_nothing() {
    for (otherwise, cause) in [("return", "passed"), ("panic!(\"other\")", "failed in another way")]
    {
        let project = Project::faulty();
        let body = format!("if {IS_MEASURED} {{ sign(-1); {otherwise} }} assert_eq!(sign(-4)");
        project.replace("src/lib.rs", "assert_eq!(sign(-4)", &body);
        let report = project.diagnose(&[]);
        assert_eq!((report.tally(), report.first_line()), ([1, 1, 0], None));
        assert!(report.failure("negative")["message"].as_str().unwrap().contains("left: 0"));
        assert!(report.warns(&format!("from that failure: the instrumented rerun {cause}")));
        assert!(!project.fpafl(&["report"]).stdout.contains("look at the test"));
    }
}

#[test]
fn a_passing_test_without_counts_may_have_run_anything() {
    let project = Project::faulty();
    assert!(says(&project.diagnose(&[]), "only the failing test"));
    project
        .append("src/lib.rs", &format!("#[test] fn shy() {{ sign(-1); assert!(!{IS_MEASURED}) }}"));
    let report = project.diagnose(&[]);
    assert_eq!((report.tally(), report.suspects_line(3)), ([2, 1, 0], true));
    assert!(report.warns("`shy` went unmeasured") && !says(&report, "only the failing test"));
}

#[test]
#[cfg(target_os = "linux")]
fn tests_that_read_their_arguments_are_measured_without_any() {
    let project = Project::faulty();
    project.replace("src/lib.rs", "if n < 0", "assert_eq!(std::env::args().len(), 1); if n < 0");
    let report = project.diagnose(&[]);
    assert_eq!(report.failure("negative")["line"], 7);
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "return 0")["failed"], 1);
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "if n")["passed"], 1);
}

#[test]
fn a_test_that_needs_optimisation_is_counted_with_it() {
    let project = Project::library(
        "pub fn count(left: u64, done: u64) -> u64 {
            if left == 0 { done } else { count(left - 1, done + 1) }
        }
        pub fn double(n: u64) -> u64 {
            n * 3
        }
        #[test] fn shallow() { assert_eq!(double(count(1, 0) - 1), 0) }
        #[test] fn deep() {
            assert!(count(std::hint::black_box(1_000_000), 0) > 0);
            assert_eq!(double(2), 4);
        }",
    );
    project.append("Cargo.toml", "[profile.test]\nopt-level = 2");
    let report = project.diagnose(&[]);
    assert_eq!(
        (report.failure("deep")["outcome"].as_str(), report.first_line()),
        (Some("failed"), Some(5))
    );
}

#[test]
fn tests_that_share_a_process_are_counted_as_if_each_had_its_own() {
    let tests: String =
        (1..=6).map(|n| format!("#[test] fn t{n}() {{ assert_eq!(entry({n}), {n}) }}\n")).collect();
    let project = Project::library(&format!(
        "static TABLE: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(fill);
        fn fill() -> Vec<u8> {{
            (0..10).collect()
        }}
        pub fn entry(n: usize) -> u8 {{
            if n % 3 == 0 {{
                return TABLE[n];
            }}
            TABLE[n]
        }}
        #[test] fn wrong() {{ assert_eq!(entry(9), 0) }}
        {tests}"
    ));
    let passing =
        |text| project.diagnose(&[]).suspect_at(&project, "src/lib.rs", text)["passed"].clone();
    assert_eq!(passing("(0..10)"), 6);

    project.replace("src/lib.rs", "TABLE[n]", "fill()[n]");
    assert_eq!(passing("return fill"), 2);
    assert!(!project.read("target/fpafl/debug.log").contains("share state"));
}

/// `store` fails if it finds what an earlier failure left, at the assertion or before it.
fn with_leftovers(found: &str) -> Report {
    let project = Project::library(&format!(
        r#"pub fn store(name: &str) -> usize {{
            if std::fs::exists(name).unwrap() {{
                {found};
            }}
            std::fs::write(name, "").unwrap();
            name.len() + 1
        }}
        #[test] fn stores() {{
            assert_eq!(store("note"), 4);
            std::fs::remove_file("note").unwrap();
        }}
        #[test] fn unrelated() {{ assert!("1".parse::<u8>().is_ok()) }}"#
    ));
    project.diagnose(&[])
}

#[test]
fn reruns_that_meet_leftover_state_are_not_used() {
    for (found, quote) in [
        ("return 0", "`left: 0` at src/lib.rs:9"),
        ("panic!(\"taken\")", "`taken` at src/lib.rs:3"),
    ] {
        let report = with_leftovers(found);
        assert!(report.failure("stores")["message"].as_str().unwrap().contains("left: 5"));
        assert_eq!(report.first_line(), None);
        assert!(report.warns("look for leftover state") && report.warns(quote), "{report:?}");
    }
}

#[test]
fn values_that_only_the_other_tests_shift_are_no_leftover_state() {
    let project = Project::library(
        "static NEXT: std::sync::atomic::AtomicU32 = std::sync::atomic::AtomicU32::new(1);
        pub fn ticket() -> u32 {
            NEXT.fetch_add(1, std::sync::atomic::Ordering::SeqCst) * 2
        }
        #[test] fn a_first() { assert!(ticket() > 0) }
        #[test] fn b_odd() { let n = ticket(); assert!(n % 2 == 1, \"got {n}\") }",
    );
    let report = project.diagnose(&["--", "--test-threads=1"]);
    assert_eq!(
        (report.first_line(), &report.failure("b_odd")["message"]),
        (Some(3), &"got 2".into())
    );
    assert!(report.warns("under cargo it said `got 4`") && !report.warns("leftover"));
}

#[test]
fn generated_code_that_a_failing_test_ran_is_named_with_its_maker() {
    let project = Project::library(
        r#"include!(concat!(env!("OUT_DIR"), "/sizes.rs"));
        pub fn bytes(count: u64, unit: char) -> u64 { count * scale(unit) }
        #[test] fn kilo() { assert_eq!(bytes(1, 'k'), 1000) }
        #[test] fn mega() { assert_eq!(bytes(1, 'M'), 1_000_000) }"#,
    );
    project.write(
        "build.rs",
        r#"fn main() {
            let code = "fn scale(unit: char) -> u64 {\n match unit {\n 'k' => 1000,\n _ => 100_000,\n }\n}";
            std::fs::write(std::env::var("OUT_DIR").unwrap() + "/sizes.rs", code).unwrap();
        }"#,
    );
    let report = project.diagnose(&[]);
    assert!(report.warns("`mega` ran code that `build.rs` generated"), "{report:?}");
    assert!(report.warns("sizes.rs:4, `_ => 100_000,`, which no passing test"), "{report:?}");
    assert_eq!(report.list("suspects").len(), 1);

    project.replace("src/lib.rs", "bytes(1, 'M')", "1");
    assert!(!project.diagnose(&[]).warns("generated"));
}
