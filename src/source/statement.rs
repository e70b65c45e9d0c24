//! Statements, which are what gets ranked, and the functions that hold them.

use std::collections::BTreeMap;

use super::{Effects, FunctionId, Place, Shape, StatementId, Statements};
use crate::base::span::{Point, Span};

#[derive(Clone, Debug, Default)]
pub struct Statement {
    pub file: u32,
    /// Its own text: for a branch or a loop, the head without the body.
    pub span: Span,
    /// The part whose execution is this statement's, such as the condition of an `if`.
    pub code: Span,
    pub kind: StatementKind,
    pub function: FunctionId,
    pub is_test: bool,
    /// Its value is that of the function, the closure or the statement around it.
    pub yields: bool,
    /// It has a `#[cfg]`, so it may not have been compiled.
    pub conditional: bool,
    pub in_loop: bool,
    /// It is all that a loop does, so nothing need run between two of its executions.
    pub is_whole_loop: bool,
    pub in_closure: bool,
    pub in_async: bool,
    /// How many branches, loops and closures are around it.
    pub nesting: u32,
    /// The innermost statement that it is nested in.
    pub parent: Option<StatementId>,
    /// The statement before it in its block, or else the parent: one that must have run first.
    pub dominator: Option<StatementId>,
    /// The innermost variable in scope as it begins, as a key of [`Function::variables`].
    pub scope: Option<Point>,
    /// The statements nested in it.
    pub nested: Statements,
    /// The statements that it can cut short by leading to a `return`, `?`, `break` or `continue`.
    pub may_skip: Statements,
    /// For a statement of many lines, the parts that are ranked in its place.
    pub parts: Statements,
    pub part_of: Option<StatementId>,
    pub effects: Effects,
    pub shape: Shape,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum StatementKind {
    Let,
    /// Plain or compound.
    Assign,
    /// Any other expression statement or tail expression.
    #[default]
    Expression,
    Return,
    /// `break` or `continue`.
    Jump,
    If,
    While,
    For,
    Match,
    Arm,
    /// The value of a `const` or `static`.
    Constant,
    /// A coverage region in code that could not be parsed.
    Region,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub file: u32,
    /// With its type or trait: `Month::days`.
    pub name: String,
    pub kind: FunctionKind,
    pub span: Span,
    pub is_test: bool,
    pub parameters: Vec<Parameter>,
    pub has_return_type: bool,
    /// Its signature names a `Formatter` or a `Write`, so its work may be what it writes there.
    pub takes_a_writer: bool,
    /// It is `extern`, so it may have another calling convention than Rust's.
    pub has_abi: bool,
    pub statements: Statements,
    /// By where they are declared. Those of its closures are among them.
    pub variables: BTreeMap<Point, Declaration>,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    /// The next variable in scope, going outwards.
    pub outer: Option<Point>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FunctionKind {
    #[default]
    Function,
    /// A `const` or `static`. Coverage does not count it.
    Constant,
    /// One rule of a `macro_rules!` that expands to statements. Coverage does not count it either.
    Macro,
    /// Code that could not be parsed.
    Unparsed,
}

#[derive(Clone, Debug, Default)]
pub struct Parameter {
    /// The variables that its pattern binds.
    pub variables: Vec<Place>,
    /// It is one variable that cannot be assigned to, so it can stand for the caller's argument.
    pub is_alias: bool,
    /// The function can change the caller's data through it.
    pub is_writable: bool,
}

impl Statement {
    /// Whether it chooses among its nested statements, rather than taking their value.
    pub fn is_branch(&self) -> bool {
        use StatementKind::{Arm, For, If, Match, While};
        matches!(self.kind, If | While | For | Match) || self.kind == Arm && !self.nested.is_empty()
    }

    /// Its file and the line that it starts on.
    pub fn first_line(&self) -> (u32, u32) {
        (self.file, self.span.start.line)
    }

    /// Whether it has an operator of its own, rather than only moving values and making calls.
    pub fn computes(&self) -> bool {
        let Shape { arithmetic, bitwise, orderings, equalities, indexings, casts, .. } = self.shape;
        arithmetic + bitwise + orderings + equalities + indexings + casts > 0
    }

    /// Whether it calls a function or a method, which takes machine code. A macro may not.
    pub fn makes_calls(&self) -> bool {
        self.effects.calls.iter().any(|call| !call.name.ends_with('!'))
    }

    /// Turns ids within a file into ids within the program.
    pub(super) fn renumber(&mut self, first_statement: StatementId, first_function: FunctionId) {
        self.function += first_function;
        for id in [&mut self.parent, &mut self.dominator, &mut self.part_of].into_iter().flatten() {
            *id += first_statement;
        }
        for range in [&mut self.nested, &mut self.may_skip, &mut self.parts] {
            range.shift(first_statement);
        }
    }
}

impl Function {
    /// The variables in scope as one of its statements begins, the innermost first.
    pub fn in_scope(&self, statement: &Statement) -> impl Iterator<Item = (&str, Point)> {
        let declared = std::iter::successors(statement.scope, |at| self.variables[at].outer);
        declared.map(|at| (self.variables[&at].name.as_str(), at))
    }

    /// The name that a call spells.
    pub fn short_name(&self) -> &str {
        self.name.rsplit("::").next().unwrap_or_default()
    }
}
