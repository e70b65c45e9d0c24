//! Suspects, their reasons, groups and chains, on crates whose faults are known.

use serde_json::Value;

use crate::support::{Project, Report};

fn place(step: &Value) -> String {
    format!("{}:{}", step["file"].as_str().unwrap(), step["line"])
}

fn scores_fall(report: &Report) -> bool {
    let scores: Vec<f64> =
        report.list("suspects").iter().map(|it| it["score"].as_f64().unwrap()).collect();
    !scores.is_empty() && scores.is_sorted_by(|a, b| a >= b)
}

#[test]
fn the_bug_comes_first_with_the_way_its_value_went() {
    let project = Project::fixture("billing");
    let report = project.diagnose(&[]);
    let bug = report.suspect_at(&project, "src/date.rs", "12 => (self.year, 1)");
    assert_eq!(report.place(bug), 1);
    assert_eq!(bug["reasons"][0], "only the failing test runs it");

    let chain = report["groups"][0]["chain"].as_array().unwrap();
    let places: Vec<String> = chain.iter().map(place).collect();
    assert_eq!(places[0], place(bug));
    assert_eq!(places[places.len() - 1], place(&report["failures"][0]));
    let prorating = project.line_of("src/period.rs", "price.share(");
    assert!(places.contains(&format!("src/period.rs:{prorating}")), "{places:?}");
    assert!(
        chain[1..].iter().all(|step| step["via"] == "data" || step["via"] == "return"),
        "{chain:#?}"
    );

    for method in [
        "fpafl",
        "paper",
        "ochiai",
        "dstar",
        "tarantula",
        "o",
        "op",
        "h3b",
        "h3c",
        "baah2010",
        "baah2011",
    ] {
        let rank =
            || project.fpafl(&["report", "--format=json", "--method", method]).exits(1).report();
        let again = rank();
        assert!(scores_fall(&again), "{method}");
        let bug = again.suspect_at(&project, "src/date.rs", "12 => (self.year, 1)");
        assert_eq!(again.place(bug), 1, "{method}");
        assert_eq!(again, rank(), "{method}");
    }
}

#[test]
fn a_fault_with_forty_failing_tests_does_not_bury_one_with_a_single_test() {
    let mut source = "
        pub fn normalised(n: i32) -> i32 {
            n.abs()
        }
        pub fn area(side: i32) -> i32 {
            let side = normalised(side);
            let base = side + 0;
            let height = side * 1;
            base + height
        }
        pub fn half(n: i32) -> i32 {
            let n = normalised(n);
            if n < 2 {
                return 0;
            }
            n % 2
        }
        #[test] fn signs() { assert_eq!(normalised(-1), 1); }
        #[test] fn too_small() { assert_eq!(half(1), 0); }
        #[test] fn halves() { assert_eq!(half(8), 4); }\n"
        .to_owned();
    for side in 3..43 {
        source += &format!(
            "#[test] fn square_{side}() {{ assert_eq!(area({side}), {side} * {side}); }}\n"
        );
    }
    let project = Project::library(&source);
    let report = project.diagnose(&[]);
    let sizes: Vec<usize> =
        report.list("groups").iter().map(|it| it["tests"].as_array().unwrap().len()).collect();
    assert_eq!(sizes, [40, 1]);
    assert_eq!(report["groups"][1]["tests"][0], "halves");
    let lone = report.suspect_at(&project, "src/lib.rs", "% 2");
    let of_the_forty = report.suspect_at(&project, "src/lib.rs", "base + height");
    assert!(report.place(lone) < report.place(of_the_forty), "{lone} {of_the_forty}");
    assert_eq!(place(&report["groups"][1]["chain"][0]), place(lone));
}

const PANICS: &str = "
    #[derive(PartialEq)]
    pub struct Total(u32);
    impl std::fmt::Debug for Total {
        fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
            write!(f, \"{}\", self.0 + 1000)
        }
    }
    pub fn total(items: &[u32], at: usize) -> Total {
        let mut sum = 0;
        if at > 100 {
            sum += 100;
        } else {
            sum += items[at];
        }
        sum *= 2;
        Total(sum)
    }
    #[test] fn panics() { total(&[1], 1); }
    #[test] fn differs() { assert_eq!(total(&[1], 0), Total(1)); }";

#[test]
fn counts_are_those_of_what_ran_up_to_the_failure() {
    let project = Project::library(PANICS);
    let failed = |report: &Report, text| {
        let suspect = report.suspect("src/lib.rs", project.line_of("src/lib.rs", text));
        suspect.map_or(0, |suspect| suspect["failed"].as_u64().unwrap())
    };
    // Ochiai has no trace to go by, and repairs the counts from the stack.
    for method in ["ochiai", "fpafl"] {
        let report = project.diagnose(&["--method", method]);
        let counts =
            ["sum += 100", "sum += items[at]", "sum *= 2"].map(|text| failed(&report, text));
        assert_eq!(counts, [0, 2, 1], "{method}");
        if method == "fpafl" {
            assert_eq!(failed(&report, "self.0 + 1000"), 0, "it only prints the failure");
            assert!(report["groups"][0]["advice"].as_str().unwrap().contains("no test passed"));
        }
    }
}

#[test]
fn a_failure_without_a_panic_has_a_chain_too() {
    let project = Project::library(
        "pub fn checked(n: u32) -> Result<u32, String> {
            if n >= 10 {
                return Err(n.to_string());
            }
            Ok(n)
        }
        #[test] fn small() { assert!(checked(1).is_ok()); }
        #[test] fn ten() -> Result<(), String> {
            checked(10)?;
            Ok(())
        }",
    );
    let report = project.diagnose(&[]);
    let chain = report["groups"][0]["chain"].as_array().unwrap();
    assert_eq!(chain[chain.len() - 1]["line"], project.line_of("src/lib.rs", "checked(10)?"));
    assert_eq!(report.suspect_at(&project, "src/lib.rs", "n >= 10")["in_slice"], true);
}

#[test]
fn of_a_long_test_the_end_is_traced_and_the_report_says_so() {
    let project = Project::library(
        "pub fn seed() -> u64 {
            7
        }
        pub fn churn(mut n: u64) -> u64 {
            let mut rounds = 0;
            while rounds < 600_000 {
                n ^= rounds;
                rounds += 1;
            }
            n
        }
        #[test] fn long() { assert_eq!(churn(seed()), 0); }",
    );
    let report = project.diagnose(&[]);
    assert!(report.warns("only the end of the trace"), "{}", report["warnings"]);
    assert_eq!(report.suspect("src/lib.rs", 2).unwrap()["in_slice"], true);
}

#[test]
fn threads_do_not_lose_one_anothers_counts() {
    let project = Project::library(
        "pub fn step(n: u32) -> u32 {
            if n < 1_000_000 {
                n + 1
            } else {
                n - 1
            }
        }
        #[test] fn busy() {
            let work = || (0..200_000).map(step).max();
            std::thread::scope(|scope| [scope.spawn(work), scope.spawn(work)].map(|it| it.join().unwrap()));
        }
        #[test] fn large() { assert_eq!(step(1_000_000), 0); }",
    );
    // The `else` is counted by subtraction, so a lost increment would have `busy` run it.
    assert_eq!(project.diagnose(&[]).suspect_at(&project, "src/lib.rs", "n - 1")["passed"], 0);
}

#[test]
fn failures_that_look_nothing_alike_and_share_only_common_code_are_two_faults() {
    let mut source = "pub fn fields(line: &str) -> Vec<&str> {
            let line = line.strip_suffix('\\n').unwrap_or(line);
            let fields = line.split(',');
            let fields = fields.filter(|field| *field != \"#\");
            fields.collect()
        }
        pub fn first(line: &str) -> &str {
            fields(line)[0].trim_end()
        }
        pub fn width(line: &str) -> usize {
            fields(line).len()
        }\n"
    .to_owned();
    for n in 0..20 {
        source += &format!("#[test] fn field_{n}() {{ assert_eq!(fields(\"{n}\"), [\"{n}\"]) }}\n");
    }
    for n in 0..10 {
        source += &format!("#[test] fn first_{n}() {{ assert_eq!(first(\"{n},b\"), \"{n}\") }}\n");
        source += &format!("#[test] fn width_{n}() {{ assert_eq!(width(\"{n},b\"), 2) }}\n");
    }
    source += "#[test] fn trims() { assert_eq!(first(\" a\"), \"a\") }";
    let project = Project::library(&source);
    let groups = |name: &str| {
        let test = format!("#[test] fn {name}() {{ assert!(demo::width(\"\") == 0) }}");
        project.write("tests/outside.rs", &test);
        project.diagnose(&["--all-tests"]).list("groups").len()
    };
    assert_eq!((groups("empty"), groups("trims_to_nothing")), (2, 1));
}

#[cfg(target_os = "linux")]
#[test]
fn a_failure_that_only_passes_through_the_product_is_a_fault_of_its_own() {
    let project = Project::faulty();
    project.append(
        "src/lib.rs",
        "#[test] fn other() { sign(1); std::fs::read(\"no such file\").unwrap(); }",
    );
    let report = project.diagnose(&[]);
    let tests = report.list("groups").iter().map(|group| group["tests"].to_string());
    assert_eq!(
        std::collections::BTreeSet::from_iter(tests),
        [r#"["negative"]"#, r#"["other"]"#].map(String::from).into()
    );
}
