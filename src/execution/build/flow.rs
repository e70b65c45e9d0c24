//! The flow of data between executions: what each one reads and writes.

use rustc_hash::FxHashMap;

use super::channels::Channels;
use super::frame::{Frame, Input, Instance};
use super::memory::{Cell, Memory, Write};
use super::variables::Variables;
use crate::base::span::{Point, Span};
use crate::execution::graph::{Graph, MOST_SEARCHED, Node};
use crate::execution::tables::Tables;
use crate::source::graph::Dependence;
use crate::source::{Access, AccessKind, Key, Origin, Place, Root, Statement, StatementId};

/// All calls and threads share it. A `frame` says in which call the names are meant.
pub struct Flow<'a> {
    tables: &'a Tables<'a>,
    pub graph: Graph,
    pub memory: Memory,
    pub variables: Variables,
    pub channels: Channels,
    /// The one that is running.
    pub thread: u32,
    /// For executions whose value is a struct, the part of each that gave each field.
    fields: FxHashMap<Node, Vec<(Key, Node)>>,
    /// Reads of what another thread may have written, with the index of the access.
    shared_reads: Vec<(Node, u32, Cell)>,
}

impl<'a> Flow<'a> {
    pub fn new(tables: &'a Tables<'a>) -> Self {
        Flow {
            tables,
            graph: Graph::default(),
            memory: Memory::default(),
            variables: Variables::new(),
            channels: Channels::default(),
            thread: 0,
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
        self.memory.write(&mut self.graph, cell, writer, write);
    }

    /// What the statement's reads see at this moment.
    pub fn read_places(&mut self, frame: &Frame, instance: &mut Instance) {
        let Instance { statement: id, node: reader, ref mut inputs, ref mut messages, .. } =
            *instance;
        let statement = &self.tables.program.statements[id];
        for (index, access) in (0..).zip(&statement.effects.accesses) {
            // What a program writes does not depend on what it wrote before.
            let is_destination =
                || self.variables.process != 0 && self.tables.is_written_to(id, access.at);
            if !access.kind.reads() || is_destination() {
                continue;
            }
            let (cell, _) = self.cell(frame, &access.place);
            if reader.index() < MOST_SEARCHED
                && self.memory.path(cell).count() > access.place.fields.len()
            {
                self.graph.note_path(reader, index, self.memory.path(cell).collect());
            }
            let is_doubtful = frame.is_closure
                && matches!(access.place.root, Root::Local(declared)
                    if self.variables.is_doubtful(frame.scope, declared, statement.in_closure));
            let dependence =
                if is_doubtful { Dependence::SomeData } else { Dependence::Data }(index);
            let mut found = |from| inputs.push(Input { at: Some(access.at), from, dependence });
            if self.may_receive(statement, access, cell) {
                let message = self.graph.add_unknown();
                messages.push((index, message));
                found(message);
            }
            self.memory.read(cell, &mut found);
            if access.kind == AccessKind::ReadShared {
                self.memory
                    .shared_with(cell)
                    .into_iter()
                    .for_each(|target| self.memory.read(target, &mut found));
                self.shared_reads.push((reader, index, cell));
            }
        }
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
        instance.tie(&mut self.graph, statement);
        self.split_into_fields(frame, instance);
        let writes = statement.effects.accesses.iter().filter(|access| !access.kind.reads());
        for access in writes.filter(|access| !access.place.is_channels()) {
            if access.kind != AccessKind::Update || !instance.accounts_for(statement, access.at) {
                self.write_place(frame, statement, access, node);
            }
        }
        if statement.effects.borrows.iter().any(Place::is_channels) {
            self.make_channel(frame, statement);
        }
        self.note_messages(frame, instance, statement);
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
            let is_result = |input: &Input| {
                !matches!(input.dependence, Dependence::Data(_) | Dependence::SomeData(_))
            };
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

    /// Links the executions whose order the trace does not prove. `ran_once` says of a statement
    /// whether it did, in which case there is no doubt which of its executions is meant.
    pub fn link_across(&mut self, has_threads: bool, ran_once: impl Fn(StatementId) -> bool) {
        let is_only = |graph: &Graph, node| graph.statement(node).is_some_and(&ran_once);
        self.channels.connect(&mut self.graph, is_only);
        // Blocks of different threads overlap in time, so a read of shared state may have seen any
        // write.
        for &(reader, access, cell) in self.shared_reads.iter().filter(|_| has_threads) {
            let is_only = is_only(&self.graph, reader);
            let dependence = if is_only { Dependence::Data } else { Dependence::SomeData }(access);
            for cell in self.memory.shared_with(cell).into_iter().chain([cell]) {
                self.memory.read(cell, &mut |writer| self.graph.depend(reader, writer, dependence));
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
            let node = self.graph.begin(id, frame.id);
            let mut instance = Instance { statement: id, node, ..Instance::default() };
            self.read_places(frame, &mut instance);
            for input in instance.inputs {
                self.graph.depend(node, input.from, input.dependence);
            }
            self.write(cell, node, Write::Part);
        }
        cell
    }

    fn write_place(&mut self, frame: &Frame, statement: &Statement, access: &Access, writer: Node) {
        let borrowed =
            statement.effects.borrows.iter().filter(|_| access.kind != AccessKind::Update);
        let borrowed: Vec<_> = borrowed.map(|it| (self.cell(frame, it).0, it.detour)).collect();
        let cell = match (access.kind, access.place.root) {
            (AccessKind::Bind, Root::Local(declared)) => self.bind(frame, declared, Some(writer)),
            (kind, _) => {
                let (cell, exact) = self.cell(frame, &access.place);
                let write =
                    if kind == AccessKind::Assign && exact { Write::Whole } else { Write::Part };
                self.write(cell, writer, write);
                if kind == AccessKind::Update || access.place.indirect {
                    for target in self.memory.written_through(cell, access.place.detour) {
                        self.write(target, writer, Write::Part);
                    }
                }
                cell
            }
        };
        if access.kind != AccessKind::Update {
            for &(key, part) in self.fields.get(&writer).into_iter().flatten() {
                if let (field, true) = self.memory.field(cell, &[key]) {
                    self.memory.write(&mut self.graph, field, part, Write::Whole);
                }
            }
        }
        borrowed.into_iter().for_each(|(target, detour)| self.memory.point(cell, target, detour));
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
        let parts =
            parts.into_iter().map(|(key, inputs)| (key, instance.part(&mut self.graph, inputs)));
        let parts: Vec<(Key, Node)> = parts.collect();
        let program = self.tables.program;
        if let Origin::Fields(fields) = &program.statements[instance.statement].effects.value {
            for (&(_, span), &(_, node)) in fields.iter().zip(&parts) {
                if let Some(part) = program.part_at(instance.statement, span.start) {
                    self.graph.narrow(node, part);
                }
            }
        }
        self.fields.insert(instance.node, parts);
    }
}
