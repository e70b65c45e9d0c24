//! What the model looks at. Amounts enter by their logarithms, and anything else as 0 or 1.

use super::subject::Subject;
use crate::source::StatementKind;

/// One number for each of [`FEATURES`].
pub type FeatureVector = [f64; FEATURES.len()];

#[derive(Clone, Copy)]
pub struct Feature {
    /// As the model file spells it.
    pub name: &'static str,
    pub scope: Scope,
    pub(super) value: fn(&Subject) -> f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Statement,
    Function,
    History,
}

const CLAMPS: &[&str] = &["min", "max", "clamp", "abs", "round", "floor", "ceil"];
const UNWRAPS: &[&str] = &["unwrap", "expect"];
const PANICS: &[&str] = &["panic!", "unreachable!", "unimplemented!", "todo!"];
const WRITES: &[&str] = &["write!", "writeln!", "format!", "write_str", "write_all", "push_str"];

#[rustfmt::skip]
pub const FEATURES: [Feature; 38] = [
    statement("length", |it| amount(it.text.split_whitespace().map(str::len).sum())),
    statement("arithmetic", |it| any(it.shape.arithmetic)),
    statement("ordering", |it| any(it.shape.orderings)),
    statement("connective", |it| any(it.shape.connectives)),
    statement("cast", |it| any(it.shape.casts)),
    statement("number", |it| any(it.shape.numbers)),
    statement("character", |it| any(it.shape.characters)),
    statement("boolean", |it| any(it.shape.booleans)),
    statement("pattern_test", |it| any(it.shape.pattern_tests)),
    statement("calls", |it| amount(it.statement.effects.calls.len())),
    statement("clamp", |it| flag(it.calls(CLAMPS))),
    statement("unwrap", |it| flag(it.calls(UNWRAPS))),
    statement("panic", |it| flag(it.calls(PANICS))),
    statement("write", |it| flag(it.calls(WRITES))),
    statement("ok", |it| flag(it.text.starts_with("Ok("))),
    statement("match", |it| flag(it.statement.kind == StatementKind::Match)),
    statement("return", |it| flag(it.statement.kind == StatementKind::Return)),
    statement("constant", |it| flag(it.statement.kind == StatementKind::Constant)),
    statement("guard", |it| flag(it.is_guard())),
    statement("look_alikes", |it| amount(it.look_alikes)),
    statement("other_arms", |it| amount(it.other_arms)),
    statement("position", |it| it.position as f64 / it.function.statements.len() as f64),
    statement("first_in_function", |it| flag(it.position == 0 && it.function.statements.len() > 1)),
    statement("first_in_block", |it| flag(it.is_first_in_block())),
    statement("after_branch", |it| flag(it.previous.is_some_and(|before| !before.nested.is_empty()))),
    statement("in_branch", |it| flag(it.is_in_branch())),
    statement("in_closure", |it| flag(it.statement.in_closure)),

    function("function_statements", |it| amount(it.function.statements.len())),
    function("function_lines", |it| amount(it.metrics.lines as usize)),
    function("cyclomatic", |it| amount(it.metrics.cyclomatic as usize)),
    function("halstead_volume", |it| it.metrics.halstead_volume.ln_1p()),
    function("halstead_difficulty", |it| it.metrics.halstead_difficulty.ln_1p()),
    function("nesting", |it| amount(it.metrics.nesting as usize)),
    function("recursion", |it| flag(it.metrics.is_recursive)),

    history("churn", |it| amount(it.past.edits)),
    history("recency", |it| it.past.recency),
    history("function_churn", |it| amount(it.function_past.edits)),
    history("function_recency", |it| it.function_past.recency),
];

const fn statement(name: &'static str, value: fn(&Subject) -> f64) -> Feature {
    Feature { name, scope: Scope::Statement, value }
}

const fn function(name: &'static str, value: fn(&Subject) -> f64) -> Feature {
    Feature { scope: Scope::Function, ..statement(name, value) }
}

const fn history(name: &'static str, value: fn(&Subject) -> f64) -> Feature {
    Feature { scope: Scope::History, ..statement(name, value) }
}

fn amount(count: usize) -> f64 {
    (count as f64).ln_1p()
}

fn any(count: u32) -> f64 {
    flag(count > 0)
}

fn flag(holds: bool) -> f64 {
    holds.into()
}
