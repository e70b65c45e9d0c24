//! What a report says of a suspect holds for the text that it points at.

use serde_json::Value;

use crate::support::{Project, Report};

/// The suspect that starts where `text` first does.
#[track_caller]
fn starting<'r>(report: &'r Report, project: &Project, text: &str) -> Option<&'r Value> {
    let (source, line) = (project.read("src/lib.rs"), project.line_of("src/lib.rs", text));
    let column = source.lines().nth(line as usize - 1).unwrap().find(text).unwrap() + 1;
    report.list("suspects").iter().find(|it| it["line"] == line && it["column"] == column)
}

/// How many failing and passing tests ran the suspect that starts with `text`.
#[track_caller]
fn counts(report: &Report, project: &Project, text: &str) -> Option<[u64; 2]> {
    starting(report, project, text)
        .map(|it| ["failed", "passed"].map(|key| it[key].as_u64().unwrap()))
}

#[test]
fn an_arm_that_only_calls_a_macro_or_jumps_has_true_counts() {
    let project = Project::library(
        r#"macro_rules! emit {
            ($out:ident, $loud:expr) => {{
                if $loud { $out.push('!'); } else { $out.push('.'); }
            }};
        }
        pub fn render(kinds: &[u8], loud: bool) -> String {
            let mut out = String::new();
            for kind in kinds {
                match kind {
                    1 => {
                        emit!(out, loud);
                    }
                    2 => emit!(out, loud),
                    3 => {
                        emit!(out, loud)
                    }
                    4 => break,
                    5 => continue,
                    _ => out.push('x'),
                }
            }
            out
        }
        #[test] fn fails() { assert_eq!(render(&[1, 2, 5, 4], false), "") }
        #[test] fn quiet() { assert_eq!(render(&[1, 3, 5], false), "..") }
        #[test] fn loud() { assert_eq!(render(&[1, 2, 4], true), "!!") }"#,
    );
    let report = project.diagnose(&[]);
    let arms = ["1 =>", "2 =>", "3 =>", "4 =>", "5 =>", "_ =>"]
        .map(|arm| counts(&report, &project, arm).unwrap());
    assert_eq!(arms, [[1, 2], [1, 1], [0, 1], [1, 1], [1, 1], [0, 0]]);
    assert_eq!(counts(&report, &project, "$out.push('!')"), None);
    let says_passed_over = |arm| {
        starting(&report, &project, arm).unwrap()["reasons"].to_string().contains("passes over")
    };
    assert_eq!(["1 =>", "3 =>"].map(says_passed_over), [false, true]);
}

#[test]
fn helpers_that_a_feature_shares_with_other_crates_are_not_suspected() {
    let project = Project::library(
        r#"#[cfg(any(test, feature = "testing"))]
        pub mod samples;
        pub fn price(count: u32) -> u32 {
            #[cfg(test)]
            assert!(count < 100);
            if count > 10 { count * 2 } else { count * 3 }
        }
        #[test] fn few() { assert_eq!(price(1), 3) }
        #[test] fn many() { assert_eq!(price(samples::dozen()), 12) }"#,
    );
    project.append("Cargo.toml", "[features]\ntesting = []\n");
    project.write("src/samples.rs", "pub fn dozen() -> u32 {\n    6 * 2\n}\n");
    let report = project.diagnose(&[]);
    assert!(
        report.list("suspects").iter().all(|it| it["file"] == "src/lib.rs" && it["line"] == 6),
        "{}",
        report.0
    );
    assert_eq!(counts(&report, &project, "count * 2"), Some([1, 0]));
}

#[test]
fn code_that_shares_a_line_has_its_own_counts() {
    let project = Project::library(
        r#"pub fn width(text: &str) -> u32 {
            let width = text.parse().unwrap_or_else(|_| text.len() as u32);
            match width {
                n if n > 50 => n / 2,
                n => n,
            }
        }
        #[test] fn narrow() { assert_eq!(width("4"), 4) }
        #[test] fn wide() { assert_eq!(width("80"), 40) }
        #[test] fn word() { assert_eq!(width("auto"), 0) }"#,
    );
    let report = project.diagnose(&[]);
    let found =
        ["let width", "text.len()", "n if n", "n / 2"].map(|it| counts(&report, &project, it));
    assert_eq!(found, [Some([1, 2]), Some([1, 0]), Some([1, 2]), None]);
    let closure = starting(&report, &project, "text.len()").unwrap();
    assert_eq!(
        (&closure["rank"], &closure["reasons"][0]),
        (&1.into(), &"only the failing test runs it".into())
    );
    assert_eq!(report["groups"][0]["chain"][0]["column"], closure["column"]);
    let line = starting(&report, &project, "let width").unwrap();
    let closure_at = format!("the code at 2:{}, run by the failing test alone", closure["column"]);
    assert!(line["reasons"][0].as_str().unwrap().ends_with(&closure_at), "{line}");
}

#[test]
fn of_a_large_struct_the_field_that_was_read_is_suspected() {
    let project = Project::library(
        "pub struct Limits { files: u32, depth: u32, seconds: u32, retries: u32, threads: u32 }
        pub fn limits(scale: u32) -> Limits {
            Limits {
                files: scale * 100,
                depth: scale + 3,
                seconds: scale * 6,
                retries: 3,
                threads: scale / 2,
            }
        }
        #[test] fn small() { assert_eq!(limits(1).files, 100) }
        #[test] fn large() {
            let limits = limits(10);
            assert_eq!(limits.seconds, 600);
        }",
    );
    let report = project.diagnose(&[]);
    let field = starting(&report, &project, "seconds: scale").unwrap();
    assert_eq!((&field["rank"], &field["end_line"]), (&1.into(), &field["line"]));
    assert_eq!(starting(&report, &project, "depth: scale").unwrap()["in_slice"], false);
    let chain = report["groups"][0]["chain"].as_array().unwrap();
    assert_eq!(chain[0]["line"], field["line"]);
    assert_eq!(chain[chain.len() - 1]["line"], report["failures"][0]["line"]);
    assert!((3..=9).all(|line| report.suspects_line(line)));
}

#[test]
fn the_links_of_a_long_chain_count_only_as_far_as_it_got() {
    let project = Project::library(
        r#"pub fn level(text: &str) -> Option<u32> {
            let level = text
                .trim()
                .strip_prefix('v')?
                .parse::<u32>()
                .unwrap()
                .saturating_add(1)
                .min(9);
            Some(level)
        }
        #[test] fn plain() { assert_eq!(level("1"), None) }
        #[test] fn one() { assert_eq!(level("v1"), Some(2)) }
        #[test] fn word() { assert_eq!(level("vx"), None) }"#,
    );
    // Ochiai has no trace to go by.
    for method in ["ochiai", "fpafl"] {
        let report = project.diagnose(&["--method", method]);
        let links = [".trim", ".parse", ".unwrap", ".saturating", ".min"]
            .map(|it| counts(&report, &project, it));
        assert_eq!(links, [Some([1, 2]), Some([1, 1]), Some([1, 1]), None, None], "{method}");
    }
    let report = project.diagnose(&["report"]);
    let here = report
        .list("suspects")
        .iter()
        .filter(|it| it["reasons"].to_string().contains("happens here"));
    let lines: Vec<&Value> = here.map(|it| &it["line"]).collect();
    assert_eq!(lines, [project.line_of("src/lib.rs", ".unwrap")]);
}

#[test]
fn a_constant_is_used_and_not_run() {
    let project = Project::library(
        "const RATE: u32 = 19 + 2 * 1;
        pub fn rate() -> u32 {
            RATE
        }
        #[test] fn standard() { assert_eq!(rate(), 20) }",
    );
    let report = project.diagnose(&[]);
    let constant = starting(&report, &project, "RATE").unwrap();
    assert!(
        constant["reasons"].to_string().contains("only the failing test uses it"),
        "{constant}"
    );
    assert!(report["groups"][0]["advice"].as_str().unwrap().contains("runs `rate`"));
}

#[test]
fn code_that_the_tests_of_two_faults_run_is_not_said_to_be_run_by_one() {
    let mut source = "pub fn base(n: i32) -> i32 {
            n.abs() + 0
        }
        pub fn area(n: i32) -> i32 {
            base(n) + n
        }
        pub fn half(n: i32) -> i32 {
            base(n) % 2
        }
        #[test] fn halves() { assert_eq!(half(8), 4); }\n"
        .to_owned();
    for n in 3..43 {
        source += &format!("#[test] fn square_{n}() {{ assert_eq!(area({n}), {n} * {n}); }}\n");
    }
    for n in 1..9 {
        source += &format!("#[test] fn sign_{n}() {{ assert_eq!(base(-{n}), {n}); }}\n");
    }
    let project = Project::library(&source);
    let report = project.diagnose(&[]);
    assert_eq!(report.list("groups").len(), 2);
    let shared = starting(&report, &project, "n.abs()").unwrap();
    assert!(shared["reasons"].to_string().contains("all 41 failing tests run it"), "{shared}");
}

#[test]
fn only_an_arm_whose_pattern_was_tried_is_passed_over() {
    let project = Project::library(
        r#"pub fn points(letter: char) -> u32 {
            match letter {
                'q' | 'z' => 10,
                'j' => 8,
                'a'..='z' => 1,
                _ => panic!("no letter"),
            }
        }
        #[test] fn common() { assert_eq!(points('e'), 1) }
        #[test] fn rare() { assert_eq!(points('j') + points('q'), 18) }
        #[test] #[should_panic] fn digit() { points('1'); }
        #[test] fn also_rare() { assert_eq!(points('x'), 8) }"#,
    );
    let report = project.diagnose(&[]);
    let arm = |text| starting(&report, &project, text).unwrap();
    let (faulty, later) = (arm("'j' =>"), arm("_ =>"));
    assert_eq!(
        faulty["reasons"][0],
        "the failing test passes over this arm, and perhaps should not"
    );
    assert_eq!(later["reasons"][0], "no failing test gets as far as this arm");
    assert!(faulty["rank"].as_u64() < later["rank"].as_u64());
}

#[test]
fn a_read_is_not_said_to_depend_on_the_setter_of_another_field() {
    let project = Project::library(
        "#[derive(Default)]
        pub struct Date { month: u32, offset: i32 }
        impl Date {
            pub fn set_month(&mut self, month: u32) {
                self.month = month;
            }
            pub fn hours(&self) -> i32 {
                self.offset / 60
            }
        }
        #[test] fn plain() { assert_eq!(Date::default().hours(), 0) }
        #[test] fn in_may() {
            let mut date = Date { month: 1, offset: 90 };
            date.set_month(5);
            assert_eq!(date.hours(), 2);
        }",
    );
    let report = project.diagnose(&[]);
    let reasons = &starting(&report, &project, "self.offset / 60").unwrap()["reasons"];
    assert!(!reasons.to_string().contains("line 5"), "{reasons}");
}

#[test]
fn code_past_a_panic_has_not_run_though_the_panic_was_caught_or_came_through_a_macro() {
    let project = Project::library(
        "fn slot(n: usize) -> u8 { [1, 2][n] }
        macro_rules! fetch { ($n:expr) => {{ let found = slot($n); found + 1 }} }
        pub fn plain(n: usize) -> u8 {
            let value = slot(n);
            if value > 1 { value.pow(2) } else { value.pow(3) }
        }
        pub fn by_macro(n: usize) -> u8 {
            let value = fetch!(n);
            if fetch!(0) > value { value.pow(4) } else { value.pow(5) }
        }
        #[test] fn caught() { assert!(std::panic::catch_unwind(|| plain(2)).is_ok()) }
        #[test] fn expanded() { by_macro(2); }",
    );
    let report = project.diagnose(&[]);
    assert!(report.suspects_line(4) && report.suspects_line(8), "{report:?}");
    assert!(!report.suspects_line(5) && !report.suspects_line(9), "{report:?}");
}

#[test]
fn a_line_is_one_suspect_and_a_macros_unused_rule_is_none() {
    let project = Project::library(
        "macro_rules! scale {
            (up $n:expr) => { u8::pow($n, 2) };
            (down $n:expr) => { u8::isqrt($n) };
        }
        pub fn grow(n: u8) -> u8 {
            let next = n + 1; let scaled = scale!(up next);
            scaled
        }
        #[test] fn grows() { assert_eq!(grow(1), 1) }",
    );
    let report = project.diagnose(&[]);
    assert_eq!(report.list("suspects").iter().filter(|it| it["line"] == 6).count(), 1);
    assert!(report.suspects_line(2) && !report.suspects_line(3), "{report:?}");
}

#[test]
fn the_plain_report_leaves_out_what_tells_nothing() {
    let project = Project::library(
        "pub fn ends(n: u32) -> Vec<u32> {
            let mut all = Vec::new();
            let first = n / 2;
            all.push(first);
            let second = first + 1;
            all.push(second);
            if n > 50 {
                all.push(n * 3 + 1);
            }
            all
        }
        #[test] fn large() { assert_eq!(ends(60), [30, 31, 180]) }
        #[test] fn small() { assert_eq!(ends(4), [2, 3]) }
        #[test] fn odd() { assert_eq!(ends(7), [3, 4]) }",
    );
    project.replace("src/lib.rs", "n * 3 + 1", "n * 3");
    project.commit_all(".");
    project.replace("src/lib.rs", "n * 3", "n * 3 + 1");
    let plain = project.fpafl(&[]).exits(1).stdout;
    let report = project.diagnose(&["report"]);
    let chances = report.list("suspects").iter().map(|it| it["score"].as_f64().unwrap());
    let notable = chances.filter(|&chance| chance >= 0.01).count();
    assert!(notable < 5, "{}", report["suspects"]);
    assert_eq!(plain.matches("\nsuspect ").count(), notable, "{plain}");
    let asked = project.fpafl(&["report", "--top=5"]).exits(1).stdout;
    assert_eq!(asked.matches("\nsuspect ").count(), 5, "{asked}");

    assert!(report["suspects"][0]["reasons"].to_string().contains("change"));
    assert!(plain.contains("changed)") && !plain.contains("current change"), "{plain}");
}
