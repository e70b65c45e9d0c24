//! What the copy of a program has to log, so that each claim can be checked.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use camino::Utf8PathBuf;
use cargo_fpafl::internals::{Claim, Role};

use crate::release::Files;

pub type ProbeId = usize;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Probe {
    /// Index into [`Probes::statements`].
    pub statement: usize,
    pub when: When,
    /// An expression. Empty for a result.
    pub name: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum When {
    /// As the statement's function or closure is entered.
    Entry,
    Before,
    /// As a `for` begins a round. That is as near as a probe gets to before its head runs again.
    Round,
    After,
    /// As that function or closure returns.
    Return,
    /// Likewise, for what a parameter points to.
    Exit,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Statement {
    pub file: Utf8PathBuf,
    /// In bytes.
    pub start: usize,
    pub is_head: bool,
}

#[derive(Default)]
pub struct Probes {
    pub statements: Vec<Statement>,
    pub all: Vec<Probe>,
    /// One for each claim.
    pub of_claims: Vec<ProbeId>,
}

impl Probes {
    pub fn new(claims: &[Claim], files: &Files) -> Result<Probes> {
        let mut probes = Probes::default();
        let (mut statements, mut ids) = (BTreeMap::new(), BTreeMap::new());
        for Claim { file, start, is_head, round, role, name, .. } in claims {
            let text = files.get(file).with_context(|| format!("there is no file `{file}`"))?;
            let statement = *statements.entry((file, start, is_head)).or_insert_with(|| {
                let lines = text.split_inclusive(|&byte| byte == b'\n');
                let line: usize = lines.take(start.line as usize - 1).map(<[u8]>::len).sum();
                let start = line + start.column as usize - 1;
                probes.statements.push(Statement { file: file.clone(), start, is_head: *is_head });
                probes.statements.len() - 1
            });
            let when = match role {
                Role::Argument | Role::CallArgument => When::Entry,
                Role::Frame if *round > 0 => When::Round,
                Role::Read | Role::Frame => When::Before,
                Role::Bound | Role::Changed => When::After,
                Role::Result | Role::CallResult => When::Return,
                Role::CallChange => When::Exit,
            };
            let id = ids.entry((statement, when, name)).or_insert_with(|| {
                probes.all.push(Probe { statement, when, name: name.clone() });
                probes.all.len() - 1
            });
            probes.of_claims.push(*id);
        }
        Ok(probes)
    }
}
