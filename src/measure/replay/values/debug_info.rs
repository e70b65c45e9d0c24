//! Which variables are in scope at a breakpoint, and where they lie.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use gimli::{AttributeValue, EvaluationResult, UnitOffset, constants as dw};

use super::captures::{self, WideCaptures};
pub use super::executable::Executable;
use super::last_load::Register;
use super::memory::Memory;
use super::object::{Pointee, Process, unsized_at};
use super::own_debug::Formatters;
use super::types::{Entry, TypeId, Types, number, type_of};
use super::unit::Unit;
use crate::base::span::Point;
use crate::measure::trace::{Hit, Reader, Target};

/// For each of DWARF's register numbers, its place in [`Hit::registers`].
const REGISTERS: [usize; 16] = [13, 12, 14, 11, 9, 8, 10, 15, 0, 1, 2, 3, 4, 5, 6, 7];

pub struct DebugInfo<'a> {
    /// By the number of the module.
    modules: BTreeMap<usize, Module<'a>>,
}

struct Module<'a> {
    executable: &'a Executable,
    dwarf: gimli::Dwarf<Reader<'a>>,
    formatters: Formatters<'a>,
    /// Those that describe a target, by their offsets, each with what its closures capture.
    units: BTreeMap<usize, (Unit<'a>, BTreeMap<String, WideCaptures>)>,
}

/// The call in which a thread has stopped.
pub struct Frame<'a> {
    pub process: Process<'a>,
    pub formatters: &'a Formatters<'a>,
    hit: &'a Hit,
    address: u64,
    /// The function's machine code up to the breakpoint.
    pub code_before: &'a [u8],
    /// The source positions from the breakpoint to the end of its block.
    block: Vec<Point>,
    /// That of the function, without its generic arguments.
    pub path: String,
    function: Entry<'a>,
    /// `None` for a closure whose environment is described nowhere.
    captures: Option<&'a WideCaptures>,
    /// Those in scope, the innermost last.
    pub variables: Vec<Variable<'a>>,
    /// Those of the scopes that open directly in one of these, but do not hold the breakpoint.
    pub neighbours: Vec<Variable<'a>>,
}

pub struct Variable<'a> {
    pub name: String,
    pub line: u32,
    /// The same for all variables that one pattern binds.
    pub scope: UnitOffset,
    entry: Entry<'a>,
}

impl<'a> DebugInfo<'a> {
    pub fn new(executables: &'a BTreeMap<usize, Executable>, targets: &[Target]) -> Result<Self> {
        let mut modules = BTreeMap::new();
        for (&number, executable) in executables {
            let (map, dwarf) = (&executable.map, executable.dwarf());
            let own = targets.iter().filter(|target| target.module == number);
            let mut starts: BTreeMap<usize, BTreeSet<u64>> = BTreeMap::new();
            for function in own.filter_map(|target| map.function_at(target.address)) {
                let function = &map.functions[function];
                let start = map.text_address + u64::from(function.code.start);
                starts.entry(function.unit).or_default().insert(start);
            }
            let mut units = BTreeMap::new();
            for (offset, starts) in starts {
                let unit = Unit::at(&dwarf, offset)?;
                let captures = captures::of_functions(&dwarf, &unit, &starts)?;
                units.insert(offset, (unit, captures));
            }
            let formatters = Formatters::new(executable);
            modules.insert(number, Module { executable, dwarf, formatters, units });
        }
        Ok(DebugInfo { modules })
    }

    /// Lets `read` look at the frame of a hit.
    pub fn with_frame<T>(
        &self,
        target: &Target,
        hit: &Hit,
        memory: &Memory,
        read: impl FnOnce(&Frame) -> T,
    ) -> Option<T> {
        let Module { executable, dwarf, formatters, units } = self.modules.get(&target.module)?;
        let map = &executable.map;
        let function = &map.functions[map.function_at(target.address)?];
        let (unit, captures) = units.get(&function.unit)?;
        let code_before =
            executable.code().get(function.code.start as usize..target.address as usize)?;
        let start = map.text_address + u64::from(function.code.start);
        let rest = target.address..function.block_around(target.address).end;
        let block = function.sites(rest).map(|site| site.point).collect();
        let types = unit.types(dwarf);
        let function = *types.index.functions.get(&start)?;
        let captures = match captures::environment_of(&types, function) {
            Some(environment) => captures.get(&environment),
            None => Some(const { &WideCaptures::new() }),
        };
        let mut frame = Frame {
            process: Process { memory, types: &types },
            formatters,
            hit,
            address: map.text_address + u64::from(target.address),
            code_before,
            block,
            path: path_of(&types, function)?,
            function: types.unit.entry(function).ok()?,
            captures,
            variables: Vec::new(),
            neighbours: Vec::new(),
        };
        frame.enter(function)?;
        Some(read(&frame))
    }
}

fn path_of(types: &Types, function: UnitOffset) -> Option<String> {
    let declared = match types.unit.entry(function).ok()?.attr_value(dw::DW_AT_specification) {
        Some(AttributeValue::UnitRef(declared)) => declared,
        _ => function,
    };
    let name = types.name_of(&types.unit.entry(declared).ok()?).unwrap_or_default();
    Some(format!("{}::{}", types.index.namespace(declared), name.split('<').next()?))
}

impl<'a> Frame<'a> {
    /// By DWARF's number for it.
    pub fn register(&self, number: u16) -> Option<u64> {
        Some(self.hit.registers[*REGISTERS.get(usize::from(number))?])
    }

    pub fn result_register(&self, register: Register) -> u64 {
        match register {
            Register::Rax => self.hit.registers[REGISTERS[0]],
            Register::Rdx => self.hit.registers[REGISTERS[1]],
            Register::Xmm0 => self.hit.floats[0],
            Register::Xmm1 => self.hit.floats[1],
        }
    }

    /// Whether the breakpoint has the position of the code that starts at `reached`, though some before
    /// that is still to run. A load can have the position of the instruction that it is for.
    pub fn is_early(&self, reached: Point) -> bool {
        let from_earlier = self.block.iter().skip_while(|&&point| point >= reached);
        from_earlier.skip(1).any(|point| Some(point) == self.block.first())
    }

    pub fn result_type(&self) -> Option<TypeId> {
        self.inherited(&self.function, type_of)
    }

    pub fn type_of(&self, variable: &Variable<'a>) -> Option<TypeId> {
        self.inherited(&variable.entry, type_of)
    }

    /// Whether it is in the function's outermost scope, and no parameter.
    pub fn may_be_captured(&self, variable: &Variable) -> bool {
        variable.scope == self.function.offset() && variable.entry.tag() == dw::DW_TAG_variable
    }

    /// Whether it is a parameter, and the function a closure.
    pub fn is_of_closure(&self, variable: &Variable) -> bool {
        variable.entry.tag() == dw::DW_TAG_formal_parameter && self.path.ends_with('}')
    }

    pub fn place(&self, variable: &Variable<'a>) -> Option<Pointee> {
        let unit = self.process.types.unit;
        let location = variable.entry.attr_value(dw::DW_AT_location)?;
        let expression = location.exprloc_value().or_else(|| {
            let mut list = unit.attr_locations(location).ok()??;
            let mut entries = std::iter::from_fn(|| list.next().ok()?);
            Some(entries.find(|it| (it.range.begin..it.range.end).contains(&self.address))?.data)
        })?;
        let (address, pointer) = self.evaluate(expression)?;
        let object = self.process.object(self.type_of(variable)?, address)?;
        let Some(pointer) = pointer.filter(|_| self.may_be_captured(variable)) else {
            return Some(Pointee::Sized(object));
        };
        Some(match self.captures?.get(&variable.name) {
            Some(ty) => unsized_at(object, self.process.memory.word(pointer.checked_add(8)?)?, ty),
            None => Pointee::Sized(object),
        })
    }

    /// Also those that are out of scope.
    pub fn all_variables(&self) -> Option<Vec<Variable<'a>>> {
        self.variables_within(self.function.offset())
    }

    /// Those of a scope, and of all the scopes inside it.
    pub fn variables_within(&self, scope: UnitOffset) -> Option<Vec<Variable<'a>>> {
        let (mut variables, mut waiting) = (Vec::new(), vec![scope]);
        while let Some(scope) = waiting.pop() {
            let entries = self.process.types.children(scope)?;
            variables.extend(self.variables_among(&entries, scope));
            let blocks = entries.iter().filter(|entry| entry.tag() == dw::DW_TAG_lexical_block);
            waiting.extend(blocks.map(Entry::offset));
        }
        Some(variables)
    }

    /// Takes in the variables of a scope, and of those in it that hold the breakpoint.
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

    /// The address that an expression gives, and that of the last pointer which it followed.
    fn evaluate(&self, expression: gimli::Expression<Reader<'a>>) -> Option<(u64, Option<u64>)> {
        let mut evaluation = expression.evaluation(self.process.types.unit.encoding());
        let mut state = evaluation.evaluate();
        let mut pointer = None;
        loop {
            state = match state.ok()? {
                EvaluationResult::Complete => break,
                EvaluationResult::RequiresFrameBase => {
                    evaluation.resume_with_frame_base(self.frame_base()?)
                }
                EvaluationResult::RequiresRegister { register, .. } => evaluation
                    .resume_with_register(gimli::Value::Generic(self.register(register.0)?)),
                EvaluationResult::RequiresMemory { address, size, .. } => {
                    pointer = Some(address);
                    let value = self.process.memory.number(address, size.into())?;
                    evaluation.resume_with_memory(gimli::Value::Generic(value as u64))
                }
                _ => return None,
            };
        }
        match evaluation.as_result() {
            &[
                gimli::Piece {
                    location: gimli::Location::Address { address },
                    size_in_bits: None,
                    ..
                },
            ] => Some((address, pointer)),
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
