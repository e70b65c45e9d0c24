//! One value in full, by its path of fields.

use anyhow::Result;

use crate::base::exit::Exit;
use crate::diagnosis::Value;
use crate::diagnosis::answers::Opened;
use crate::execution::values::{
    CallValues, Reader, Shown, StepValues, lookups_at_call, lookups_at_steps,
};
use crate::execution::{CallId, Execution};
use crate::run::{Lookup, ValueId};

/// Stands for a call's result in a path.
const RESULT: &str = "return";

pub fn at_step(
    execution: &Execution,
    shown: Shown,
    path: &str,
    reader: &mut dyn Reader,
) -> Result<Vec<Opened>> {
    let Some(Some(StepValues { read, written, result, frame, .. })) =
        lookups_at_steps(execution, &[shown]).pop()
    else {
        return Ok(Vec::new());
    };
    open(
        execution,
        [[read, frame].concat(), written.into_iter().chain(result).collect()],
        path,
        reader,
    )
}

pub fn at_call(
    execution: &Execution,
    call: CallId,
    path: &str,
    reader: &mut dyn Reader,
) -> Result<Vec<Opened>> {
    let CallValues { arguments, changed, result } = lookups_at_call(execution, call);
    open(execution, [arguments, changed.into_iter().chain(result).collect()], path, reader)
}

/// `known` has what holds a value at the beginning, and what may have another at the end. What lies
/// inside those does too.
fn open(
    execution: &Execution,
    known: [Vec<Lookup>; 2],
    path: &str,
    reader: &mut dyn Reader,
) -> Result<Vec<Opened>> {
    let name = |lookup: &Lookup| {
        if lookup.id.name.is_empty() { RESULT.to_owned() } else { lookup.id.name.clone() }
    };
    let inside = |outer: &Lookup| {
        let rest = path
            .strip_prefix(&name(outer))
            .filter(|it| it.is_empty() || it.starts_with(['.', '[']))?;
        let id = ValueId { name: outer.id.name.clone() + rest, ..outer.id.clone() };
        Some(Lookup { id, is_whole: true, before: None, index: None, ..outer.clone() })
    };
    let lookups =
        known.each_ref().map(|own| own.iter().filter_map(inside).max_by_key(|it| it.validity));
    if lookups == [None, None] {
        let mut names = Vec::from_iter(known.iter().flatten().map(|it| format!("`{}`", name(it))));
        names.sort();
        names.dedup();
        let others = if names.is_empty() {
            String::new()
        } else {
            format!("; these are: {}", names.join(", "))
        };
        return Err(
            Exit::Usage.because(format!("`{path}` is not known to hold a value there{others}"))
        );
    }
    let values = reader.read(execution, &Vec::from_iter(lookups.iter().flatten().cloned()))?;
    let opened = [false, true].into_iter().zip(&lookups).filter_map(|(is_written, lookup)| {
        let value = Value { name: path.to_owned(), ..Value::of(lookup.as_ref()?, &values)? };
        Some(Opened { is_written, value })
    });
    let mut opened = Vec::from_iter(opened);
    opened.dedup_by(|a, b| a.value.full == b.value.full);
    Ok(opened)
}
