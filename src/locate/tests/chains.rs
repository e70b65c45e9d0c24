//! The steps from a statement to the failure, and their words.

use super::script::{run, statement_on};
use crate::locate::analysis::Analysis;
use crate::locate::chain::Chain;
use crate::source::Program;

/// Each step after the first, as its line and its link.
fn chain_from(line: u32, source: &str, script: &str) -> Vec<String> {
    let run = run(source, &[script]);
    let program = Program::read(&run.sources, &run.regions);
    let analysis = Analysis::new(&run, &program, &Default::default());
    let chain = Chain::new(&analysis, 0, statement_on(&program, line), Default::default());
    let steps = chain.iter().flat_map(|it| it.describe(&analysis, std::iter::repeat(None)));
    steps
        .filter_map(|it| Some(format!("{} {}", it.location.span.start.line, it.link?.text)))
        .collect()
}

const FEE: &str = "fn fee(price: u8) -> u8 {
    let limit = 5 + 1;
    let unused = price + 1;
    if price > limit {
        return price / 2;
    }
    0
}
#[test] fn t() {
    let got = fee(8);
    assert!(got == 0);
}";

#[test]
fn a_chain_follows_values_decisions_and_results() {
    assert_eq!(
        chain_from(2, FEE, "t( 10 fee( 2 3 4 5 ) 11 !"),
        [
            "4 reads `limit`",
            "5 is chosen by `price > limit`",
            "10 gets the result of `fee`",
            "11 reads `got`"
        ]
    );
}

#[test]
fn a_check_that_let_the_test_through_is_a_link() {
    assert_eq!(
        chain_from(4, FEE, "t( 10 fee( 2 3 4 7 ) 11 !")[0],
        "7 is reached past the check on `price > limit`"
    );
}

#[test]
fn a_statement_without_effect_has_no_chain() {
    assert_eq!(chain_from(3, FEE, "t( 10 fee( 2 3 4 5 ) 11 !"), [""; 0]);
}

#[test]
fn the_rounds_of_a_loop_are_told_once() {
    let source = "fn sum(items: &[u8]) -> u8 {
        let mut total = 1;
        for item in items {
            total += item;
        }
        total
    }
    #[test] fn t() {
        let got = sum(&[1, 2, 3]);
        assert!(got == 6);
    }";
    assert_eq!(
        chain_from(2, source, "t( 9 sum( 2 3 4 3 4 3 4 3 6 ) 10 !"),
        ["4 reads `total`", "6 reads `total`", "9 gets the result of `sum`", "10 reads `got`"]
    );
}
