//! Whether a rerun failed as the test did before.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use super::{hides_error, is_explained_by, own_message};
use crate::host::snapshot::Snapshot;
use crate::run::{Failure, FailureKind};

/// The share of their words that two messages must have in common, unless they start the same.
const LEAST_OVERLAP: f64 = 0.5;
/// In characters, of a line of a message in a warning.
const LONGEST_QUOTE: usize = 120;

/// Whether both are the same check failing, if perhaps with other values.
pub fn are_alike(first: &Failure, rerun: &Failure) -> bool {
    agree(first, rerun, |a, b| {
        let first_line = |text| words(str::lines(text).next().unwrap_or_default());
        let (all_of_a, all_of_b) = (words(a), words(b));
        let shared = all_of_a.intersection(&all_of_b).count();
        let either = all_of_a.len() + all_of_b.len() - shared;
        first_line(a) == first_line(b) || shared as f64 >= LEAST_OVERLAP * either as f64
    })
}

/// Whether they differ at most in what no two processes share, such as addresses.
pub fn are_the_same(first: &Failure, rerun: &Failure) -> bool {
    // Without a panic or an error, the message is whatever was last printed. And what follows one
    // depends on how the output was captured.
    match is_explained_by(&first.output) {
        true => agree(first, rerun, |a, b| differing(a, b).is_none()),
        false => are_alike(first, rerun),
    }
}

/// The first line of a failure's message that another's does not have.
pub fn own_line(failure: &Failure, other: &Failure) -> String {
    let message = own_message(failure);
    let line = differing(message, own_message(other)).or(message.lines().next_back());
    let line = line.unwrap_or_default().trim();
    match line.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("`{}…`", &line[..end]),
        None => format!("`{line}`"),
    }
}

/// "`left: 0` at src/lib.rs:14"
pub fn contrast(rerun: &Failure, first: &Failure, sources: &Snapshot) -> String {
    let line = own_line(rerun, first);
    match rerun.site {
        Some(at) => format!("{line} at {}:{}", sources.files[at.file as usize].path, at.point.line),
        None => line,
    }
}

fn agree(first: &Failure, rerun: &Failure, messages_agree: fn(&str, &str) -> bool) -> bool {
    // One of the two may not show its place, as under `--remap-path-prefix`.
    let sites_agree = first.site.zip(rerun.site).is_none_or(|(a, b)| a == b);
    match (first.kind, rerun.kind) {
        (FailureKind::Timeout, FailureKind::Timeout) => true,
        _ if hides_error(first, rerun) => true,
        (a, b) => a == b && sites_agree && messages_agree(own_message(first), own_message(rerun)),
    }
}

fn words(message: &str) -> BTreeSet<&str> {
    let words = message.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty() && !word.contains(|c: char| c.is_ascii_digit())).collect()
}

/// The first line of `a` that says something else than that of `b`.
fn differing<'a>(a: &'a str, b: &str) -> Option<&'a str> {
    let tokens = |line: &str| -> Vec<String> {
        let tokens = line.split(|c: char| c.is_whitespace() || "\"'`,".contains(c));
        tokens.map(str::to_owned).collect()
    };
    let is_the_same = |a: &str, b: &str| {
        let (a, b) = (tokens(a), tokens(b));
        let is_noise = |(a, b): (&String, &String)| a == b || is_incidental(a) || is_incidental(b);
        a.len() == b.len() && a.iter().zip(&b).all(is_noise)
    };
    a.lines().zip(b.lines()).find(|(a, b)| !is_the_same(a, b)).map(|(line, _)| line)
}

/// An address, a thread's number, or a path that is temporary or belongs to the measuring build.
fn is_incidental(token: &str) -> bool {
    /// The digits of the shortest address of a heap, a stack or position-independent code.
    const ADDRESS_DIGITS: usize = 12;
    static TEMPORARY: LazyLock<String> =
        LazyLock::new(|| std::env::temp_dir().join("").to_string_lossy().replace('\\', "/"));

    let is_address = token
        .split("0x")
        .skip(1)
        .any(|rest| rest.chars().take_while(char::is_ascii_hexdigit).count() == ADDRESS_DIGITS);
    let path = token.replace("\\\\", "/").replace('\\', "/");
    is_address
        || token.contains("ThreadId(")
        || path.contains(&*TEMPORARY)
        || path.contains("/fpafl/")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::span::{Point, Site};
    use crate::host::harness::failure::in_words;

    fn at(line: u32, message: &str) -> Failure {
        let site = (line > 0).then_some(Site { file: 0, point: Point { line, column: 5 } });
        let output = format!("thread 't' panicked at src/lib.rs:{line}:5:\n{message}");
        Failure { site, output, ..in_words(message) }
    }

    #[test]
    fn other_values_are_alike_but_not_the_same() {
        let assertion =
            |left| at(3, &format!("assertion `left == right` failed\n  left: {left}\n right: 4"));
        for (first, rerun) in [("six", "a b c d e f g"), ("4", "0"), ("0x10", "0x20")] {
            let (a, b) = (assertion(first), assertion(rerun));
            assert!(are_alike(&a, &b) && !are_the_same(&a, &b));
            assert_eq!(own_line(&b, &a), format!("`left: {rerun}`"));
        }
    }

    #[test]
    fn addresses_and_paths_of_the_run_do_not_count() {
        let message = |folder: &str, address, build| {
            let file = std::env::temp_dir().join(folder);
            format!("{file:?} is missing for Ptr({address}), says /w/target/{build}debug/app")
        };
        assert!(are_the_same(
            &at(0, &message("a1", "0x7ffd5a0c1e08", "")),
            &at(3, &message("b2", "0x55d0c3f4a2b0", "fpafl/traced/"))
        ));
    }

    #[test]
    fn another_place_kind_or_story_is_not_alike() {
        assert!(!are_alike(&at(3, "too large"), &at(4, "too large")));
        assert!(!are_alike(&at(3, "too large"), &at(0, "unexpected argument\nexited with code 2")));
        let crash = Failure { kind: FailureKind::Crashed, ..at(3, "too large") };
        assert!(!are_alike(&at(3, "too large"), &crash));
    }
}
