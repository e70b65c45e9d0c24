//! What is read from one file, before it joins the program.

use index_vec::IndexVec;

use super::{Function, FunctionId, Statement, StatementId};
use crate::base::span::Span;

/// Ids count from the start of this file.
#[derive(Debug, Default)]
pub struct File {
    pub number: u32,
    pub statements: IndexVec<StatementId, Statement>,
    pub functions: IndexVec<FunctionId, Function>,
    /// Bodies, whose braces and blank space belong to no statement.
    pub blocks: Vec<Span>,
    pub links: Vec<ModuleLink>,
    /// It starts with `#![cfg(test)]`.
    pub is_test: bool,
    /// Items that exist only for tests.
    pub test_spans: Vec<Span>,
    /// The structs and variants with a field that is named `__0`.
    pub false_tuples: Vec<String>,
    pub problem: Option<String>,
}

/// One file's reference to another.
#[derive(Debug)]
pub struct ModuleLink {
    /// The inline modules around the reference.
    pub inside: Vec<String>,
    /// The names that the other file may have.
    pub files: Vec<String>,
    pub is_test: bool,
}
