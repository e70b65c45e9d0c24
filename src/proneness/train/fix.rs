//! Labels the statements of the files that a fix changed, as they were before it.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::commits::Commit;
use crate::host::git::{self, Git};
use crate::proneness::{self, FeatureVector};
use crate::run::{FileChange, FileRole, SourceFile};
use crate::source::{Program, Statement, StatementId};

/// A commit that touches more does not say where the fault was.
const MAX_STATEMENTS: usize = 8;
const MAX_FUNCTIONS: usize = 3;
/// How many statements stand in for those of the functions that were left alone.
const SAMPLE: usize = 60;

/// Some rows are faulty, and some are not.
pub struct Fix {
    pub rows: Vec<Row>,
}

pub struct Row {
    pub values: FeatureVector,
    /// The fix changed it, or added code next to it.
    pub is_faulty: bool,
    pub in_faulty_function: bool,
    /// How many statements it stands for.
    pub weight: f64,
}

/// The statements among which the faulty ones are to be found.
#[derive(Clone, Copy)]
pub enum Within {
    Files,
    Functions,
}

impl Fix {
    /// `None` if the commit changes no statement, or too many.
    pub fn read(git: &Git, commit: &Commit) -> Result<Option<Fix>> {
        let (sources, changes) = before(git, commit)?;
        let program = Program::read(&sources, &[]);
        let is_ranked = |it: &Statement| !it.is_test && it.parts.is_empty();
        let product = program.statements.indices().filter(|&id| is_ranked(&program.statements[id]));
        let is_faulty = |&id: &StatementId| is_touched(&program.statements[id], &changes);
        let function_of = |&id: &StatementId| program.statements[id].function;

        let faulty: Vec<_> = product.clone().filter(is_faulty).collect();
        let functions: BTreeSet<_> = faulty.iter().map(function_of).collect();
        let (near, far): (Vec<_>, Vec<_>) =
            product.partition(|id| functions.contains(&function_of(id)));
        let is_focused =
            (1..=MAX_STATEMENTS).contains(&faulty.len()) && functions.len() <= MAX_FUNCTIONS;
        if !is_focused || faulty.len() == near.len() + far.len() {
            return Ok(None);
        }

        let mut sample =
            fastrand::Rng::with_seed(far.len() as u64).choose_multiple(far.iter().copied(), SAMPLE);
        sample.sort_unstable();
        let far_weight = far.len() as f64 / sample.len() as f64;
        let mut history = BTreeMap::new();
        for SourceFile { path, text, .. } in &sources {
            history
                .insert(path.clone(), git::recent_edits(git, &commit.parent, path.as_str(), text)?);
        }

        let chosen = [near, sample].concat();
        let values = proneness::measure(&program, &sources, &history, &chosen);
        let rows = chosen.iter().zip(values).map(|(id, values)| {
            let in_faulty_function = functions.contains(&function_of(id));
            Row {
                values,
                is_faulty: faulty.contains(id),
                in_faulty_function,
                weight: if in_faulty_function { 1.0 } else { far_weight },
            }
        });
        Ok(Some(Fix { rows: rows.collect() }))
    }

    pub fn rows(&self, within: Within) -> impl Iterator<Item = &Row> + Clone {
        self.rows
            .iter()
            .filter(move |row| matches!(within, Within::Files) || row.in_faulty_function)
    }

    /// Each row with its share of the faulty ones and of all, so that every fix weighs the same.
    pub fn shares(&self, within: Within) -> impl Iterator<Item = (&Row, f64, f64)> + Clone {
        let faulty = self.rows.iter().filter(|row| row.is_faulty).count() as f64;
        let total: f64 = self.rows(within).map(|row| row.weight).sum();
        self.rows(within)
            .map(move |row| (row, f64::from(row.is_faulty) / faulty, row.weight / total))
    }
}

/// The changed files as they were, each with what undoing the commit would change in it.
fn before(git: &Git, commit: &Commit) -> Result<(Vec<SourceFile>, Vec<FileChange>)> {
    let names: Vec<_> = (commit.paths.iter())
        .flat_map(|path| [format!("{}:{path}", commit.parent), format!("{}:{path}", commit.id)])
        .collect();
    let texts = git.files(&names)?;
    let files = commit.paths.iter().zip(texts.as_chunks().0).filter_map(|(path, [old, new])| {
        let (old, new) = (old.as_ref()?, new.as_ref()?);
        let change = git::compare(new, old);
        let source =
            SourceFile { path: path.into(), text: old.clone(), role: FileRole::ProductRoot };
        (!change.is_empty()).then_some((source, change))
    });
    Ok(files.unzip())
}

fn is_touched(statement: &Statement, changes: &[FileChange]) -> bool {
    let change = &changes[statement.file as usize];
    let mut lines = change.edited.iter().chain(&change.beside_removal);
    lines.any(|line| statement.span.lines().contains(line))
}
