//! From a name in the source to a value in a stopped frame.

use std::collections::BTreeSet;

use super::debug_info::{Frame, Variable};
use super::distrust::Distrust;
use super::library::dereference;
use super::limits::Limits;
use super::object::{Object, Pointee};
use super::path::{self, MOST_POINTERS, Step};
use super::read::Rules;
use super::returned::returned;
use super::tree::Tree;
use super::types::Kind;
use crate::run::{Lookup, Validity};

pub fn look_up(
    frame: &Frame,
    lookup: &Lookup,
    false_tuples: &BTreeSet<String>,
    distrust: &Distrust,
) -> Option<Tree> {
    let limits = if lookup.is_whole { &Limits::WHOLE } else { &Limits::TO_CUT };
    let rules = Rules { frame, false_tuples, distrust, limits };
    let steps = path::parse(&lookup.id.name)?;
    if lookup.id.name.is_empty() || lookup.id.name.starts_with(['.', '[']) {
        let result = returned(frame).filter(|_| !distrust.results);
        let result = result.filter(|it| lookup.validity == Validity::All || it.ty.is_scalar())?;
        return path::read_at(&rules, Pointee::Sized(result), &steps);
    }
    if frame.is_early(lookup.reached) {
        return None;
    }
    let (variable, steps) = find(frame, &steps, Some(lookup.id.line), lookup)?;
    if lookup.is_whole {
        return path::read_at(&rules, variable, steps);
    }
    let index = lookup.index.as_ref().and_then(|index| {
        index.parse().ok().or_else(|| {
            let steps = path::parse(index)?;
            let (variable, steps) = find(frame, &steps, None, lookup)?;
            let index = as_spelled(frame, variable, steps, distrust)?.sized()?;
            frame.process.memory.word(index.address).filter(|_| index.ty.name == "usize")
        })
    });
    rules.read(as_spelled(frame, variable, steps, distrust)?, index)
}

/// The variable that a path starts with, and the rest of the path. `line` is where it is declared, if
/// that is known.
fn find<'a>(
    frame: &Frame,
    steps: &'a [Step<'a>],
    line: Option<u32>,
    lookup: &Lookup,
) -> Option<(Pointee, &'a [Step<'a>])> {
    let path: Vec<&str> = steps.iter().map_while(|step| step.field()).collect();
    // A closure that captures only `a.b` has a variable `a__b`. `async_trait` renames `self`.
    let (variable, rest) = (1..=path.len()).find_map(|length| {
        let name = path[..length].join("__");
        let is_named = |it: &&Variable| it.name == name || name == "self" && it.name == "__self";
        // A guard lies outside the scope of its arm.
        let nearby = frame.neighbours.iter().filter(|_| lookup.in_guard);
        let is_meant = |it: &&Variable| line.is_none_or(|line| it.line == line);
        let candidates = frame.variables.iter().chain(nearby).filter(is_named).filter(is_meant);
        let variable = choose(frame, candidates.collect(), lookup.in_guard)?;
        Some((variable, &steps[length..]))
    })?;
    if line.is_some()
        && (may_be_another(frame, variable, &lookup.namesakes)
            || may_stand_in(frame, variable, lookup))
    {
        return None;
    }
    let place = frame.place(variable)?;
    let needed = match &place {
        Pointee::Sized(object) if object.ty.is_scalar() => Validity::Scalars,
        Pointee::Sized(object) if !object.ty.is_reference() => Validity::All,
        _ => Validity::References,
    };
    (lookup.validity >= needed).then_some((place, rest))
}

/// What the steps mean in the source of the frame's function.
fn as_spelled(
    frame: &Frame,
    place: Pointee,
    steps: &[Step],
    distrust: &Distrust,
) -> Option<Pointee> {
    steps.iter().try_fold(place, |place, step| {
        field(frame, place.sized()?, step.field()?, distrust).map(Pointee::Sized)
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

/// Whether the source may mean a namesake on the same line that debug information lacks. LLVM drops
/// the variables of a scope that has no code left.
fn may_stand_in(frame: &Frame, variable: &Variable, lookup: &Lookup) -> bool {
    let others = lookup.namesakes.iter().filter(|&&line| line == variable.line).count();
    // The closures of a chain often share a line and a name, and each is a function of its own.
    let is_own_parameter = frame.is_of_closure(variable) && !lookup.shadows_on_its_line;
    if others == 0 || lookup.reached.line != variable.line || is_own_parameter {
        return false;
    }
    let all = frame.all_variables().unwrap_or_default();
    let alike = all.iter().filter(|it| (&it.name, it.line) == (&variable.name, variable.line));
    BTreeSet::from_iter(alike.map(|it| it.scope)).len() <= others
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
