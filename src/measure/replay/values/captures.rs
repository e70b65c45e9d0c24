//! Which of a closure's variables are unsized.
//!
//! Rustc describes a `str` or a slice that a closure borrows as if it were its first element
//! (rust-lang/rust#136486). Only the type of the closure's environment shows the wide pointer.

use std::collections::{BTreeMap, BTreeSet};

use gimli::UnitOffset;

use super::types::{Kind, Types};
use super::unit::Unit;
use crate::measure::trace::Reader;

/// For each variable that is borrowed through a wide pointer, the name of its type.
pub type WideCaptures = BTreeMap<String, String>;

/// The path of the type that holds what a function captures, if it is of a kind that can.
pub fn environment_of(types: &Types, function: UnitOffset) -> Option<String> {
    let name = types.name_of(&types.unit.entry(function).ok()?)?;
    let (kind, rest) = name.strip_prefix('{')?.split_once('#')?;
    let namespace = types.index.namespace(function);
    (kind != "async_fn").then(|| format!("{namespace}::{{{kind}_env#{rest}"))
}

/// Looks for the environments of the closures among the functions of `unit` that have these
/// addresses. They are given by their paths.
///
/// Only the units that handle a closure describe its type, and its own may not be among those.
pub fn of_functions(
    dwarf: &gimli::Dwarf<Reader>,
    unit: &Unit,
    starts: &BTreeSet<u64>,
) -> gimli::Result<BTreeMap<String, WideCaptures>> {
    let own = &unit.types(dwarf);
    let functions = starts.iter().filter_map(|start| own.index.functions.get(start));
    let mut wanted = functions.filter_map(|&function| environment_of(own, function)).collect();
    let mut found = BTreeMap::new();
    let mut search = |types: &Types, wanted: &mut BTreeSet<String>| {
        let known = wanted.iter().filter_map(|path| Some((path.clone(), wide_in(types, path)?)));
        found.extend(known);
        wanted.retain(|path| !found.contains_key(path));
    };
    search(own, &mut wanted);
    let mut headers = dwarf.units();
    while !wanted.is_empty()
        && let Some(header) = headers.next()?
    {
        let unit = dwarf.unit(header)?;
        if crate_of(&unit) == crate_of(&own.unit) {
            search(&Unit::new(dwarf, unit)?.types(dwarf), &mut wanted);
        }
    }
    Ok(found)
}

/// Rustc names a unit for its crate's root file, and then for itself: `src/lib.rs/@/…`.
fn crate_of<'a>(unit: &gimli::Unit<Reader<'a>>) -> [Option<&'a [u8]>; 2] {
    let root = unit.name.and_then(|name| name.slice().rsplitn(2, |&byte| byte == b'@').last());
    [unit.comp_dir.map(|folder| folder.slice()), root]
}

fn wide_in(types: &Types, environment: &str) -> Option<WideCaptures> {
    let mut ty = types.get(*types.index.environments.get(environment)?)?;
    // A future has its captures in each of its states.
    if let Kind::Enum { variants, .. } = &ty.kind {
        ty = types.get(variants.first()?.1)?;
    }
    let mut wide = WideCaptures::new();
    for field in ty.fields() {
        let ty = types.get(field.ty)?;
        if let Some(name) = field.name.strip_prefix("_ref__").filter(|_| ty.is_wide_reference()) {
            let pointee = ty.name.strip_prefix("&mut ").unwrap_or(&ty.name[1..]);
            wide.insert(name.to_owned(), pointee.to_owned());
        }
    }
    Some(wide)
}
