//! An executable's coverage map: which counters give the count of which stretch of source.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use llvm_profparser::coverage_mapping::{SectionReadError, read_object_file};
use llvm_profparser::{Counter, CounterType, ExprKind, FunctionRecordV3, RegionKind};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::profile::FunctionKey;
use crate::base::span::{Point, Span};

/// Any version from 5 on has the same table of file names.
const FORMAT_VERSION: u64 = 10;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Map {
    pub files: Vec<PathBuf>,
    pub functions: Vec<FunctionMap>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct FunctionMap {
    pub key: FunctionKey,
    /// Each with an index into [`Map::files`].
    pub regions: Vec<(u32, Span, Term)>,
    pub expressions: Vec<Expression>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Term {
    Zero,
    Counter(u32),
    Expression(u32),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Expression {
    left: Term,
    subtract: bool,
    right: Term,
}

impl Map {
    pub fn read(executable: &Path) -> Result<Map> {
        let info = match std::panic::catch_unwind(|| read_object_file(executable, FORMAT_VERSION)) {
            Ok(Ok(info)) => info,
            // A crate without functions has no map.
            Ok(Err(error))
                if matches!(error.downcast_ref(), Some(SectionReadError::MissingSection(_))) =>
            {
                return Ok(Map::default());
            }
            Ok(Err(error)) => return Err(error),
            Err(_) => return Err(anyhow!("its coverage map is damaged")),
        };
        let mut map = Map::default();
        let mut first_file = FxHashMap::default();
        for &table in info.cov_map.keys() {
            first_file.insert(table, map.files.len());
            map.files.extend(info.get_files_from_id(table));
        }
        for record in &info.cov_fun {
            let name = info.prof_names.get(&record.header.name_hash);
            if let Some(&first_file) = first_file.get(&record.header.filenames_ref)
                && !name.is_some_and(|name| is_from_doctest(name))
            {
                map.functions.push(function(record, first_file));
            }
        }
        Ok(map)
    }
}

/// Rustdoc gives a doctest's own functions the library's file name, with lines that do not match.
/// A mangled name starts with the crate that defines it: `Cs`, a hash, `_`, a length and a name.
fn is_from_doctest(symbol: &str) -> bool {
    let defining_crate = symbol.split_once("Cs").and_then(|(_, rest)| rest.split_once('_'));
    defining_crate.is_some_and(|(_, name)| name.starts_with("8rust_out"))
}

fn function(record: &FunctionRecordV3, first_file: usize) -> FunctionMap {
    let point = |line: usize, column: usize| Point { line: line as u32, column: column as u32 };
    let regions =
        record.regions.iter().filter(|region| region.kind == RegionKind::Code).map(|region| {
            let place = &region.loc;
            let span = Span {
                start: point(place.line_start, place.column_start),
                end: point(place.line_end, place.column_end),
            };
            ((first_file + region.file_id) as u32, span, term(region.count))
        });
    let expressions = record.expressions.iter().map(|expression| Expression {
        left: term(expression.lhs),
        subtract: expression.kind == ExprKind::Subtract,
        right: term(expression.rhs),
    });
    FunctionMap {
        key: (record.header.name_hash, record.header.fn_hash),
        regions: regions.collect(),
        expressions: expressions.collect(),
    }
}

fn term(counter: Counter) -> Term {
    match counter.kind {
        CounterType::Zero => Term::Zero,
        CounterType::ProfileInstrumentation => Term::Counter(counter.id as u32),
        CounterType::Expression(_) => Term::Expression(counter.id as u32),
    }
}

/// The values of one function's terms in one process. They are signed, because a function that
/// was cut short leaves counters whose differences are negative.
pub struct Values<'a> {
    counters: &'a [u64],
    expressions: &'a [Expression],
    known: Vec<Option<i64>>,
}

impl<'a> Values<'a> {
    pub fn new(counters: &'a [u64], expressions: &'a [Expression]) -> Values<'a> {
        Values { counters, expressions, known: vec![None; expressions.len()] }
    }

    /// Expressions nest as deep as a `match` is long, so this keeps its own stack.
    pub fn of(&mut self, term: Term) -> i64 {
        let mut pending = Vec::new();
        loop {
            let Some(&index) = pending.last() else {
                match self.lookup(term) {
                    Ok(value) => return value,
                    Err(index) => pending.push(index),
                }
                continue;
            };
            let Expression { left, subtract, right } = self.expressions[index];
            let value = match (self.lookup(left), self.lookup(right)) {
                (Ok(left), Ok(right)) if subtract => left.saturating_sub(right),
                (Ok(left), Ok(right)) => left.saturating_add(right),
                // Only a damaged map has a cycle.
                _ if pending.len() > self.expressions.len() => 0,
                (Err(operand), _) | (_, Err(operand)) => {
                    pending.push(operand);
                    continue;
                }
            };
            self.known[index] = Some(value);
            pending.pop();
        }
    }

    /// A value, or else the expression that has to be worked out first.
    fn lookup(&self, term: Term) -> Result<i64, usize> {
        match term {
            Term::Zero => Ok(0),
            Term::Counter(index) => {
                Ok(self.counters.get(index as usize).map_or(0, |&value| value as i64))
            }
            Term::Expression(index) => {
                self.known.get(index as usize).map_or(Ok(0), |value| value.ok_or(index as usize))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expressions_may_go_negative_nest_deeply_or_be_damaged() {
        let minus_one = |index: u32| Expression {
            left: Term::Expression(index + 1),
            subtract: true,
            right: Term::Counter(0),
        };
        let chain: Vec<_> = (0..100_000).map(minus_one).collect();
        assert_eq!(Values::new(&[1], &chain).of(Term::Expression(0)), -100_000);

        let cycle = [Expression { left: Term::Expression(0), subtract: false, right: Term::Zero }];
        assert_eq!(Values::new(&[], &cycle).of(Term::Expression(0)), 0);
    }
}
