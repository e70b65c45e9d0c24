//! Where a traced executable's blocks lie, and which source each stretch of its code came from.

use std::borrow::Cow;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use camino::{Utf8Path, Utf8PathBuf};
use object::read::elf::{ElfFile64, ElfSection64};
use object::{Object, ObjectSection, ObjectSymbol, ObjectSymbolTable, RelocationTarget};
use rustc_hash::FxHashMap;

use super::bookkeeping;
use super::function::CompiledFunction;
use super::layout::{GRANULE, fingerprint};
use crate::base::span::{Point, Site};
use crate::host::snapshot::Snapshot;

/// Addresses are offsets from the start of the code.
#[derive(Clone, Debug, Default)]
pub struct CodeMap {
    pub file: Utf8PathBuf,
    pub fingerprint: u64,
    pub text_address: u64,
    pub table_address: u64,
    /// It loads the standard library as a shared one, whose calls the linker cannot send to our hooks.
    pub loads_std: bool,
    /// The start of each block, in the order of LLVM's table.
    pub blocks: Vec<u32>,
    /// The workspace's functions, by address.
    pub functions: Vec<CompiledFunction>,
}

/// Tracing is for 64-bit Linux alone, so no other kind of file needs to be read.
pub type Elf<'data> = ElfFile64<'data, object::LittleEndian>;
pub type Reader<'data> = gimli::EndianSlice<'data, gimli::LittleEndian>;

impl CodeMap {
    pub fn read(executable: &Utf8Path, sources: &Snapshot) -> Result<CodeMap> {
        let handle = fs_err::File::open(executable)?;
        // SAFETY: this run holds the lock on our target folder, so nothing changes the file.
        let bytes = unsafe { memmap2::Mmap::map(handle.file()) }?;
        let file = Elf::parse(&*bytes)?;
        let text = file.section_by_name(".text").context("it has no code")?;
        let table = file.section_by_name("__sancov_pcs").context("it was not built for tracing")?;
        let text_range = text.address()..text.address() + text.size();
        let offset = |address: u64| address.wrapping_sub(text.address()) as u32;

        let addresses = block_addresses(&file, &table)?;
        let fingerprint =
            addresses.iter().fold(0, |so_far, &it| fingerprint(so_far, table.address(), it));
        let blocks: Vec<u32> = addresses.into_iter().map(offset).collect();
        let mut functions = functions(
            &file,
            text_range,
            &mut FileIndex { sources, looked_up: FxHashMap::default() },
        )?;
        ensure!(!functions.is_empty(), "it has no line table for the workspace's files");
        functions.sort_by_key(|function| function.code.start);
        let mut map = CodeMap {
            file: executable.to_owned(),
            fingerprint,
            text_address: text.address(),
            table_address: table.address(),
            loads_std: loads_std(&file),
            blocks,
            functions,
        };

        for &start in &map.blocks {
            if let Some(index) = map.function_at(start) {
                map.functions[index].block_starts.push(start);
            }
        }
        for function in &mut map.functions {
            function.block_starts.sort_unstable();
        }
        if file.architecture() == object::Architecture::X86_64 {
            let text = text.data()?;
            map.functions.iter_mut().for_each(|function| bookkeeping::blank(function, text));
        }
        for symbol in file.symbols().filter(|symbol| symbol.kind() == object::SymbolKind::Text) {
            if let Some(index) = map.function_at(offset(symbol.address())) {
                map.functions[index].is_closure |= symbol.name().is_ok_and(names_closure);
            }
        }
        Ok(map)
    }

    pub fn function_at(&self, address: u32) -> Option<usize> {
        let index = self
            .functions
            .partition_point(|function| function.code.start <= address)
            .checked_sub(1)?;
        self.functions[index].code.contains(&address).then_some(index)
    }

    /// Sets the bytes of its functions' granules, and pads the list so that numbers can follow.
    pub fn mark_granules(&self, marks: &mut Vec<u8>, mark: u8) {
        let end = self.functions.iter().map(|function| function.code.end).max().unwrap_or(0);
        marks.resize((end as usize).div_ceil(GRANULE).next_multiple_of(16).max(marks.len()), 0);
        for CompiledFunction { code, .. } in &self.functions {
            marks[code.start as usize / GRANULE..(code.end as usize).div_ceil(GRANULE)].fill(mark);
        }
    }
}

fn loads_std(file: &Elf) -> bool {
    let names = file.section_by_name(".dynstr").and_then(|section| section.data().ok());
    names.unwrap_or_default().split(|&byte| byte == 0).any(|name| name.starts_with(b"libstd-"))
}

/// LLVM's table holds an address and a flag for each block. In a position-independent executable
/// the addresses are left to the loader, and stand in its relocations.
fn block_addresses(file: &Elf, table: &ElfSection64<object::LittleEndian>) -> Result<Vec<u64>> {
    const ENTRY: usize = 16;
    let (words, _) = table.data()?.as_chunks::<8>();
    let symbols = file.dynamic_symbol_table();
    let mut addresses: Vec<u64> =
        words.iter().step_by(2).map(|&word| u64::from_le_bytes(word)).collect();
    for (at, relocation) in file.dynamic_relocations().into_iter().flatten() {
        let offset = at.wrapping_sub(table.address()) as usize;
        if let Some(address) =
            addresses.get_mut(offset / ENTRY).filter(|_| offset.is_multiple_of(ENTRY))
        {
            // A dynamic library names the functions that it exports.
            let base = match (relocation.target(), &symbols) {
                (RelocationTarget::Symbol(index), Some(all)) => {
                    all.symbol_by_index(index)?.address()
                }
                _ => 0,
            };
            *address = base.wrapping_add_signed(relocation.addend());
        }
    }
    Ok(addresses)
}

fn names_closure(symbol: &str) -> bool {
    let name = format!("{:#}", rustc_demangle::demangle(symbol));
    name.ends_with('}') && name.rsplit("::").next().is_some_and(|last| last.contains("closure"))
}

pub fn debug_sections<'data>(
    file: &Elf<'data>,
) -> object::Result<gimli::DwarfSections<Cow<'data, [u8]>>> {
    gimli::DwarfSections::load(|id| match file.section_by_name(id.name()) {
        Some(section) => section.uncompressed_data(),
        None => Ok(Cow::Borrowed(&[][..])),
    })
}

/// Rustc gives each function its own section, and so its own sequence of rows in the line table.
fn functions(file: &Elf, text: Range<u64>, index: &mut FileIndex) -> Result<Vec<CompiledFunction>> {
    let sections = debug_sections(file)?;
    let dwarf = sections.borrow(|data| Reader::new(data, gimli::LittleEndian));
    let mut functions = Vec::new();
    let mut headers = dwarf.units();
    while let Some(header) = headers.next()? {
        let offset = header.debug_info_offset().unwrap_or(gimli::DebugInfoOffset(0));
        let mut unit = dwarf.unit(header)?;
        let Some(program) = unit.line_program.take() else {
            continue;
        };
        let files = index.of_unit(unit.unit_ref(&dwarf), program.header());
        if files.is_empty() {
            continue;
        }
        let mut rows: Vec<(u32, Option<Site>)> = Vec::new();
        let mut epilogues = Vec::new();
        let mut table = program.rows();
        while let Some((_, row)) = table.next_row()? {
            // The linker moves the rows of functions that it dropped to address zero.
            let Some(address) =
                row.address().checked_sub(text.start).filter(|_| row.address() <= text.end)
            else {
                rows.clear();
                epilogues.clear();
                continue;
            };
            if !row.end_sequence() {
                rows.push((address as u32, site(row, &files)));
                epilogues.extend(row.epilogue_begin().then_some(address as u32));
                continue;
            }
            let (rows, epilogues) = (std::mem::take(&mut rows), std::mem::take(&mut epilogues));
            if rows.iter().any(|(_, site)| site.is_some()) {
                let code = rows[0].0..address as u32;
                functions.push(CompiledFunction {
                    code,
                    is_closure: false,
                    block_starts: Vec::new(),
                    rows,
                    epilogues,
                    unit: offset.0,
                });
            }
        }
    }
    Ok(functions)
}

fn site(row: &gimli::LineRow, files: &FxHashMap<u64, u32>) -> Option<Site> {
    let column = match row.column() {
        // A function's prologue has only a line.
        gimli::ColumnType::LeftEdge => 0,
        gimli::ColumnType::Column(column) => column.get() as u32,
    };
    let point = Point { line: row.line()?.get() as u32, column };
    Some(Site { file: *files.get(&row.file_index())?, point })
}

/// Remembers which source file each path in the debug information is, as many units repeat them.
struct FileIndex<'a> {
    sources: &'a Snapshot,
    looked_up: FxHashMap<PathBuf, Option<u32>>,
}

impl FileIndex<'_> {
    /// The unit's file numbers that name source files.
    fn of_unit<'data>(
        &mut self,
        unit: gimli::UnitRef<Reader<'data>>,
        header: &gimli::LineProgramHeader<Reader<'data>>,
    ) -> FxHashMap<u64, u32> {
        let text = |value| Some(unit.attr_string(value).ok()?.to_string_lossy().into_owned());
        let compiled_in =
            PathBuf::from(&*unit.comp_dir.map(|path| path.to_string_lossy()).unwrap_or_default());
        (0..=header.file_names().len() as u64)
            .filter_map(|number| {
                let entry = header.file(number)?;
                let folder = entry.directory(header).and_then(text).unwrap_or_default();
                Some((number, self.find(compiled_in.join(folder).join(text(entry.path_name())?))?))
            })
            .collect()
    }

    fn find(&mut self, path: PathBuf) -> Option<u32> {
        *self.looked_up.entry(path).or_insert_with_key(|path| self.sources.find(path))
    }
}
