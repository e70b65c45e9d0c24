//! From a name in the source to a value in a halted frame.

use std::collections::BTreeSet;

use super::debug_info::{Frame, Variable};
use super::distrust::Distrust;
use super::library::dereference;
use super::object::{Object, Pointee};
use super::read::read;
use super::returned::returned;
use super::tree::Tree;
use super::types::Kind;
use crate::run::{Lookup, Validity};

/// How many pointers a `.` looks through.
const MOST_POINTERS: usize = 8;

pub fn look_up(
    frame: &Frame,
    lookup: &Lookup,
    false_tuples: &BTreeSet<String>,
    distrust: &Distrust,
) -> Option<Tree> {
    let process = frame.process;
    let read = |place, index| read(process, place, index, false_tuples, distrust);
    if lookup.id.name.is_empty() {
        let result =
            returned(frame).filter(|it| lookup.validity == Validity::All || it.ty.is_scalar())?;
        return read(Pointee::Sized(result), None).filter(|_| !distrust.results);
    }
    if frame.is_early(lookup.reached) {
        return None;
    }
    let place = find(frame, &lookup.id.name, Some(lookup.id.line), lookup, distrust)?;
    let index = lookup.index.as_ref().and_then(|index| {
        index.parse().ok().or_else(|| {
            let index = find(frame, index, None, lookup, distrust)?.sized()?;
            process.memory.word(index.address).filter(|_| index.ty.name == "usize")
        })
    });
    read(place, index)
}

/// `line` is where the variable is declared, if that is known.
fn find(
    frame: &Frame,
    path: &str,
    line: Option<u32>,
    lookup: &Lookup,
    distrust: &Distrust,
) -> Option<Pointee> {
    let path: Vec<&str> = path.split('.').map(|name| name.trim_start_matches("r#")).collect();
    // A closure that captures only `a.b` has a variable `a__b`. `async_trait` renames `self`.
    let (variable, fields) = (1..=path.len()).find_map(|length| {
        let name = path[..length].join("__");
        let is_named = |it: &&Variable| it.name == name || name == "self" && it.name == "__self";
        // A guard lies outside the scope of its arm.
        let nearby = frame.neighbours.iter().filter(|_| lookup.in_guard);
        let is_meant = |it: &&Variable| line.is_none_or(|line| it.line == line);
        let candidates = frame.variables.iter().chain(nearby).filter(is_named).filter(is_meant);
        let variable = choose(frame, candidates.collect(), lookup.in_guard)?;
        Some((variable, &path[length..]))
    })?;
    if line.is_some() && may_be_another(frame, variable, &lookup.namesakes) {
        return None;
    }
    let place = frame.place(variable)?;
    let needed = match &place {
        Pointee::Sized(object) if object.ty.is_scalar() => Validity::Scalars,
        Pointee::Sized(object) if !object.ty.is_reference() => Validity::All,
        _ => Validity::References,
    };
    let place = Some(place).filter(|_| lookup.validity >= needed)?;
    fields.iter().try_fold(place, |place, name| {
        field(frame, place.sized()?, name, distrust).map(Pointee::Sized)
    })
}

/// The innermost is meant, as an `async fn` moves each parameter to a variable of the same name.
///
/// An arm with a guard has each variable twice, in any order: for its body, and as a reference for
/// the guard. Only the one has a value at a time.
fn choose<'a, 'b>(
    frame: &Frame<'b>,
    mut namesakes: Vec<&'a Variable<'b>>,
    in_guard: bool,
) -> Option<&'a Variable<'b>> {
    let innermost = namesakes.last()?.scope;
    // Of the arms that share a line, there is no telling which one the guard belongs to.
    namesakes.retain(|it| in_guard || it.scope == innermost);
    let refers_to = |reference, other| {
        let ty = frame.type_of(reference).and_then(|ty| frame.process.types.get(ty));
        ty.is_some_and(
            |ty| matches!(ty.kind, Kind::Pointer(to) if Some(to) == frame.type_of(other)),
        )
    };
    match namesakes[..] {
        [only] if !in_guard => Some(only),
        [a, b] if a.scope == b.scope => {
            let (guard, body) = [(a, b), (b, a)].into_iter().find(|&(a, b)| refers_to(a, b))?;
            Some(if in_guard { guard } else { body })
        }
        _ => None,
    }
}

/// Whether the source may mean another variable of this name. `namesakes` are the lines on which it
/// shows others.
fn may_be_another(frame: &Frame, variable: &Variable, namesakes: &[u32]) -> bool {
    let is_namesake = |it: &&Variable| it.name == variable.name && it.scope != variable.scope;
    // A macro such as `pin!` can declare one that the source does not show.
    let shadows = |it: &Variable| it.scope > variable.scope && !namesakes.contains(&it.line);
    // Debug information has no columns, and its scopes begin too early or too late to go by. Only an
    // `async` body's own copy of a parameter is known to be meant rather than the parameter.
    let shares_line = |it: &Variable| {
        it.line == variable.line && (!frame.may_be_captured(it) || namesakes.contains(&it.line))
    };
    let Some(nested) = frame.variables_within(variable.scope) else { return true };
    frame.variables.iter().filter(is_namesake).any(|it| shadows(it) || shares_line(it))
        || nested.iter().filter(is_namesake).any(shares_line)
}

fn field(frame: &Frame, mut object: Object, name: &str, distrust: &Distrust) -> Option<Object> {
    let process = frame.process;
    for _ in 0..MOST_POINTERS {
        match dereference(process, &object) {
            Some(Some(Pointee::Sized(pointee))) if !distrust.includes(&object.ty) => {
                object = pointee
            }
            Some(_) => return None,
            // A `.` passes over a field that is out of reach, to one behind `Deref`.
            None => {
                return process.field(&object, name).filter(|_| object.ty.shows(name, &frame.path));
            }
        }
    }
    None
}
