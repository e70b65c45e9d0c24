//! Runs in which some tests were not measured or did not finish.

use super::{diagnose, test};
use crate::base::span::{Point, Site, Span};
use crate::diagnosis::Diagnosis;
use crate::diagnosis::method::Method;
use crate::run::*;

const SOURCE: &str = "\
pub fn fee(price: u32) -> u32 {
    let net = price / 10;
    if net > 5 {
        return net * 2;
    }
    net + 1
}
";

/// The line, and the start and end column, of each region.
const REGIONS: [(u32, u32, u32); 4] = [(2, 5, 25), (3, 8, 15), (4, 9, 23), (6, 5, 12)];
const EARLY_RETURN: &[u32] = &[0, 1, 2];
const TO_THE_END: &[u32] = &[0, 1, 3];

fn ran(regions: &[u32]) -> Counts {
    Counts::Known(regions.iter().map(|&region| (region, 1)).collect())
}

fn passing(name: &str, counts: Counts) -> Test {
    test(name, Outcome::Passed, counts)
}

fn failing(name: &str, counts: Counts) -> Test {
    let failure = Failure {
        kind: FailureKind::Failed,
        message: format!("{name} went wrong"),
        output: String::new(),
        is_victim: false,
        site: Some(Site { file: 0, point: Point { line: 4, column: 9 } }),
        backtrace: Vec::new(),
        trace: None,
    };
    test(name, Outcome::Failed(failure), counts)
}

fn diagnosis(method: Method, tests: &[Test]) -> Diagnosis {
    let region = |(line, start, end)| Region {
        file: 0,
        span: Span { start: Point { line, column: start }, end: Point { line, column: end } },
    };
    let (path, text) = ("src/lib.rs".into(), SOURCE.to_owned());
    let run = Run {
        sources: vec![SourceFile { path, text, role: FileRole::ProductRoot }],
        regions: REGIONS.map(region).to_vec(),
        tests: tests.to_vec(),
        ..Run::default()
    };
    diagnose(&run, method)
}

/// Each suspect's line and score.
fn scores(diagnosis: &Diagnosis) -> Vec<(u32, f64)> {
    diagnosis.suspects.iter().map(|it| (it.location.span.start.line, it.score)).collect()
}

/// All reasons and advice.
fn claims(diagnosis: &Diagnosis) -> String {
    let reasons = diagnosis
        .suspects
        .iter()
        .flat_map(|suspect| suspect.reasons.iter().map(ToString::to_string));
    let advice = diagnosis.groups.iter().filter_map(|group| group.advice.clone());
    reasons.chain(advice).collect::<Vec<_>>().join("\n")
}

#[test]
fn an_unmeasured_pass_is_counted_but_moves_no_score() {
    let tests = [
        failing("a", ran(EARLY_RETURN)),
        passing("b", ran(TO_THE_END)),
        passing("c", Counts::Lost),
    ];
    for method in Method::ALL {
        let (with, without) = (diagnosis(method, &tests), diagnosis(method, &tests[..2]));
        assert_eq!((with.passed, with.passing.len()), (2, 1));
        assert_eq!(scores(&with), scores(&without), "{method}");
        assert!(claims(&without).contains("only the failing test runs it"), "{method}");
        let claims = claims(&with);
        assert!(claims.contains("no measured passing test does"), "{claims}");
        assert!(!claims.contains("only the failing test"), "{claims}");
    }
}

#[test]
fn a_pass_that_needed_no_measuring_ran_nothing() {
    let with = |counts| {
        diagnosis(
            Method::Op,
            &[failing("a", ran(EARLY_RETURN)), passing("b", ran(TO_THE_END)), passing("c", counts)],
        )
    };
    assert_eq!(scores(&with(Counts::NotNeeded)), scores(&with(ran(&[]))));
    assert!(claims(&with(Counts::NotNeeded)).contains("1 of the 2 passing tests"));
}

#[test]
fn advice_does_not_deny_an_unmeasured_pass() {
    let tests = [failing("a", ran(EARLY_RETURN)), passing("b", Counts::Lost)];
    assert!(claims(&diagnosis(Method::Fpafl, &tests[..1])).contains("no test passed"));
    let claims = claims(&diagnosis(Method::Fpafl, &tests));
    assert!(claims.contains("no passing test was measured, so nothing clears"), "{claims}");
    assert!(!claims.contains("no test passed"), "{claims}");
}

#[test]
fn an_unmeasured_failure_is_listed_but_is_no_evidence() {
    let tests = [
        failing("a", Counts::Lost),
        failing("b", ran(EARLY_RETURN)),
        failing("c", ran(EARLY_RETURN)),
        passing("d", ran(TO_THE_END)),
    ];
    for method in Method::ALL {
        let (with, without) = (diagnosis(method, &tests), diagnosis(method, &tests[1..]));
        let lost = &with.failures[0];
        assert_eq!((lost.measured, &*lost.message), (false, "a went wrong"));
        assert_eq!(lost.location.unwrap().span.start.line, 4);
        assert_eq!(scores(&with), scores(&without), "{method}");
        assert!(with.suspects.iter().all(|suspect| suspect.failed_by == [1, 2]), "{method}");
        assert_eq!(with.groups.iter().map(|group| &group.tests).collect::<Vec<_>>(), [&[1, 2]]);
        assert!(claims(&with).contains("both measured failing tests run it"));
    }
}

#[test]
fn unmeasured_failures_alone_give_an_empty_ranking() {
    let tests = [failing("a", Counts::Lost), passing("b", ran(TO_THE_END))];
    for method in Method::ALL {
        let Diagnosis { failures, suspects, groups, warnings, .. } = diagnosis(method, &tests);
        assert_eq!((failures.len(), suspects.len(), groups.len()), (1, 0, 0), "{method}");
        assert_eq!(warnings, [""; 0]);
    }
}

#[test]
fn only_measured_failures_are_said_to_have_run_nothing() {
    let mut tests = [failing("a", ran(&[])), failing("b", Counts::Lost)];
    // The statement at which a test failed would count as run.
    let Outcome::Failed(failure) = &mut tests[0].outcome else { unreachable!() };
    failure.site = None;
    let warning = |tests| diagnosis(Method::Fpafl, tests).warnings.concat();
    assert!(warning(&tests[..1]).starts_with("the failing tests were not seen to run"));
    assert!(warning(&tests).starts_with("the failing tests that could be measured ran"));
}

#[test]
fn an_unfinished_test_neither_passed_nor_failed() {
    let stopped = test("b", Outcome::Unfinished(Unfinished::Stopped), ran(EARLY_RETURN));
    let tests = [failing("a", ran(EARLY_RETURN)), stopped];
    let with = diagnosis(Method::Fpafl, &tests);
    assert_eq!((with.passed, with.failures.len(), with.ignored), (0, 1, 0));
    assert_eq!(with.unfinished[0].how, Unfinished::Stopped);
    assert_eq!(scores(&with), scores(&diagnosis(Method::Fpafl, &tests[..1])));
}
