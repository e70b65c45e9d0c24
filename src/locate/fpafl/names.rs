//! Words that failing tests' names share with a function's. A test is often named for what it tests.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::words::{self, are_alike, own_name, spaced, stems};
use crate::base::text::Text;
use crate::locate::analysis::Failing;
use crate::run::Run;
use crate::source::{Program, StatementId};

/// A word of less weight is in the names of too many passing tests to be mentioned.
const TELLING: f64 = 0.3;

pub struct Names {
    /// The stems of the failing tests' words, with their weights.
    words: BTreeMap<String, f64>,
    /// The failing tests' names, as words.
    spelt: Vec<String>,
    known: FxHashMap<String, f64>,
}

impl Names {
    pub fn new(failing: &[&Failing], run: &Run) -> Names {
        Names {
            words: words::of_tests(failing, run, own_name),
            spelt: failing.iter().map(|failing| spaced(own_name(failing.test))).collect(),
            known: FxHashMap::default(),
        }
    }

    /// The weight of the failing tests' words that a name also has.
    pub fn shared_with(&mut self, name: &str) -> f64 {
        *self.known.entry(name.to_owned()).or_insert_with(|| {
            let own = stems(name);
            let is_shared = |stem| own.iter().any(|other| are_alike(stem, other));
            self.words.iter().filter(|(stem, _)| is_shared(stem)).map(|(_, weight)| weight).sum()
        })
    }

    /// Whether every failing test has this very name in its own. A word or two in common is too
    /// often chance.
    pub fn is_namesake(&self, name: &str) -> bool {
        let is_telling = |stem| self.words.get(&stem).is_some_and(|&weight| weight >= TELLING);
        let spelt = spaced(name);
        self.spelt.iter().all(|test| test.contains(&spelt))
            && stems(name).into_iter().any(is_telling)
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
