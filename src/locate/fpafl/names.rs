//! Words that failing tests' names share with a function's. A test is often named for what it tests.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::locate::analysis::Failing;
use crate::run::{TargetKind, Test};
use crate::source::{Program, StatementId};
use crate::text::Text;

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
/// A word of less weight is in the names of too many passing tests to be mentioned.
const TELLING: f64 = 0.3;

pub struct Names {
    /// The failing tests' words, by stem, with their weights.
    words: BTreeMap<String, (String, f64)>,
    /// The failing tests' names, as words.
    spelt: Vec<String>,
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
        let spelt = failing.iter().map(|failing| spaced(own_name(failing.test))).collect();
        Names { words, spelt, known: FxHashMap::default() }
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

    /// Whether every failing test has this very name in its own. A word or two in common is too
    /// often chance.
    pub fn is_namesake(&self, name: &str) -> bool {
        let is_telling = |stem| self.words.get(&stem).is_some_and(|&(_, weight)| weight >= TELLING);
        let spelt = spaced(name);
        self.spelt.iter().all(|test| test.contains(&spelt))
            && words(name).into_keys().any(is_telling)
    }
}

/// The names that set a part of a statement apart from the others: the field or method that it
/// starts with, and strings of one word, such as an option's name.
pub fn labels<'t>(program: &Program, text: &Text<'t>, id: StatementId) -> Vec<&'t str> {
    let Some(whole) = program.statements[id].part_of else {
        return Vec::new();
    };
    let is_in_name = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '-');
    let own_text = |part: StatementId| text.of(program.statements[part].span);
    let first = |part| own_text(part).trim_start_matches('.').split(|it| !is_in_name(it)).next();
    let mut others = program.statements[whole].parts.clone().filter(|&other| other != id);
    let opening = first(id).filter(|&name| others.all(|other| first(other) != Some(name)));
    let strings = own_text(id).split('"').skip(1).step_by(2);
    opening.into_iter().chain(strings.filter(|it| it.chars().all(is_in_name))).collect()
}

fn words_of_test(test: &Test) -> BTreeMap<String, String> {
    words(own_name(test))
}

/// Without its modules. A doctest is named `src/lib.rs - Type::method (line 3)`.
fn own_name(test: &Test) -> &str {
    let name = &test.id.name;
    let path =
        if test.id.kind == TargetKind::Doc { name.rsplit(" - ").next() } else { Some(&**name) };
    path.and_then(|path| path.rsplit("::").next()).unwrap_or_default()
}

/// In lower case, with a space on both sides of each word.
fn spaced(name: &str) -> String {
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

/// The words of an identifier, by stem.
fn words(name: &str) -> BTreeMap<String, String> {
    let spaced = spaced(name);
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
