//! Proves from the source that a variable holds a value at some moment of a call.
//!
//! The borrow checker has done the work: what a statement reads is initialised and not moved when
//! it begins, and so it was ever since it was last assigned to.

use super::extent::Extent;
use crate::base::span::Point;
use crate::run::Validity;
use crate::source::{
    AccessKind, FunctionKind, Mention, Parameter, Root, StatementId, StatementKind,
};

/// How far through a call to look for a read.
const MOST_VISITS: usize = 1000;

/// A variable or a path of fields, and where the variable is declared.
pub type Path<'a> = (&'a str, Point);

/// At `visit`, which is in or just after the execution. Its own reads prove nothing here.
pub fn validity(extent: Extent, visit: usize, path: Path) -> Option<Validity> {
    let initialised = || bound_before(extent).iter().any(|&(_, declared)| declared == path.1);
    let by_declaration = match own_parameters(extent).find(|&((_, declared), _)| declared == path.1)
    {
        Some((_, validity)) => Some(validity),
        None => initialised().then_some(Validity::Scalars),
    };
    // The trace does not show an assignment that takes no code, and one may be the variable's first.
    let rest =
        &extent.program.statements[extent.id..extent.program.function_of(extent.id).statements.end];
    let mut later = rest.iter().flat_map(|statement| &statement.effects.mentions);
    let assigns =
        |it: &Mention| it.kind == AccessKind::Assign && it.path() == (it.variable().0, path.1);
    if by_declaration.is_none() && later.any(assigns) {
        return None;
    }
    by_declaration.max(by_later_read(extent, visit, path))
}

/// Those of the function, if the call is its own.
pub fn own_parameters(extent: Extent<'_>) -> impl Iterator<Item = (Path<'_>, Validity)> {
    let function = extent.program.function_of(extent.id);
    let is_own = !extent.call.is_closure && function.kind == FunctionKind::Function;
    function.parameters.iter().filter(move |_| is_own).flat_map(variables)
}

/// Each with what holds for the whole call: a reference that is passed in stays valid.
pub fn variables(parameter: &Parameter) -> impl Iterator<Item = (Path<'_>, Validity)> {
    let validity = if parameter.is_alias { Validity::References } else { Validity::Scalars };
    parameter.variables.iter().filter_map(move |variable| match variable.root {
        Root::Local(declared) => Some(((variable.text.as_str(), declared), validity)),
        Root::Global(_) => None,
    })
}

/// What an `async` body bound in an earlier turn is gone, unless it is read later.
fn bound_before(extent: Extent<'_>) -> Vec<Path<'_>> {
    let Extent { program, call, id, start, .. } = extent;
    let has_run = |earlier: &StatementId| {
        let mut visits = call.statements_before(start).take(MOST_VISITS);
        !extent.statement().in_async
            || visits.any(|(visit, id)| id == *earlier && !call.resumes(program, visit))
    };
    let earlier = program.dominators(id).skip(1).filter(has_run);
    let mentions = earlier.flat_map(|earlier| &program.statements[earlier].effects.mentions);
    mentions.filter(|it| it.kind == AccessKind::Bind).map(Mention::variable).collect()
}

pub fn by_later_read(extent: Extent, visit: usize, (path, declared): Path) -> Option<Validity> {
    let Extent { program, call, id: current, .. } = extent;
    let mut has_left = false;
    let mut best = None;
    for (_, id) in call.statements_from(visit).take(MOST_VISITS) {
        let statement = &program.statements[id];
        // A loop has come round, and will declare the variable anew.
        if id < current && statement.span.start < declared && statement.in_loop {
            break;
        }
        has_left |= !extent.holds(id);
        // A statement that is under way may have moved what it read.
        let is_under_way = statement.kind != StatementKind::While
            && (statement.nested.contains(&current) || id == current && !has_left)
            || statement.kind == StatementKind::For && id == current;
        for mention in statement.effects.mentions.iter().filter(|it| it.declared == declared) {
            match mention.kind {
                AccessKind::Read | AccessKind::ReadShared if is_under_way => {}
                AccessKind::Read | AccessKind::ReadShared if mention.is_doubtful => return best,
                AccessKind::Read | AccessKind::ReadShared if mention.covers(path) => {
                    return Some(Validity::All);
                }
                AccessKind::Read | AccessKind::ReadShared => best = Some(Validity::References),
                AccessKind::Assign | AccessKind::Bind => return best,
                AccessKind::Update => {}
            }
        }
    }
    best
}
