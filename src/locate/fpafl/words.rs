//! Takes names apart into words, and weighs the words of the failing tests' names.

use std::collections::{BTreeMap, BTreeSet};

use crate::locate::analysis::Failing;
use crate::run::{Run, TargetKind, Test};

const FILLER: &[&str] = &[
    "a",
    "an",
    "and",
    "case",
    "for",
    "in",
    "is",
    "issue",
    "it",
    "line",
    "new",
    "of",
    "on",
    "regression",
    "should",
    "test",
    "tests",
    "the",
    "to",
    "with",
    "work",
    "works",
];
/// A shorter word has to match whole. A longer one may be the start of the other: `iter`, `iterator`.
const LEAST_PREFIX: usize = 4;

/// The stems in the failing tests' names. One weighs 1 if all of them have it and no passing test does.
pub fn of_tests(failing: &[&Failing], run: &Run, name: fn(&Test) -> &str) -> BTreeMap<String, f64> {
    let mut uses: BTreeMap<String, (usize, usize)> = BTreeMap::new();
    for stem in failing.iter().flat_map(|failing| stems(name(failing.test))) {
        uses.entry(stem).or_default().0 += 1;
    }
    let passed = run.passed().count();
    for stem in run.passed().flat_map(|test| stems(name(test))) {
        uses.entry(stem).and_modify(|(_, passed)| *passed += 1);
    }
    let weight = |(failed, having): (usize, usize)| {
        failed as f64 / failing.len() as f64 * rareness(having + 1, passed + 1)
    };
    uses.into_iter().map(|(stem, uses)| (stem, weight(uses))).collect()
}

/// Without its modules. A doctest is named `src/lib.rs - Type::method (line 3)`.
pub fn own_name(test: &Test) -> &str {
    let name = &test.id.name;
    let path =
        if test.id.kind == TargetKind::Doc { name.rsplit(" - ").next() } else { Some(&**name) };
    path.and_then(|path| path.rsplit("::").next()).unwrap_or_default()
}

/// 1 for a word that one of `all` texts has, and nearly 0 for one that all have.
pub fn rareness(having: usize, all: usize) -> f64 {
    let all = (all + 1) as f64;
    (all / having as f64).ln() / all.ln()
}

/// In lower case, with a space on both sides of each word.
pub fn spaced(name: &str) -> String {
    let mut spaced = String::from(" ");
    let mut previous = ' ';
    for letter in name.chars().chain([' ']) {
        let is_break = !letter.is_alphabetic() || letter.is_uppercase() && previous.is_lowercase();
        if is_break && !spaced.ends_with(' ') {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase().filter(|letter| letter.is_alphabetic()));
        previous = letter;
    }
    spaced
}

pub fn stems(text: &str) -> BTreeSet<String> {
    let is_telling = |word: &&str| word.len() > 1 && !FILLER.contains(word);
    spaced(text).split_whitespace().filter(is_telling).map(|word| stem(word).to_owned()).collect()
}

fn stem(word: &str) -> &str {
    let without = |word, ending| str::strip_suffix(word, ending).filter(|rest| rest.len() >= 3);
    let word = ["ing", "ed", "es", "s"]
        .into_iter()
        .find_map(|ending| without(word, ending))
        .unwrap_or(word);
    without(word, "e").unwrap_or(word)
}

pub fn are_alike(a: &str, b: &str) -> bool {
    a == b || a.len().min(b.len()) >= LEAST_PREFIX && (a.starts_with(b) || b.starts_with(a))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forms_of_a_word_have_one_stem() {
        assert_eq!(Vec::from_iter(stems("test_TinyVec_resizes_2")), ["resiz", "tiny", "vec"]);
        assert_eq!(stems("resize"), stems("resizing"));
        assert!(are_alike("iter", "iterator") && !are_alike("add", "address"));
    }
}
