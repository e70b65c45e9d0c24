//! How the change under suspicion touches each statement.

use std::collections::BTreeMap;

use camino::Utf8PathBuf;

use crate::locate::analysis::Analysis;
use crate::run::FileChange;
use crate::source::{Statement, StatementId};

/// What is left of the evidence against an edit that the failing tests have passed with.
const PASSED_WITH: f64 = 0.5;
/// What is added for an edit since then: unlike any other change, this one is known to matter.
const SINCE_THE_PASS: f64 = 1.5;

/// `rarity` is the logarithm of how many statements there are for each one that the change touches.
#[derive(Clone, Copy, PartialEq)]
pub enum Touch {
    Untouched,
    BesideRemoval { rarity: f64 },
    Edited { rarity: f64, staged: bool, recent: bool },
}

pub struct Changes<'a> {
    analysis: &'a Analysis<'a>,
    /// For each file, since the base and since the failing tests last passed.
    files: Vec<[Option<&'a FileChange>; 2]>,
    /// For a statement that only the first of those touches, only the second, or both.
    rarities: [f64; 3],
}

impl<'a> Changes<'a> {
    pub fn new(analysis: &'a Analysis<'a>) -> Self {
        let change = &analysis.repository.change;
        let both: [&BTreeMap<Utf8PathBuf, FileChange>; 2] = [&change.files, &change.recent];
        let files = analysis.run.sources.iter().map(|it| both.map(|files| files.get(&it.path)));
        let mut changes = Changes { analysis, files: files.collect(), rarities: [0.0; 3] };

        let statements = analysis.program.statements.iter();
        let product = statements.filter(|it| !it.is_test && it.parts.is_empty());
        let touched: Vec<[bool; 2]> = product.map(|it| changes.touches(it)).collect();
        let rarity = |is_among: fn(&&[bool; 2]) -> bool| {
            (touched.len() as f64 / touched.iter().filter(is_among).count().max(1) as f64).ln()
        };
        let older = if change.edits.iter().any(|edit| edit.is_recent) { PASSED_WITH } else { 1.0 };
        changes.rarities = [
            older * rarity(|it| it[0] || it[1]),
            SINCE_THE_PASS + rarity(|it| it[1]),
            SINCE_THE_PASS + rarity(|it| it[0] && it[1]),
        ];
        changes
    }

    pub fn touch(&self, id: StatementId) -> Touch {
        let statement = &self.analysis.program.statements[id];
        let rarity = match self.touches(statement) {
            [false, false] => return Touch::Untouched,
            [true, false] => self.rarities[0],
            [false, true] => self.rarities[1],
            [true, true] => self.rarities[2],
        };
        let files @ [committed, _] = self.files[statement.file as usize];
        let staged = committed.is_some_and(|it| statement.span.meets(&it.staged));
        match files.map(|file| file.is_some_and(|it| statement.span.meets(&it.edited))) {
            [false, false] => Touch::BesideRemoval { rarity },
            [_, recent] => Touch::Edited { rarity, staged, recent },
        }
    }

    fn touches(&self, Statement { file, span, .. }: &Statement) -> [bool; 2] {
        let touches = |it: &FileChange| span.meets(&it.edited) || span.meets(&it.beside_removal);
        self.files[*file as usize].map(|file| file.is_some_and(touches))
    }
}
