//! Words that failing tests' names share with a function's. A test is often named for what it tests.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::locate::analysis::Failing;
use crate::run::{TargetKind, Test};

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

pub struct Names {
    /// The failing tests' words, by stem, with their weights.
    words: BTreeMap<String, (String, f64)>,
    known: FxHashMap<String, Vec<(String, f64)>>,
}

impl Names {
    /// A word weighs 1 if all failing tests have it and no passing test does.
    pub fn new(failing: &[&Failing], passing: &[&Test]) -> Names {
        let mut words: BTreeMap<String, (String, f64)> = BTreeMap::new();
        for (stem, word) in failing.iter().flat_map(|failing| words_of_test(failing.test)) {
            words.entry(stem).or_insert((word, 0.0)).1 += 1.0 / failing.len() as f64;
        }
        let mut passing_with: BTreeMap<String, usize> = BTreeMap::new();
        for stem in passing.iter().flat_map(|test| words_of_test(test).into_keys()) {
            *passing_with.entry(stem).or_default() += 1;
        }
        let tests = (passing.len() + 2) as f64;
        for (stem, (_, weight)) in &mut words {
            let uses = passing_with.get(stem).copied().unwrap_or(0) + 1;
            *weight *= (tests / uses as f64).ln() / tests.ln();
        }
        Names { words, known: FxHashMap::default() }
    }

    /// The failing tests' words that a name also has, with their weights.
    pub fn shared_with(&mut self, name: &str) -> Vec<(String, f64)> {
        let shared = self.known.entry(name.to_owned()).or_insert_with(|| {
            let own: BTreeSet<String> = words(name).into_keys().collect();
            let shared = self
                .words
                .iter()
                .filter(|(stem, _)| own.iter().any(|other| are_alike(stem, other)));
            shared.map(|(_, word)| word.clone()).collect()
        });
        shared.clone()
    }
}

/// A doctest is named `src/lib.rs - Type::method (line 3)`.
fn words_of_test(test: &Test) -> BTreeMap<String, String> {
    let name = &test.id.name;
    let path =
        if test.id.kind == TargetKind::Doc { name.rsplit(" - ").next() } else { Some(&**name) };
    words(path.and_then(|path| path.rsplit("::").next()).unwrap_or_default())
}

/// The words of an identifier, by stem.
fn words(name: &str) -> BTreeMap<String, String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for letter in name.chars() {
        if !letter.is_alphabetic() || letter.is_uppercase() && previous.is_lowercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase().filter(|letter| letter.is_alphabetic()));
        previous = letter;
    }
    let telling = spaced.split_whitespace().filter(|word| word.len() > 1 && !FILLER.contains(word));
    telling.map(|word| (stem(word).to_owned(), word.to_owned())).collect()
}

fn stem(word: &str) -> &str {
    let without = |word, ending| str::strip_suffix(word, ending).filter(|rest| rest.len() >= 3);
    let word = ["ing", "ed", "es", "s"]
        .into_iter()
        .find_map(|ending| without(word, ending))
        .unwrap_or(word);
    without(word, "e").unwrap_or(word)
}

fn are_alike(a: &str, b: &str) -> bool {
    a == b || a.len().min(b.len()) >= LEAST_PREFIX && (a.starts_with(b) || b.starts_with(a))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forms_of_a_word_have_one_stem() {
        let stems = |name| words(name).into_keys().collect::<Vec<_>>();
        assert_eq!(stems("test_TinyVec_resizes_2"), ["resiz", "tiny", "vec"]);
        assert_eq!(stems("resize"), stems("resizing"));
        assert!(are_alike("iter", "iterator") && !are_alike("add", "address"));
    }
}
