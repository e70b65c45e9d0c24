//! What takes a pass over a whole unit of debug information to find.

use std::rc::Rc;

use gimli::{UnitOffset, constants as dw};
use rustc_hash::FxHashMap;

use crate::measure::trace::Reader;

#[derive(Default)]
pub struct UnitIndex {
    /// By their addresses.
    pub functions: FxHashMap<u64, UnitOffset>,
    /// The types that hold what closures and `async` bodies capture, by their paths.
    pub environments: FxHashMap<String, UnitOffset>,
    /// The points in the unit at which the namespace changes, in order.
    namespaces: Vec<(UnitOffset, Rc<str>)>,
}

impl UnitIndex {
    pub fn new(unit: gimli::UnitRef<Reader>) -> gimli::Result<UnitIndex> {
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
