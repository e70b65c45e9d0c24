//! How far the code at a statement uses the words of the failing tests' names.
//!
//! In a parser or a formatter, one function handles many things, and every test runs most of it.
//! A test named `empty_table` still points at the arm that speaks of tables.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::words::{self, are_alike, rareness, stems};
use crate::base::text::Text;
use crate::locate::analysis::{Analysis, Failing};
use crate::source::StatementId;

/// In code these say nothing of the subject, even where a test's name has them.
const RUST_WORDS: &str = "as assert crate else eq err false fn from if into let match mut none ok \
    pub ref return self some str string super true unwrap use usize vec";
/// If even the best statement has less, its match is too poor to count in full.
const GOOD_MATCH: f64 = 0.5;

/// For each of `statements`, from 0 to 1. A word counts the more, the fewer passing tests and the
/// fewer of the statements have it.
pub fn matches(
    analysis: &Analysis,
    texts: &[Text],
    failing: &[&Failing],
    statements: &[StatementId],
) -> Vec<f64> {
    let (wanted, weights): (Vec<String>, Vec<f64>) =
        words::of_tests(failing, analysis.run, |test| &test.id.name).into_iter().unzip();
    let mut matcher = Matcher { wanted, ignored: stems(RUST_WORDS), known: FxHashMap::default() };
    let found: Vec<BTreeSet<usize>> = statements
        .iter()
        .map(|&id| surroundings(analysis, texts, id).flat_map(|it| matcher.find(it)).collect())
        .collect();

    let mut uses = vec![0; weights.len()];
    found.iter().flatten().for_each(|&word| uses[word] += 1);
    let weight = |&word: &usize| weights[word] * rareness(uses[word], statements.len());
    let sums: Vec<f64> = found.iter().map(|words| words.iter().map(weight).sum()).collect();
    let best = sums.iter().copied().fold(GOOD_MATCH, f64::max);
    sums.into_iter().map(|sum| sum / best).collect()
}

/// A statement's text, the heads of the branches around it, and the names of its function and file.
fn surroundings<'a>(
    analysis: &Analysis<'a>,
    texts: &[Text<'a>],
    id: StatementId,
) -> impl Iterator<Item = &'a str> {
    let program = analysis.program;
    let file = program.statements[id].file as usize;
    let code = [id].into_iter().chain(program.ancestors(id));
    code.map(move |id| texts[file].of(program.statements[id].span))
        .chain([&program.function_of(id).name, analysis.run.sources[file].path.as_str()])
}

struct Matcher<'a> {
    wanted: Vec<String>,
    ignored: BTreeSet<String>,
    known: FxHashMap<&'a str, Vec<usize>>,
}

impl<'a> Matcher<'a> {
    /// The indices of the wanted words that some code has outside its line comments.
    fn find(&mut self, code: &'a str) -> Vec<usize> {
        let search = || {
            let lines = code.lines().map(|line| line.split(" //").next().unwrap_or_default());
            let own: Vec<String> =
                lines.flat_map(stems).filter(|stem| !self.ignored.contains(stem)).collect();
            let is_found = |&word: &usize| own.iter().any(|it| are_alike(it, &self.wanted[word]));
            (0..self.wanted.len()).filter(is_found).collect()
        };
        self.known.entry(code).or_insert_with(search).clone()
    }
}
