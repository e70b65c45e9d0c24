//! A unit of debug information, and what takes a pass over all of it to find.

use std::rc::Rc;

use gimli::{UnitOffset, constants as dw};
use rustc_hash::FxHashMap;

use super::types::{KnownTypes, Types};
use crate::trace::Reader;

/// It is parsed once, however many hits it serves.
pub struct Unit<'a> {
    unit: gimli::Unit<Reader<'a>, usize>,
    index: UnitIndex,
    known: KnownTypes,
}

#[derive(Default)]
pub struct UnitIndex {
    /// By their addresses.
    pub functions: FxHashMap<u64, UnitOffset>,
    /// The types that hold what closures and `async` bodies capture, by their paths.
    pub environments: FxHashMap<String, UnitOffset>,
    /// The points in the unit at which the namespace changes, in order.
    namespaces: Vec<(UnitOffset, Rc<str>)>,
}

impl<'a> Unit<'a> {
    pub fn at(dwarf: &gimli::Dwarf<Reader<'a>>, offset: usize) -> gimli::Result<Self> {
        Unit::new(dwarf, dwarf.unit(dwarf.unit_header(gimli::DebugInfoOffset(offset))?)?)
    }

    pub fn new(
        dwarf: &gimli::Dwarf<Reader<'a>>,
        unit: gimli::Unit<Reader<'a>>,
    ) -> gimli::Result<Self> {
        let index = UnitIndex::new(unit.unit_ref(dwarf))?;
        Ok(Unit { unit, index, known: KnownTypes::default() })
    }

    pub fn types(&'a self, dwarf: &'a gimli::Dwarf<Reader<'a>>) -> Types<'a> {
        Types::new(self.unit.unit_ref(dwarf), &self.index, &self.known)
    }
}

impl UnitIndex {
    fn new(unit: gimli::UnitRef<Reader>) -> gimli::Result<UnitIndex> {
        let mut index = UnitIndex::default();
        let mut path: Vec<String> = Vec::new();
        let mut entries = unit.entries_raw(None)?;
        while !entries.is_empty() {
            let (offset, depth) = (entries.next_offset(), entries.next_depth() as usize);
            let Some(abbreviation) = entries.read_abbreviation()? else {
                continue;
            };
            entries.skip_attributes(abbreviation.attributes())?;
            let mut has_moved = depth <= path.len();
            path.truncate(depth.saturating_sub(1));
            let is_item = depth == path.len() + 1;
            let has = |name| abbreviation.attributes().iter().any(|it| it.name() == name);
            let attribute = |name| gimli::Result::Ok(unit.entry(offset)?.attr_value(name));
            let name = || {
                let name = attribute(dw::DW_AT_name)?.map(|name| unit.attr_string(name));
                gimli::Result::Ok(name.transpose()?.map_or(&[][..], |name| name.slice()))
            };
            match abbreviation.tag() {
                dw::DW_TAG_namespace if is_item => {
                    path.push(String::from_utf8_lossy(name()?).into_owned());
                    has_moved = true;
                }
                dw::DW_TAG_structure_type if is_item && name()?.starts_with(b"{") => {
                    let name = String::from_utf8_lossy(name()?);
                    index.environments.insert(format!("{}::{name}", path.join("::")), offset);
                }
                dw::DW_TAG_subprogram if has(dw::DW_AT_low_pc) => {
                    let start = attribute(dw::DW_AT_low_pc)?.map(|it| unit.attr_address(it));
                    index.functions.extend(start.transpose()?.flatten().map(|it| (it, offset)));
                }
                _ => {}
            }
            if has_moved {
                index.namespaces.push((offset, path.join("::").into()));
            }
        }
        Ok(index)
    }

    /// The path of the module or function that an entry is declared in, such as `core::cell`.
    pub fn namespace(&self, entry: UnitOffset) -> Rc<str> {
        let before = self.namespaces.partition_point(|&(start, _)| start <= entry);
        self.namespaces[..before].last().map(|(_, path)| path.clone()).unwrap_or_default()
    }
}
