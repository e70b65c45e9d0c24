//! From a name in the source to a value in a halted frame.

use super::debug_info::{Frame, Variable};
use super::library::dereference;
use super::object::{Object, Pointee, Process};
use super::read::read;
use super::returned::returned;
use super::tree::Tree;
use super::types::Kind;
use crate::run::{Lookup, Validity, WantedValues};

/// How many pointers a `.` looks through.
const MOST_POINTERS: usize = 8;

pub fn look_up(frame: &Frame, lookup: &Lookup, wanted: &WantedValues) -> Option<Tree> {
    let process = frame.process;
    if lookup.id.name.is_empty() {
        return read(process, Pointee::Sized(returned(frame)?), None, &wanted.false_tuples);
    }
    let is_meant = |variable: &Variable| variable.line == lookup.id.line;
    let place = find(frame, &lookup.id.name, is_meant, lookup)?;
    let index = lookup.index.as_ref().and_then(|index| {
        index.parse().ok().or_else(|| {
            let index = find(frame, index, |_| true, lookup)?.sized()?;
            process.memory.word(index.address).filter(|_| index.ty.name == "usize")
        })
    });
    read(process, place, index, &wanted.false_tuples)
}

fn find(
    frame: &Frame,
    path: &str,
    is_meant: impl Fn(&Variable) -> bool,
    lookup: &Lookup,
) -> Option<Pointee> {
    let path: Vec<&str> = path.split('.').map(|name| name.trim_start_matches("r#")).collect();
    // A closure that captures only `a.b` has a variable `a__b`. `async_trait` renames `self`.
    let (variable, fields) = (1..=path.len()).find_map(|length| {
        let name = path[..length].join("__");
        let is_named = |it: &&Variable| it.name == name || name == "self" && it.name == "__self";
        // A guard lies outside the scope of its arm.
        let nearby = frame.neighbours.iter().filter(|_| lookup.in_guard);
        let namesakes =
            frame.variables.iter().chain(nearby).filter(is_named).filter(|it| is_meant(it));
        Some((choose(frame, namesakes.collect(), lookup.in_guard)?, &path[length..]))
    })?;
    let place = frame.place(variable)?;
    let needed = match &place {
        Pointee::Sized(object) if object.ty.is_scalar() => Validity::Scalars,
        Pointee::Sized(object) if !object.ty.is_reference() => Validity::All,
        _ => Validity::References,
    };
    let place = Some(place).filter(|_| lookup.validity >= needed)?;
    fields.iter().try_fold(place, |place, name| {
        field(frame.process, place.sized()?, name).map(Pointee::Sized)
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

fn field(process: Process, mut object: Object, name: &str) -> Option<Object> {
    for _ in 0..MOST_POINTERS {
        match dereference(process, &object) {
            Some(Some(Pointee::Sized(pointee))) => object = pointee,
            Some(_) => return None,
            None => return process.field(&object, name),
        }
    }
    None
}
