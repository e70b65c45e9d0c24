//! A unit of debug information.

use super::types::{KnownTypes, Types};
use super::unit_index::UnitIndex;
use crate::measure::trace::Reader;

/// It is parsed once, however many hits it serves.
pub struct Unit<'a> {
    unit: gimli::Unit<Reader<'a>, usize>,
    index: UnitIndex,
    known: KnownTypes,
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
