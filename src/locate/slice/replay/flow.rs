//! The flow of data between executions: what each one reads and writes.

use rustc_hash::FxHashMap;

use super::frame::{Frame, Input, Instance};
use super::memory::{Cell, Memory, Write};
use super::variables::Variables;
use crate::locate::slice::executions::{Executions, MOST_KEPT, Node};
use crate::locate::slice::tables::Tables;
use crate::source::graph::Dependence;
use crate::source::{Access, AccessKind, Key, Origin, Place, Root, Statement, StatementId};
use crate::span::{Point, Span};

/// All calls and threads share it. A `frame` says in which call the names are meant.
pub struct Flow<'a> {
    tables: &'a Tables<'a>,
    pub executions: Executions,
    pub memory: Memory,
    pub variables: Variables,
    /// For executions whose value is a struct, the part of each that gave each field.
    fields: FxHashMap<Node, Vec<(Key, Node)>>,
    /// Reads of what another thread may have written, with the index of the access.
    shared_reads: Vec<(Node, u32, Cell)>,
}

impl<'a> Flow<'a> {
    pub fn new(tables: &'a Tables<'a>) -> Self {
        Flow {
            tables,
            executions: Executions::default(),
            memory: Memory::default(),
            variables: Variables::new(),
            fields: FxHashMap::default(),
            shared_reads: Vec::new(),
        }
    }

    /// The cell that a place names, and whether it names no other.
    pub fn cell(&mut self, frame: &Frame, place: &Place) -> (Cell, bool) {
        let root = match place.root {
            Root::Global(key) => self.global(frame, key),
            Root::Local(declared) => {
                match (self.variables.local(frame.scope, declared), frame.unknown) {
                    (Some(cell), _) => cell,
                    // A closure's parameter.
                    (None, Some(unknown)) => {
                        return (self.memory.field(unknown, &[Key::of(&place.text)]).0, false);
                    }
                    (None, None) => self.bind(frame, declared, None),
                }
            }
        };
        let (cell, exact) = self.memory.field(root, &place.fields);
        (cell, exact && place.exact)
    }

    pub fn write(&mut self, cell: Cell, writer: Node, write: Write) {
        self.memory.write(&mut self.executions, cell, writer, write);
    }

    /// What the statement's reads see at this moment.
    pub fn read_places(&mut self, frame: &Frame, id: StatementId, reader: Node) -> Vec<Input> {
        let mut inputs = Vec::new();
        for (index, access) in (0..).zip(&self.tables.program.statements[id].effects.accesses) {
            // What a program writes does not depend on what it wrote before.
            let is_destination =
                || self.variables.process != 0 && self.tables.is_written_to(id, access.at);
            if !access.kind.reads() || is_destination() {
                continue;
            }
            let (cell, _) = self.cell(frame, &access.place);
            if reader.index() < MOST_KEPT
                && self.memory.path(cell).count() > access.place.fields.len()
            {
                self.executions.note_path(reader, index, self.memory.path(cell).collect());
            }
            let mut found = |from| {
                inputs.push(Input {
                    at: Some(access.at),
                    from,
                    dependence: Dependence::Data(index),
                })
            };
            self.memory.read(cell, &mut found);
            if access.kind == AccessKind::ReadShared {
                self.memory
                    .shared_with(cell)
                    .into_iter()
                    .for_each(|target| self.memory.read(target, &mut found));
                self.shared_reads.push((reader, index, cell));
            }
        }
        inputs
    }

    /// The writers of all variables of a call.
    pub fn everything_in_sight(&self, frame: &Frame) -> Vec<Node> {
        let mut writers = Vec::new();
        for cell in self.variables.locals(frame.scope) {
            self.memory.read(cell, &mut |writer| writers.push(writer));
        }
        writers
    }

    /// Ties an execution to its inputs, and makes its writes.
    pub fn take_effect(&mut self, frame: &Frame, instance: &Instance) {
        let (id, node) = (instance.statement, instance.node);
        let statement = &self.tables.program.statements[id];
        instance.tie(&mut self.executions, statement);
        self.split_into_fields(frame, instance);
        for access in statement.effects.accesses.iter().filter(|access| !access.kind.reads()) {
            if access.kind != AccessKind::Update || !instance.accounts_for(statement, access.at) {
                self.write_place(frame, statement, access, node);
            }
        }
        for place in self.tables.could_write(id) {
            if !matches!(place.root, Root::Local(declared) if self.variables.local(frame.scope, declared).is_none())
            {
                let (cell, _) = self.cell(frame, place);
                self.write(cell, node, Write::Potential);
            }
        }
    }

    /// For a struct that an execution copies from the place at `at`, the inputs of each field.
    pub fn fields_read_at(
        &mut self,
        frame: &Frame,
        instance: &Instance,
        at: Point,
    ) -> Vec<(Key, Vec<Input>)> {
        let accesses = &self.tables.program.statements[instance.statement].effects.accesses;
        let mut reads = (0..).zip(accesses).filter(|(_, it)| it.at == at && it.kind.reads());
        let (Some((index, access)), None) = (reads.next(), reads.next()) else {
            return Vec::new();
        };
        let (cell, true) = self.cell(frame, &access.place) else {
            return Vec::new();
        };
        let of_field = |(key, field)| {
            // A `clone` that the workspace implements may put anything into any field.
            let is_result = |input: &Input| !matches!(input.dependence, Dependence::Data(_));
            let mut inputs: Vec<Input> = instance.inputs(0).filter(is_result).collect();
            let dependence = Dependence::Data(index);
            self.memory
                .read(field, &mut |from| inputs.push(Input { at: Some(at), from, dependence }));
            (key, inputs)
        };
        self.memory.own_fields(cell).map(of_field).collect()
    }

    /// Says which part of an execution gave each field of its value.
    pub fn set_fields(&mut self, execution: Node, parts: Vec<(Key, Node)>) {
        self.fields.insert(execution, parts);
    }

    /// Blocks of different threads overlap in time, so their order in the trace proves nothing, and
    /// a read of shared state may have seen any write.
    pub fn share_between_threads(&mut self) {
        for &(reader, access, cell) in &self.shared_reads {
            for cell in self.memory.shared_with(cell).into_iter().chain([cell]) {
                self.memory.read(cell, &mut |writer| {
                    self.executions.depend(reader, writer, Dependence::Data(access))
                });
            }
        }
    }

    /// Gives a variable a cell of its own.
    fn bind(&mut self, frame: &Frame, declared: Point, writer: Option<Node>) -> Cell {
        let cell = self.memory.new_cell(writer);
        self.variables.bind_local(frame.scope, declared, cell);
        cell
    }

    /// A constant was computed before the test began, so its statement joins in when it is first read.
    fn global(&mut self, frame: &Frame, key: Key) -> Cell {
        if let Some(cell) = self.variables.global(key) {
            return cell;
        }
        let cell = self.memory.new_cell(None);
        self.variables.bind_global(key, cell);
        let Tables { program, constants, .. } = self.tables;
        let named = constants.get(&key).map_or(&[][..], Vec::as_slice);
        let file = frame.function.map(|reader| program.functions[reader].file);
        for id in program.meant_from(file, named) {
            let node = self.executions.add(id);
            for input in self.read_places(frame, id, node) {
                self.executions.depend(node, input.from, input.dependence);
            }
            self.write(cell, node, Write::Part);
        }
        cell
    }

    fn write_place(&mut self, frame: &Frame, statement: &Statement, access: &Access, writer: Node) {
        let borrowed =
            statement.effects.borrows.iter().filter(|_| access.kind != AccessKind::Update);
        let borrowed: Vec<_> = borrowed.map(|place| self.cell(frame, place).0).collect();
        let cell = match (access.kind, access.place.root) {
            (AccessKind::Bind, Root::Local(declared)) => self.bind(frame, declared, Some(writer)),
            (kind, _) => {
                let (cell, exact) = self.cell(frame, &access.place);
                let write =
                    if kind == AccessKind::Assign && exact { Write::Whole } else { Write::Part };
                self.write(cell, writer, write);
                if kind == AccessKind::Update || access.place.indirect {
                    for target in self.memory.targets(cell) {
                        self.write(target, writer, Write::Part);
                    }
                }
                cell
            }
        };
        if access.kind != AccessKind::Update {
            for &(key, part) in self.fields.get(&writer).into_iter().flatten() {
                if let (field, true) = self.memory.field(cell, &[key]) {
                    self.memory.write(&mut self.executions, field, part, Write::Whole);
                }
            }
        }
        borrowed.into_iter().for_each(|target| self.memory.point(cell, target));
    }

    /// Keeps the fields of a struct apart on the way from its constructor to a variable.
    fn split_into_fields(&mut self, frame: &Frame, instance: &Instance) {
        let parts: Vec<(Key, Vec<Input>)> =
            match &self.tables.program.statements[instance.statement].effects.value {
                Origin::Unknown => return,
                &Origin::Place(at) => match self.fields_read_at(frame, instance, at) {
                    none if none.is_empty() => return,
                    fields => fields,
                },
                Origin::Fields(fields) => {
                    let inside = |span: Span| {
                        instance
                            .inputs(0)
                            .filter(|input| input.at.is_none_or(|at| span.contains(at)))
                            .collect()
                    };
                    fields.iter().map(|&(key, span)| (key, inside(span))).collect()
                }
                &Origin::Call(at) => {
                    let results = instance
                        .inputs
                        .iter()
                        .filter(|it| it.at == Some(at) && it.dependence == Dependence::Return);
                    let (structs, others): (Vec<Input>, Vec<Input>) =
                        results.partition(|it| self.fields.contains_key(&it.from));
                    let [result] = structs[..] else { return };
                    let with_others =
                        |from| others.iter().copied().chain([Input { from, ..result }]).collect();
                    self.fields[&result.from]
                        .iter()
                        .map(|&(key, part)| (key, with_others(part)))
                        .collect()
                }
            };
        let parts = parts
            .into_iter()
            .map(|(key, inputs)| (key, instance.part(&mut self.executions, inputs)));
        let parts: Vec<(Key, Node)> = parts.collect();
        let program = self.tables.program;
        if let Origin::Fields(fields) = &program.statements[instance.statement].effects.value {
            for (&(_, span), &(_, node)) in fields.iter().zip(&parts) {
                if let Some(part) = program.part_at(instance.statement, span.start) {
                    self.executions.narrow(node, part);
                }
            }
        }
        self.fields.insert(instance.node, parts);
    }
}
