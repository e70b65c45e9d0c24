//! How failing tests are split into faults, and how each fault counts its suspects.

use super::diagnose;
use super::script::run;
use crate::diagnosis::Diagnosis;
use crate::diagnosis::method::Method;

const SOURCE: &str = "fn f(n: u8) -> u8 {
    if n == 1 {
        return n + 1;
    }
    if n == 2 {
        return n - 1;
    }
    n
}
fn g(n: u8) -> u8 {
    n * 2
}";

const FIRST: &str = "f( 2 3 !";
const SECOND: &str = "f( 2 5 6 !";
const ELSEWHERE: &str = "g( 11 !";

fn with_passing(failing: &[&str], passing: usize) -> Diagnosis {
    diagnose(&run(SOURCE, &[failing, &vec!["f( 2 5 8 )"; passing]].concat()), Method::Fpafl)
}

fn groups(failing: &[&str], passing: usize) -> Vec<Vec<usize>> {
    let mut groups: Vec<_> =
        with_passing(failing, passing).groups.into_iter().map(|it| it.tests).collect();
    groups.iter_mut().for_each(|tests| tests.sort_unstable());
    groups
}

#[test]
fn tests_that_run_the_same_code_have_one_fault() {
    assert_eq!(groups(&[FIRST, FIRST, FIRST], 50), [[0, 1, 2]]);
}

#[test]
fn tests_with_no_code_in_common_have_two_and_the_larger_comes_first() {
    assert_eq!(groups(&[ELSEWHERE, FIRST, FIRST], 0), [&[1, 2][..], &[0]]);
}

#[test]
fn shared_code_explains_both_until_enough_tests_pass_through_it() {
    let failing = [FIRST, FIRST, FIRST, SECOND, SECOND];
    assert_eq!(groups(&failing, 0), [[0, 1, 2, 3, 4]]);
    assert_eq!(groups(&failing, 50), [&[0, 1, 2][..], &[3, 4]]);
}

#[test]
fn each_fault_counts_its_own_suspects_from_one() {
    let diagnosis = with_passing(&[FIRST, FIRST, FIRST, SECOND, SECOND], 50);
    for (group, line) in diagnosis.groups.iter().zip([3, 6]) {
        let first = group.suspects[0];
        assert_eq!(
            (first.rank, diagnosis.suspects[first.suspect].location.span.start.line),
            (1, line)
        );
        assert_eq!(group.functions[0].rank, 1);
        assert!(group.suspects.iter().map(|it| it.score).sum::<f64>() < 1.001);
    }
}
