//! Chooses the variables that show what one execution of a statement did, and the moment at which
//! to read each.

use rustc_hash::FxHashSet;

use super::moments::Moments;
use super::validity::{self, Path, by_later_read, validity};
use crate::run::{Lookup, Validity, ValueId};
use crate::source::{AccessKind, Mention, Statement, StatementKind};
use crate::span::{Point, Span};

/// Of one statement, and of one frame.
const MOST_NAMED: usize = 12;
const MOST_VARIABLES: usize = 24;

/// What the part of the statement in `span` reads, as the statement begins.
pub fn reads(moments: Moments, span: Span) -> Vec<Lookup> {
    let statement = moments.statement();
    let (before, passed) = (moments.before(), moments.passed());
    let is_input = |mention: &&Mention| {
        let is_bound = mention.declared < bound_by_start(statement);
        match mention.kind {
            AccessKind::Bind => is_bound && statement.kind == StatementKind::Arm,
            kind => kind.reads() && is_bound && !is_changed_first(moments, mention),
        }
    };
    let inputs = statement.effects.mentions.iter().filter(is_input);
    let lookups = inputs.filter(|it| span.contains(it.at)).filter_map(|mention| {
        let visit = before.or(passed)?;
        let validity = match before {
            Some(_) if !mention.is_doubtful && !moments.starts_in_branch() => Validity::All,
            _ => validity(moments, visit, mention.path())?,
        };
        Some(Lookup {
            index: mention.index.clone(),
            ..lookup(moments, visit, mention.path(), validity)
        })
    });
    distinct(lookups)
}

/// What the statement binds, assigns to and may change, as it ends.
pub fn writes(moments: Moments) -> Vec<Lookup> {
    let statement = moments.statement();
    let mentions = &statement.effects.mentions;
    // After `let rest = rest.next()`, the name is no longer that of the variable which changed.
    let is_shadowed = |mention: &Mention| {
        let (name, declared) = mention.variable();
        mentions
            .iter()
            .any(|it| it.kind == AccessKind::Bind && it.text == name && it.declared != declared)
    };
    let lookups = mentions.iter().filter(|it| !is_shadowed(it)).filter_map(|mention| {
        let path = mention.path();
        let (visit, validity) = match (mention.kind, moments.after()) {
            (AccessKind::Bind, _) if statement.kind != StatementKind::Arm => {
                (moments.bound(mention.declared)?, Validity::All)
            }
            (AccessKind::Assign, Some(after)) if !may_stop_short(statement) => {
                (after, Validity::All)
            }
            (AccessKind::Assign, _) if moments.returns_at().is_some() => return None,
            (AccessKind::Assign, Some(after)) => (after, validity(moments, after, path)?),
            // It may have been consumed rather than changed, unless it is behind a reference.
            (AccessKind::Update, Some(after)) => {
                // A call takes all of a variable or none, so a later read of any field will do.
                let is_kept =
                    path == mention.variable() && by_later_read(moments, after, path).is_some();
                let least = if is_kept { Validity::All } else { Validity::References };
                let least = (!mention.is_doubtful).then_some(least);
                (after, validity(moments, after, path).max(least)?)
            }
            _ => return None,
        };
        let before = moments.before().filter(|_| mention.kind == AccessKind::Update);
        Some(Lookup {
            index: mention.index.clone(),
            before: before.map(|before| moments.call.visits[before].event),
            ..lookup(moments, visit, path, validity)
        })
    });
    distinct(lookups)
}

/// The result of the call, if it returns with this statement.
pub fn result(moments: Moments) -> Option<Lookup> {
    let statement = moments.statement();
    // A `let` is last if the tail expression only names its variable.
    let may_return = statement.yields
        || matches!(statement.kind, StatementKind::Return | StatementKind::Let)
        || may_stop_short(statement);
    let event = moments.returns_at().filter(|_| may_return)?;
    let id = ValueId { event, name: String::new(), line: 0 };
    let has_abi = moments.program.function_of(moments.id).has_abi;
    let validity = if has_abi { Validity::Scalars } else { Validity::All };
    Some(Lookup { id, validity, ..Lookup::default() })
}

/// What the statement's function was called with.
pub fn arguments(moments: Moments) -> Vec<Lookup> {
    let first = moments.call.statements_from(0).next().filter(|_| moments.call.is_whole);
    let parameters = validity::parameters(moments).map(|(path, _)| path);
    distinct(parameters.filter_map(|path| Some(lookup(moments, first?.0, path, Validity::All))))
}

/// All variables that are known to have a value as the statement begins.
pub fn frame(moments: Moments, reads: &[Lookup]) -> Vec<Lookup> {
    let Some(visit) = moments.before().or(moments.passed()) else {
        return Vec::new();
    };
    let statement = moments.statement();
    let own = statement.effects.mentions.iter().filter(|it| it.kind == AccessKind::Bind);
    let own = own.map(Mention::path).filter(|&(_, declared)| declared < bound_by_start(statement));
    let outer = moments.program.function_of(moments.id).in_scope(statement);
    let mut names = FxHashSet::default();
    let in_sight = own.rev().chain(outer).filter(|&(name, _)| names.insert(name));
    let lookups = in_sight.take(MOST_VARIABLES).filter_map(|path @ (name, _)| {
        let lookup = lookup(moments, visit, path, Validity::Scalars);
        let of_variable = |read: &&Lookup| {
            read.id.line == lookup.id.line && read.id.name.split('.').next() == Some(name)
        };
        let by_read = reads.iter().filter(of_variable).map(|read| match read.id == lookup.id {
            true => read.validity,
            false => read.validity.min(Validity::References),
        });
        let validity = by_read.chain(validity(moments, visit, path)).max()?;
        // An earlier statement may have the same moment, and so get a value that has moved since.
        let mut silent = moments.silent_before().flat_map(|it| &it.effects.mentions);
        let may_have_moved = silent.any(|it| it.kind.reads() && it.declared == path.1);
        (validity == Validity::All || !may_have_moved).then_some(Lookup { validity, ..lookup })
    });
    let mut lookups = Vec::from_iter(lookups);
    lookups.reverse();
    lookups
}

/// The variables that are declared before this point are bound as a statement begins. An arm's are
/// bound before its code, and any other statement's after.
fn bound_by_start(statement: &Statement) -> Point {
    if statement.kind == StatementKind::Arm { statement.code.start } else { statement.span.start }
}

fn lookup(moments: Moments, visit: usize, (name, declared): Path, validity: Validity) -> Lookup {
    let visit = moments.call.visits[visit];
    let at = visit.statement.map(|id| &moments.program.statements[id]);
    let in_guard = at.is_some_and(|arm| arm.shape.has_guard && arm.span.contains(declared));
    let id = ValueId { event: visit.event, name: name.to_owned(), line: declared.line };
    let function = moments.program.function_of(moments.id);
    let variable = name.split('.').next();
    let namesakes = function.variables.iter().filter(|(_, it)| Some(it.name.as_str()) == variable);
    let namesakes = namesakes.filter(|&(&at, _)| at != declared).map(|(at, _)| at.line).collect();
    let reached = at.map_or(visit.point, |statement| statement.code.start);
    let mentions = moments.statement().effects.mentions.iter();
    let fields = mentions.flat_map(|it| it.text.split('.').skip(1)).map(String::from).collect();
    Lookup { id, validity, namesakes, reached, in_guard, fields, ..Lookup::default() }
}

fn may_stop_short(statement: &Statement) -> bool {
    statement.shape.tries > 0 || !statement.may_skip.is_empty()
}

fn distinct(lookups: impl Iterator<Item = Lookup>) -> Vec<Lookup> {
    let mut kept: Vec<Lookup> = Vec::new();
    for lookup in lookups {
        if kept.len() < MOST_NAMED && kept.iter().all(|known| known.id != lookup.id) {
            kept.push(lookup);
        }
    }
    kept
}

/// Whether the statement may change a place before it reads it, as in `self.skip() + self.offset`.
fn is_changed_first(moments: Moments, read: &Mention) -> bool {
    let statement = moments.statement();
    let own = statement.effects.mentions.iter().take_while(|it| !std::ptr::eq(*it, read));
    let nested = statement.nested.clone().map(|id| &moments.program.statements[id]);
    let nested = nested.flat_map(|it| &it.effects.mentions).filter(|it| it.at < read.at);
    // A call makes its changes after all of its arguments have been read.
    let is_same_call = |change: &Mention| {
        statement.effects.calls.iter().any(|call| {
            let has = |at| call.arguments.iter().position(|argument| argument.span.contains(at));
            let is_whole = |index: usize| call.arguments[index].place.is_some();
            has(change.at).is_some_and(is_whole) && has(read.at).is_some()
        })
    };
    own.chain(nested).any(|change| {
        matches!(change.kind, AccessKind::Assign | AccessKind::Update)
            && change.declared == read.declared
            && (change.covers(&read.text) || read.covers(&change.text))
            && !is_same_call(change)
    })
}
