//! The file of an executable that has breakpoints.

use std::borrow::Cow;
use std::collections::{BTreeMap, btree_map};
use std::ops::Range;
use std::sync::Arc;

use ::object::{Object, ObjectSection, ObjectSymbol, SymbolKind};
use anyhow::{Context, Result};

use crate::measure::trace::{CodeMap, Elf, Reader, Target};

pub struct Executable {
    pub map: Arc<CodeMap>,
    bytes: memmap2::Mmap,
    code: Range<usize>,
    debug_sections: gimli::DwarfSections<Section>,
}

enum Section {
    InFile(Range<usize>),
    Unpacked(Vec<u8>),
}

impl Executable {
    /// Those that have a target, by the number of the module.
    pub fn open_all(
        modules: &[Arc<CodeMap>],
        targets: &[Target],
    ) -> Result<BTreeMap<usize, Executable>> {
        let mut executables = BTreeMap::new();
        for target in targets {
            if let btree_map::Entry::Vacant(vacancy) = executables.entry(target.module) {
                vacancy.insert(Executable::open(modules[target.module].clone())?);
            }
        }
        Ok(executables)
    }

    fn open(map: Arc<CodeMap>) -> Result<Executable> {
        // SAFETY: this run holds the lock on our target folder, so nothing changes the file.
        let bytes = unsafe { memmap2::Mmap::map(fs_err::File::open(&map.file)?.file()) }?;
        let file = Elf::parse(&*bytes)?;
        let range_of = |part: &[u8]| {
            let start =
                part.first().map_or(0, |it| (&raw const *it).addr() - bytes.as_ptr().addr());
            start..start + part.len()
        };
        let code = range_of(file.section_by_name(".text").context("it has no code")?.data()?);
        let debug_sections = gimli::DwarfSections::load(|id| {
            let section = file.section_by_name(id.name()).map(|it| it.uncompressed_data());
            anyhow::Ok(match section.transpose()?.unwrap_or_default() {
                Cow::Borrowed(part) => Section::InFile(range_of(part)),
                Cow::Owned(unpacked) => Section::Unpacked(unpacked),
            })
        })?;
        Ok(Executable { map, bytes, code, debug_sections })
    }

    pub fn code(&self) -> &[u8] {
        &self.bytes[self.code.clone()]
    }

    /// Their mangled names, and their offsets in the code.
    pub fn functions(&self) -> Vec<(&str, u32)> {
        let Ok(file) = Elf::parse(&*self.bytes) else { return Vec::new() };
        let functions = file.symbols().filter(|it| it.kind() == SymbolKind::Text);
        let functions = functions.filter_map(|symbol| {
            let offset = symbol.address().checked_sub(self.map.text_address)?;
            Some((symbol.name().ok()?, offset.try_into().ok()?))
        });
        functions.collect()
    }

    pub fn dwarf(&self) -> gimli::Dwarf<Reader<'_>> {
        self.debug_sections.borrow(|section| {
            let bytes = match section {
                Section::InFile(range) => &self.bytes[range.clone()],
                Section::Unpacked(bytes) => bytes,
            };
            Reader::new(bytes, gimli::LittleEndian)
        })
    }
}
