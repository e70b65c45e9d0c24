//! The bearing of an edit to one of the tested sources.

use super::bearing::Bearing::{self, Idle, Other, Ranked};
use super::bearing::{LIKELY, POSSIBLE, function_at, is_to_tests};
use crate::locate::analysis::Analysis;
use crate::run::Edit;
use crate::source::{Function, FunctionKind, StatementId};

/// Attributes that change nothing that a test can see.
const INERT: [&str; 10] = [
    "allow",
    "cold",
    "deny",
    "deprecated",
    "doc",
    "expect",
    "forbid",
    "inline",
    "must_use",
    "warn",
];

/// `all` are the edits of the change.
pub fn bearing(analysis: &Analysis, edit: &Edit, file: u32, all: &[Edit]) -> Bearing {
    let is_deletion = edit.is_deletion();
    let text = if is_deletion { &edit.before } else { &edit.after };
    let is_moved = all.iter().any(|other| {
        let counterpart = if is_deletion { &other.after } else { &other.before };
        other.file == edit.file && other.line != edit.line && counterpart.trim() == text.trim()
    });
    let own = analysis.statements_of(file).filter(|&id| !is_deletion && analysis.is_in(id, edit));
    let own: Vec<StatementId> = own.collect();
    if own.iter().any(|&id| analysis.column_of(id).is_some()) {
        return Ranked;
    }
    // What was deleted just above a function is no part of it.
    let function = function_at(analysis, file, edit.line)
        .filter(|it| !is_deletion || it.span.start.line < edit.line);
    let is_import = text.split_whitespace().take(2).any(|word| word == "use");
    match (attribute(text).filter(|_| own.is_empty()), has_run(analysis, &own, function)) {
        _ if is_deletion && is_moved => Idle,
        (Some(name), _) if INERT.contains(&name) => Idle,
        (_, Some(false)) => Idle,
        (_, Some(true)) if is_to_tests(analysis, edit) => Other("the test's own code", LIKELY),
        _ if is_to_tests(analysis, edit) => Other("test code", POSSIBLE),
        (Some(_), _) => Other("an attribute", LIKELY),
        _ if is_import => Other("an import", POSSIBLE / 2.0),
        (_, Some(true)) if is_deletion => Other("deleted code", LIKELY),
        _ if is_deletion => Other("deleted code", POSSIBLE / 2.0),
        // A brace, or a file that is never to be suspected.
        (_, Some(true)) if !own.is_empty() || !text.contains(char::is_alphanumeric) => Idle,
        (_, Some(true)) => Other("a signature", POSSIBLE),
        _ if is_moved => Other("a declaration that was moved", LIKELY),
        _ => uncounted(edit, function),
    }
}

/// The name of the attribute that a text starts with, unless a function comes with that.
fn attribute(text: &str) -> Option<&str> {
    let rest = text.trim_start().strip_prefix('#').filter(|_| !text.contains("fn "))?;
    rest.split(|c: char| !c.is_alphanumeric() && c != '_').find(|name| !name.is_empty())
}

/// Whether a failing test ran an edit's `own` statements, or without any, its function. `None` where
/// the counts cannot tell.
fn has_run(analysis: &Analysis, own: &[StatementId], function: Option<&Function>) -> Option<bool> {
    let statements =
        if own.is_empty() { function?.statements.clone().collect() } else { own.to_vec() };
    let is_counted = |function: &Function| {
        let mut lines = analysis.run.sources[function.file as usize].text.lines();
        let head = lines.nth(function.span.start.line as usize - 1).unwrap_or_default();
        function.kind == FunctionKind::Function && !head.contains("const fn ")
    };
    let ran = statements.iter().any(|&id| analysis.is_run_by_a_failure(id));
    let function = function.or(own.first().map(|&id| analysis.program.function_of(id)))?;
    let is_known = ran && function.kind == FunctionKind::Function
        || analysis.unmeasured.failed == 0 && !analysis.failing.is_empty() && is_counted(function);
    is_known.then_some(ran)
}

fn uncounted(edit: &Edit, function: Option<&Function>) -> Bearing {
    let (what, weight) = match function.map(|function| function.kind) {
        Some(FunctionKind::Constant) => ("a constant", LIKELY),
        Some(FunctionKind::Macro) => ("a macro", LIKELY),
        Some(_) => ("code that was not measured", LIKELY),
        None if edit.after.contains('=') => ("a declaration", LIKELY),
        None => ("a declaration", POSSIBLE),
    };
    // What is only added matters through the code that was changed to use it.
    Other(what, if edit.before.is_empty() { POSSIBLE * weight } else { weight })
}
