//! Which variables are in scope at a halt, and where they lie.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::collections::btree_map;
use std::rc::Rc;
use std::sync::Arc;

use anyhow::Result;
use gimli::{AttributeValue, EvaluationResult, UnitOffset, constants as dw};
use rustc_hash::FxHashMap;

use super::memory::Memory;
use super::object::{Object, Process};
use super::types::{Entry, TypeId, Types, number, type_of};
use crate::measure::trace::{CodeMap, Elf, Halt, Reader, Target, debug_sections};

/// For each of DWARF's register numbers, its place in [`Halt::registers`].
const REGISTERS: [usize; 16] = [13, 12, 14, 11, 9, 8, 10, 15, 0, 1, 2, 3, 4, 5, 6, 7];

pub struct Executable {
    map: Arc<CodeMap>,
    bytes: memmap2::Mmap,
}

pub struct DebugInfo<'a> {
    /// By the number of the module.
    modules: BTreeMap<usize, Module<'a>>,
}

struct Module<'a> {
    map: &'a CodeMap,
    sections: gimli::DwarfSections<Cow<'a, [u8]>>,
    /// Those that describe a target, by their offsets.
    units: BTreeMap<usize, UnitIndex>,
}

/// What takes a pass over a whole unit to find.
#[derive(Default)]
struct UnitIndex {
    /// By their addresses.
    functions: FxHashMap<u64, UnitOffset>,
    modules: Vec<(UnitOffset, Rc<str>)>,
}

/// The call in which a thread has halted.
pub struct Frame<'a> {
    pub process: Process<'a>,
    halt: &'a Halt,
    address: u64,
    function: Entry<'a>,
    /// Those in scope, the innermost last.
    pub variables: Vec<Variable<'a>>,
    /// Those of the scopes that open directly in one of these, but do not hold the halt.
    pub neighbours: Vec<Variable<'a>>,
}

pub struct Variable<'a> {
    pub name: String,
    pub line: u32,
    /// The same for all variables that one pattern binds.
    pub scope: UnitOffset,
    entry: Entry<'a>,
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
                let map = modules[target.module].clone();
                // SAFETY: this run holds the lock on our target folder, so nothing changes the file.
                let bytes = unsafe { memmap2::Mmap::map(fs_err::File::open(&map.file)?.file()) }?;
                vacancy.insert(Executable { map, bytes });
            }
        }
        Ok(executables)
    }
}

impl<'a> DebugInfo<'a> {
    pub fn new(executables: &'a BTreeMap<usize, Executable>, targets: &[Target]) -> Result<Self> {
        let mut modules = BTreeMap::new();
        for (&number, Executable { map, bytes }) in executables {
            let sections = debug_sections(&Elf::parse(&**bytes)?)?;
            let mut units = BTreeMap::new();
            let dwarf = sections.borrow(|data| Reader::new(data, gimli::LittleEndian));
            let own = targets.iter().filter(|target| target.module == number);
            for function in own.filter_map(|target| map.function_at(target.address)) {
                if let btree_map::Entry::Vacant(vacancy) = units.entry(map.functions[function].unit)
                {
                    let unit = unit_at(&dwarf, *vacancy.key())?;
                    vacancy.insert(UnitIndex::new(unit.unit_ref(&dwarf))?);
                }
            }
            modules.insert(number, Module { map, sections, units });
        }
        Ok(DebugInfo { modules })
    }

    /// Lets `read` look at the frame of a halt.
    pub fn with_frame<T>(
        &self,
        target: &Target,
        halt: &Halt,
        memory: &Memory,
        read: impl FnOnce(&Frame) -> T,
    ) -> Option<T> {
        let Module { map, sections, units } = self.modules.get(&target.module)?;
        let function = &map.functions[map.function_at(target.address)?];
        let index = units.get(&function.unit)?;
        let dwarf = sections.borrow(|data| Reader::new(data, gimli::LittleEndian));
        let unit = unit_at(&dwarf, function.unit).ok()?;
        let start = map.text_address + u64::from(function.code.start);
        let function = *index.functions.get(&start)?;
        let types = Types::new(unit.unit_ref(&dwarf), &index.modules);
        let mut frame = Frame {
            process: Process { memory, types: &types },
            halt,
            address: map.text_address + u64::from(target.address),
            function: unit.entry(function).ok()?,
            variables: Vec::new(),
            neighbours: Vec::new(),
        };
        frame.enter(function)?;
        Some(read(&frame))
    }
}

fn unit_at<'a>(
    dwarf: &gimli::Dwarf<Reader<'a>>,
    offset: usize,
) -> gimli::Result<gimli::Unit<Reader<'a>>> {
    dwarf.unit(dwarf.unit_header(gimli::DebugInfoOffset(offset))?)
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
            let has = |name| abbreviation.attributes().iter().any(|it| it.name() == name);
            let attribute = |name| gimli::Result::Ok(unit.entry(offset)?.attr_value(name));
            match abbreviation.tag() {
                dw::DW_TAG_namespace if depth <= 2 && depth == path.len() + 1 => {
                    let name = attribute(dw::DW_AT_name)?.map(|name| unit.attr_string(name));
                    path.push(
                        name.transpose()?.map(|it| it.to_string_lossy()).unwrap_or_default().into(),
                    );
                    has_moved = true;
                }
                dw::DW_TAG_subprogram if has(dw::DW_AT_low_pc) => {
                    let start = attribute(dw::DW_AT_low_pc)?.map(|it| unit.attr_address(it));
                    index.functions.extend(start.transpose()?.flatten().map(|it| (it, offset)));
                }
                _ => {}
            }
            if has_moved {
                index.modules.push((offset, path.join("::").into()));
            }
        }
        Ok(index)
    }
}

impl<'a> Frame<'a> {
    /// By DWARF's number for it.
    pub fn register(&self, number: u16) -> Option<u64> {
        Some(self.halt.registers[*REGISTERS.get(usize::from(number))?])
    }

    pub fn float_register(&self) -> u64 {
        self.halt.xmm0
    }

    pub fn result_type(&self) -> Option<TypeId> {
        self.inherited(&self.function, type_of)
    }

    pub fn object(&self, variable: &Variable<'a>) -> Option<Object> {
        let unit = self.process.types.unit;
        let location = variable.entry.attr_value(dw::DW_AT_location)?;
        let expression = location.exprloc_value().or_else(|| {
            let mut list = unit.attr_locations(location).ok()??;
            let mut entries = std::iter::from_fn(|| list.next().ok()?);
            Some(entries.find(|it| (it.range.begin..it.range.end).contains(&self.address))?.data)
        })?;
        let gimli::Location::Address { address } = self.evaluate(expression)? else {
            return None;
        };
        self.process.object(self.inherited(&variable.entry, type_of)?, address)
    }

    /// Takes in the variables of a scope, and of those in it that hold the halt.
    fn enter(&mut self, scope: UnitOffset) -> Option<()> {
        let types = self.process.types;
        let entries = types.children(scope)?;
        self.variables.extend(self.variables_among(&entries, scope));
        let mut inner = None;
        for block in entries.iter().filter(|entry| entry.tag() == dw::DW_TAG_lexical_block) {
            let mut ranges = types.unit.die_ranges(block).ok()?;
            let mut ranges = std::iter::from_fn(|| ranges.next().ok()?);
            if ranges.any(|range| (range.begin..range.end).contains(&self.address)) {
                inner = Some(block.offset());
            } else {
                let entries = types.children(block.offset())?;
                self.neighbours.extend(self.variables_among(&entries, block.offset()));
            }
        }
        inner.map_or(Some(()), |inner| self.enter(inner))
    }

    fn variables_among(&self, entries: &[Entry<'a>], scope: UnitOffset) -> Vec<Variable<'a>> {
        let is_variable = |entry: &&Entry| {
            matches!(entry.tag(), dw::DW_TAG_formal_parameter | dw::DW_TAG_variable)
        };
        let variable = |entry: &Entry<'a>| {
            let name = self.inherited(entry, |it| self.process.types.name_of(it))?;
            let line = self.inherited(entry, |it| number(it, dw::DW_AT_decl_line))? as u32;
            Some(Variable { name, line, scope, entry: entry.clone() })
        };
        entries.iter().filter(is_variable).filter_map(variable).collect()
    }

    /// Something that an entry says itself, or leaves to its declaration.
    fn inherited<T>(&self, entry: &Entry<'a>, get: impl Fn(&Entry<'a>) -> Option<T>) -> Option<T> {
        get(entry).or_else(|| {
            let mut links = [dw::DW_AT_specification, dw::DW_AT_abstract_origin].into_iter();
            match links.find_map(|link| entry.attr_value(link))? {
                AttributeValue::UnitRef(at) => get(&self.process.types.unit.entry(at).ok()?),
                _ => None,
            }
        })
    }

    fn evaluate(
        &self,
        expression: gimli::Expression<Reader<'a>>,
    ) -> Option<gimli::Location<Reader<'a>>> {
        let mut evaluation = expression.evaluation(self.process.types.unit.encoding());
        let mut state = evaluation.evaluate();
        loop {
            state = match state.ok()? {
                EvaluationResult::Complete => break,
                EvaluationResult::RequiresFrameBase => {
                    evaluation.resume_with_frame_base(self.frame_base()?)
                }
                EvaluationResult::RequiresRegister { register, .. } => evaluation
                    .resume_with_register(gimli::Value::Generic(self.register(register.0)?)),
                EvaluationResult::RequiresMemory { address, size, .. } => {
                    let value = self.process.memory.number(address, size.into())?;
                    evaluation.resume_with_memory(gimli::Value::Generic(value as u64))
                }
                _ => return None,
            };
        }
        match evaluation.as_result() {
            [piece] if piece.size_in_bits.is_none() => Some(piece.location),
            _ => None,
        }
    }

    fn frame_base(&self) -> Option<u64> {
        let expression = self.function.attr_value(dw::DW_AT_frame_base)?.exprloc_value()?;
        let mut operations = expression.operations(self.process.types.unit.encoding());
        match operations.next().ok()?? {
            gimli::Operation::Register { register } => self.register(register.0),
            _ => None,
        }
    }
}
