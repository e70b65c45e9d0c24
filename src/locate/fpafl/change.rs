//! How the change under suspicion touches each statement.

use crate::locate::analysis::Analysis;
use crate::run::FileChange;
use crate::source::StatementId;
use crate::span::Span;

/// `rarity` is the logarithm of how many statements there are for each one that the change touches.
#[derive(Clone, Copy, PartialEq)]
pub enum Touch {
    Untouched,
    BesideRemoval { rarity: f64 },
    Edited { rarity: f64, staged: bool },
}

pub struct Changes<'a> {
    analysis: &'a Analysis<'a>,
    files: Vec<Option<&'a FileChange>>,
    rarity: f64,
}

impl<'a> Changes<'a> {
    pub fn new(analysis: &'a Analysis<'a>) -> Self {
        let run = analysis.run;
        let files: Vec<_> = run
            .sources
            .iter()
            .map(|source| analysis.repository.change.files.get(&source.path))
            .collect();
        let product =
            analysis.program.statements.iter().filter(|it| !it.is_test && it.parts.is_empty());
        let touched = product
            .clone()
            .filter(|it| files[it.file as usize].is_some_and(|change| touches(change, it.span)));
        let rarity = (product.count() as f64 / touched.count().max(1) as f64).ln();
        Changes { analysis, files, rarity }
    }

    pub fn touch(&self, id: StatementId) -> Touch {
        let (statement, rarity) = (&self.analysis.program.statements[id], self.rarity);
        match self.files[statement.file as usize] {
            Some(change) if statement.span.meets(&change.edited) => {
                Touch::Edited { rarity, staged: statement.span.meets(&change.staged) }
            }
            Some(change) if touches(change, statement.span) => Touch::BesideRemoval { rarity },
            _ => Touch::Untouched,
        }
    }
}

fn touches(change: &FileChange, span: Span) -> bool {
    span.meets(&change.edited) || span.meets(&change.beside_removal)
}
