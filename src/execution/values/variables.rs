//! Chooses the variables that show what one step did, and the moment at which
//! to read each.

use rustc_hash::FxHashSet;

use super::extent::Extent;
use super::validity::{self, Path, by_later_read, validity};
use crate::base::span::{Point, Span};
use crate::run::{EventId, Lookup, Validity, ValueId};
use crate::source::{AccessKind, Function, Mention, Statement, StatementKind};

/// Of one statement, and of one frame.
const MOST_NAMED: usize = 12;
const MOST_VARIABLES: usize = 24;

/// What the part of the statement in `span` reads, as the statement begins.
pub fn reads(extent: Extent, span: Span) -> Vec<Lookup> {
    let statement = extent.statement();
    let at_keyword = extent.at_keyword();
    let (before, passed) = (at_keyword.or(extent.before()), extent.passed());
    let may_have_moved = at_keyword.is_none() && extent.starts_in_branch();
    let is_input = |mention: &&Mention| {
        let is_bound = mention.declared < bound_by_start(statement);
        match mention.kind {
            AccessKind::Bind => is_bound && statement.kind == StatementKind::Arm,
            kind => kind.reads() && is_bound && !is_changed_first(extent, mention),
        }
    };
    let inputs = statement.effects.mentions.iter().filter(is_input);
    let lookups = inputs.filter(|it| span.contains(it.at)).filter_map(|mention| {
        let visit = before.or(passed)?;
        let validity = match before {
            Some(_) if !mention.is_doubtful && !may_have_moved => Validity::All,
            _ => validity(extent, visit, mention.path())?,
        };
        Some(Lookup {
            index: mention.index.clone(),
            ..lookup(extent, visit, mention.path(), validity)
        })
    });
    distinct(lookups)
}

/// What the statement binds, assigns to and may change, as it ends.
pub fn writes(extent: Extent) -> Vec<Lookup> {
    let statement = extent.statement();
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
        let (visit, validity) = match (mention.kind, extent.after()) {
            (AccessKind::Bind, _) if statement.kind != StatementKind::Arm => {
                (extent.bound(mention.declared)?, Validity::All)
            }
            (AccessKind::Assign, Some(after)) if !may_stop_short(statement) => {
                (after, Validity::All)
            }
            (AccessKind::Assign, _) if extent.returns_at().is_some() => return None,
            (AccessKind::Assign, Some(after)) => (after, validity(extent, after, path)?),
            // It may have been consumed rather than changed, unless it is behind a reference.
            (AccessKind::Update, Some(after)) => {
                // A call takes all of a variable or none, so a later read of any field will do.
                let is_kept =
                    path == mention.variable() && by_later_read(extent, after, path).is_some();
                let least = if is_kept { Validity::All } else { Validity::References };
                let least = (!mention.is_doubtful).then_some(least);
                (after, validity(extent, after, path).max(least)?)
            }
            _ => return None,
        };
        let before = extent.before().filter(|_| mention.kind == AccessKind::Update);
        Some(Lookup {
            index: mention.index.clone(),
            before: before.map(|before| extent.call.visits[before].event),
            ..lookup(extent, visit, path, validity)
        })
    });
    distinct(lookups)
}

/// The result of the call, if it returns with this statement.
pub fn result(extent: Extent) -> Option<Lookup> {
    let statement = extent.statement();
    // A `let` is last if the tail expression only names its variable.
    let may_return = statement.yields
        || matches!(statement.kind, StatementKind::Return | StatementKind::Let)
        || may_stop_short(statement);
    let event = extent.returns_at().filter(|_| may_return)?;
    Some(result_at(event, extent.program.function_of(extent.id)))
}

/// The result of a call that returns at `event`.
pub fn result_at(event: EventId, function: &Function) -> Lookup {
    let validity = if function.has_abi { Validity::Scalars } else { Validity::All };
    Lookup { id: ValueId { event, ..ValueId::default() }, validity, ..Lookup::default() }
}

/// A variable of a function, or a path of fields, just before `event`.
pub fn variable_at(event: EventId, function: &Function, (name, declared): Path) -> Lookup {
    let variable = name.split('.').next();
    let namesakes = function.variables.iter().filter(|(_, it)| Some(it.name.as_str()) == variable);
    let namesakes = namesakes.filter(|&(&at, _)| at != declared).map(|(at, _)| at.line).collect();
    let id = ValueId { event, name: name.to_owned(), line: declared.line };
    let outwards =
        std::iter::successors(Some(declared), |at| function.variables.get(at)?.outer).skip(1);
    let mut on_its_line = outwards.take_while(|at| at.line == declared.line);
    let shadows_on_its_line =
        on_its_line.any(|at| Some(function.variables[&at].name.as_str()) == variable);
    Lookup { id, namesakes, shadows_on_its_line, ..Lookup::default() }
}

/// The names of the fields that a statement spells.
pub fn fields_of(statement: &Statement) -> impl Iterator<Item = String> {
    statement.effects.mentions.iter().flat_map(|it| it.text.split('.').skip(1)).map(String::from)
}

/// What the statement's function was called with.
pub fn arguments(extent: Extent) -> Vec<Lookup> {
    let first = extent.call.statements_from(0).next().filter(|_| extent.call.is_whole);
    let parameters = validity::own_parameters(extent).map(|(path, _)| path);
    distinct(parameters.filter_map(|path| Some(lookup(extent, first?.0, path, Validity::All))))
}

/// All variables that are known to have a value as the statement begins.
pub fn frame(extent: Extent, reads: &[Lookup]) -> Vec<Lookup> {
    let Some(visit) = extent.before().or(extent.passed()) else {
        return Vec::new();
    };
    let statement = extent.statement();
    let own = statement.effects.mentions.iter().filter(|it| it.kind == AccessKind::Bind);
    let own = own.map(Mention::path).filter(|&(_, declared)| declared < bound_by_start(statement));
    let outer = extent.program.function_of(extent.id).in_scope(statement);
    let mut names = FxHashSet::default();
    let in_sight = own.rev().chain(outer).filter(|&(name, _)| names.insert(name));
    let lookups = in_sight.take(MOST_VARIABLES).filter_map(|path @ (name, _)| {
        let lookup = lookup(extent, visit, path, Validity::Scalars);
        let of_variable = |read: &&Lookup| {
            read.id.line == lookup.id.line && read.id.name.split('.').next() == Some(name)
        };
        let by_read = reads.iter().filter(of_variable).map(|read| match read.id == lookup.id {
            true => read.validity,
            false => read.validity.min(Validity::References),
        });
        let validity = by_read.chain(validity(extent, visit, path)).max()?;
        // An earlier statement may have the same moment, and so get a value that has moved since.
        let mut silent = extent.silent_before().flat_map(|it| &it.effects.mentions);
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

fn lookup(extent: Extent, visit: usize, path: Path, validity: Validity) -> Lookup {
    let visit = extent.call.visits[visit];
    let at = visit.statement.map(|id| &extent.program.statements[id]);
    Lookup {
        validity,
        reached: at.map_or(visit.point, |statement| statement.code.start),
        in_guard: at.is_some_and(|arm| arm.shape.has_guard && arm.span.contains(path.1)),
        fields: fields_of(extent.statement()).collect(),
        ..variable_at(visit.event, extent.program.function_of(extent.id), path)
    }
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
fn is_changed_first(extent: Extent, read: &Mention) -> bool {
    let statement = extent.statement();
    let own = statement.effects.mentions.iter().take_while(|it| !std::ptr::eq(*it, read));
    let nested = statement.nested.clone().map(|id| &extent.program.statements[id]);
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
