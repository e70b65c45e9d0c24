//! From a name in the source to a value in a halted frame.

use super::debug_info::{Frame, Variable};
use super::library::dereference;
use super::object::{Object, Pointee, Process};
use super::read::read;
use super::returned::returned;
use super::tree::Tree;
use crate::run::{Lookup, Validity};

/// How many pointers a `.` looks through.
const MOST_POINTERS: usize = 8;

pub fn look_up(frame: &Frame, lookup: &Lookup) -> Option<Tree> {
    let process = frame.process;
    if lookup.id.name.is_empty() {
        return read(process, &returned(frame)?, None);
    }
    let is_meant = |variable: &Variable| variable.line == lookup.id.line;
    let object = find(frame, &lookup.id.name, is_meant, lookup)?;
    let index = lookup.index.as_ref().and_then(|index| {
        index.parse().ok().or_else(|| {
            let index = find(frame, index, |_| true, lookup)?;
            process.memory.word(index.address).filter(|_| index.ty.name == "usize")
        })
    });
    read(process, &object, index)
}

fn find(
    frame: &Frame,
    path: &str,
    is_meant: impl Fn(&Variable) -> bool,
    lookup: &Lookup,
) -> Option<Object> {
    let path: Vec<&str> = path.split('.').map(|name| name.trim_start_matches("r#")).collect();
    // A closure that captures only `a.b` has a variable `a__b`. `async_trait` renames `self`.
    let (variable, fields) = (1..=path.len()).find_map(|length| {
        let name = path[..length].join("__");
        let is_named = |it: &&Variable| it.name == name || name == "self" && it.name == "__self";
        // A guard lies outside the scope of its arm.
        let nearby = frame.neighbours.iter().filter(|_| lookup.in_guard);
        let namesakes =
            frame.variables.iter().chain(nearby).filter(is_named).filter(|it| is_meant(it));
        Some((choose(namesakes.collect(), lookup.in_guard)?, &path[length..]))
    })?;
    let object = frame.object(variable)?;
    let needed = match &object.ty {
        ty if ty.is_scalar() => Validity::Scalars,
        ty if ty.is_reference() => Validity::References,
        _ => Validity::All,
    };
    let object = Some(object).filter(|_| lookup.validity >= needed)?;
    fields.iter().try_fold(object, |object, name| field(frame.process, object, name))
}

/// The innermost is meant, as an `async fn` moves each parameter to a variable of the same name.
/// An arm with a guard has each variable twice: first for its body, and then for the guard.
fn choose<'a, 'b>(namesakes: Vec<&'a Variable<'b>>, in_guard: bool) -> Option<&'a Variable<'b>> {
    match namesakes[..] {
        [body, guard] if in_guard && body.scope == guard.scope => Some(guard),
        [.., last] if !in_guard => namesakes.iter().copied().find(|it| it.scope == last.scope),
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
