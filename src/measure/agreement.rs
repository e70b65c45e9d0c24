//! Whether a rerun failed as the test did in the verdict.
//!
//! Two runs of one failure differ in addresses, temporary paths and random inputs, so the messages
//! need only be alike.

use std::collections::BTreeSet;

use crate::harness::failure::{hides_error, own_message};
use crate::run::{Failure, FailureKind};

/// The share of their words that two messages must have in common, unless they start the same.
const LEAST_OVERLAP: f64 = 0.5;

pub fn is_same_failure(verdict: &Failure, rerun: &Failure) -> bool {
    // One of the two may not show its place, as under `--remap-path-prefix`.
    let sites_agree = verdict.site.zip(rerun.site).is_none_or(|(a, b)| a == b);
    match (verdict.kind, rerun.kind) {
        (FailureKind::Timeout, FailureKind::Timeout) => true,
        _ if hides_error(verdict, rerun) => true,
        (a, b) => a == b && sites_agree && are_alike(own_message(verdict), own_message(rerun)),
    }
}

fn are_alike(a: &str, b: &str) -> bool {
    let first_line = |text| words(str::lines(text).next().unwrap_or_default());
    let (all_of_a, all_of_b) = (words(a), words(b));
    let shared = all_of_a.intersection(&all_of_b).count();
    let either = all_of_a.len() + all_of_b.len() - shared;
    first_line(a) == first_line(b) || shared as f64 >= LEAST_OVERLAP * either as f64
}

fn words(message: &str) -> BTreeSet<&str> {
    let words = message.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty() && !word.contains(|c: char| c.is_ascii_digit())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::failure::in_words;
    use crate::span::{Point, Site};

    fn at(line: u32, message: &str) -> Failure {
        let site = (line > 0).then_some(Site { file: 0, point: Point { line, column: 5 } });
        Failure { site, ..in_words(message) }
    }

    #[test]
    fn other_values_are_the_same_failure() {
        let assertion =
            |left| format!("assertion `left == right` failed\n  left: {left}\n right: 4");
        assert!(is_same_failure(&at(3, &assertion("six")), &at(3, &assertion("a b c d e f g"))));
        assert!(is_same_failure(
            &at(0, "no file /tmp/a1/x at 0x7f"),
            &at(3, "no file /tmp/b2/x at 0x55")
        ));
    }

    #[test]
    fn another_place_kind_or_story_is_not() {
        assert!(!is_same_failure(&at(3, "too large"), &at(4, "too large")));
        assert!(!is_same_failure(
            &at(3, "too large"),
            &at(0, "unexpected argument\nexited with code 2")
        ));
        let crash = Failure { kind: FailureKind::Crashed, ..at(3, "too large") };
        assert!(!is_same_failure(&at(3, "too large"), &crash));
    }
}
