//! Makes one execution's reads and writes during a replay.

use super::executions::Node;
use super::frame::{Input, Instance};
use super::memory::Write;
use super::replay::Replay;
use crate::source::graph::Dependence;
use crate::source::{Access, AccessKind, Key, Origin, Root, Statement, StatementId};
use crate::span::Span;

impl Replay<'_> {
    /// What the statement's reads see at this moment.
    pub fn read_places(&mut self, id: StatementId, reader: Node) -> Vec<Input> {
        let mut inputs = Vec::new();
        for (index, access) in (0..).zip(&self.program.statements[id].effects.accesses) {
            if !access.kind.reads() {
                continue;
            }
            let (cell, _) = self.cell(&access.place);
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
                    .targets(cell)
                    .into_iter()
                    .for_each(|target| self.memory.read(target, &mut found));
                self.shared_reads.push((reader, index, cell));
            }
        }
        inputs
    }

    /// The writers of all variables of the current call.
    pub fn everything_in_sight(&self) -> Vec<Node> {
        let mut writers = Vec::new();
        for &(_, cell) in &self.variables[self.frame.variables] {
            self.memory.read(cell, &mut |writer| writers.push(writer));
        }
        writers
    }

    /// Ties an execution to its inputs, and makes its writes.
    pub fn take_effect(&mut self, instance: &mut Instance) {
        if std::mem::replace(&mut instance.took_effect, true) {
            return;
        }
        let (id, node) = (instance.statement, instance.node);
        let statement = &self.program.statements[id];
        instance.tie(&mut self.executions, statement);
        self.split_into_fields(instance);
        for access in statement.effects.accesses.iter().filter(|access| !access.kind.reads()) {
            if access.kind != AccessKind::Update || !instance.accounts_for(statement, access.at) {
                self.write(statement, access, node);
            }
        }
        for place in self.tables.could_write(id) {
            if !matches!(place.root, Root::Local(declared) if self.variable(declared).is_none()) {
                let (cell, _) = self.cell(place);
                self.memory.write(&mut self.executions, cell, node, Write::Potential);
            }
        }
        if !statement.may_skip.is_empty() {
            self.frame.jumps.retain(|&(jump, _)| jump != id);
            self.frame.jumps.push((id, node));
        }
    }

    fn write(&mut self, statement: &Statement, access: &Access, writer: Node) {
        let borrowed =
            statement.effects.borrows.iter().filter(|_| access.kind != AccessKind::Update);
        let borrowed: Vec<_> = borrowed.map(|place| self.cell(place).0).collect();
        let cell = match (access.kind, access.place.root) {
            (AccessKind::Bind, Root::Local(declared)) => self.bind(declared, Some(writer)),
            (kind, _) => {
                let (cell, exact) = self.cell(&access.place);
                let write =
                    if kind == AccessKind::Assign && exact { Write::Whole } else { Write::Part };
                self.memory.write(&mut self.executions, cell, writer, write);
                if kind == AccessKind::Update || access.place.indirect {
                    for target in self.memory.targets(cell) {
                        self.memory.write(&mut self.executions, target, writer, Write::Part);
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
    fn split_into_fields(&mut self, instance: &Instance) {
        let parts: Vec<(Key, Vec<Input>)> =
            match &self.program.statements[instance.statement].effects.value {
                Origin::Unknown => return,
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
        let parts = parts.collect();
        self.fields.insert(instance.node, parts);
    }
}
