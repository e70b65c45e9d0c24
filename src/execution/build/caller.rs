//! Passes arguments into calls and results out of them as the trace is followed.

use super::flow::Flow;
use super::frame::{Frame, Input, Instance};
use super::memory::{Cell, Write};
use super::variables::Bindings;
use crate::base::span::{Point, Span};
use crate::execution::graph::Node;
use crate::source::graph::Dependence;
use crate::source::{
    AccessKind, Argument, Call, Detour, Function, Key, Parameter, Place, Program, Root, StatementId,
};

/// A large struct has a writer for each field. Of one that is handed to a call, so many are kept.
const MOST_WRITERS: usize = 3;

/// The calling side of a call.
pub struct Caller<'r, 'a> {
    pub program: &'a Program,
    pub frame: &'r mut Frame,
    pub flow: &'r mut Flow<'a>,
}

impl Caller<'_, '_> {
    /// The callee's frame and parameters, for a call that the running statement spells.
    pub fn pass_arguments(&mut self, function: &Function, call: &Call) -> (Frame, Bindings) {
        let mut parameters = Bindings::new();
        let mut frame = Frame {
            caller: self.part_of_caller(|_| Vec::new()),
            spelt_at: Some(call.at),
            ..Frame::default()
        };
        for (parameter, argument) in function.parameters.iter().zip(&call.arguments) {
            let place = argument.place.as_ref().map(|place| self.flow.cell(self.frame, place));
            let cell = match place {
                Some((cell, true)) if parameter.is_alias => {
                    self.note_handed_on(argument);
                    cell
                }
                _ => self.copy_of(argument),
            };
            frame.writable.extend(place.map(|(cell, _)| cell).filter(|_| parameter.is_writable));
            parameters.extend(declarations(parameter).map(|declared| (declared, cell)));
        }
        (frame, parameters)
    }

    /// The arguments may be anything that the caller's statement has, and what is written to them
    /// goes back to that statement.
    pub fn pass_unknown_arguments(&mut self, function: Option<&Function>) -> (Frame, Bindings) {
        let mut parameters = Bindings::new();
        let call =
            self.part_of_caller(|caller| caller.inputs(caller.called_back_earlier).collect());
        let known = self.frame.current().and_then(|caller| caller.unknown);
        let mut unknown = known.unwrap_or_else(|| self.flow.memory.new_cell(call));
        if function.is_some_and(is_drop) {
            unknown = self.anything_dropped(call);
        } else if let Some(caller) = self.frame.current() {
            caller.unknown = Some(unknown);
        }
        for parameter in function.iter().flat_map(|function| &function.parameters) {
            let keys: Vec<Key> = parameter
                .variables
                .iter()
                .take(1)
                .map(|variable| Key::of(&variable.text))
                .collect();
            let (shared, _) = self.flow.memory.field(unknown, &keys);
            let cell = if parameter.is_alias { shared } else { self.flow.memory.new_cell(call) };
            self.flow.memory.point(cell, shared, None);
            parameters.extend(declarations(parameter).map(|declared| (declared, cell)));
        }
        (Frame { caller: call, unknown: Some(unknown), ..Frame::default() }, parameters)
    }

    /// Takes the results of a call that has ended.
    pub fn take_results(&mut self, mut ended: Frame) {
        let last = ended.last.map(|(_, node)| node);
        // It may be wrong by leaving something out.
        if let Some(last) = last {
            for &cell in &ended.writable {
                self.flow.write(cell, last, Write::Omitted { since: ended.began_at });
            }
        }

        // If the call ended in a statement that can return, it did.
        let returned = |&&(id, _): &&(StatementId, Node)| {
            ended.last.is_some_and(|(last, _)| {
                last == id || self.program.statements[id].nested.contains(&last)
            })
        };
        let early_return = ended.jumps.last().filter(returned).map(|&(_, node)| node);
        ended.results.extend(early_return.into_iter().chain(ended.opaque_result));
        let side_effects =
            ended.unknown.map_or_else(Vec::new, |unknown| self.side_effects(unknown));
        // A derived function adds nothing to what its caller has read, as a library's would not.
        let is_derived = ended.function.is_none() && last.is_none();
        if ended.results.is_empty() && !is_derived {
            ended.results.extend(last.or(ended.caller));
        }

        if ended.caller.is_none() {
            let (joined, _) = self.flow.cell(self.frame, &Place::thread_results());
            for &result in &ended.results {
                self.flow.write(joined, result, Write::Part);
            }
        }
        match (self.frame.current(), ended.spelt_at) {
            (Some(caller), at @ Some(_)) => {
                caller.inputs.extend(ended.results.iter().map(|&from| Input {
                    at,
                    from,
                    dependence: Dependence::Return,
                }));
            }
            (Some(caller), None) => {
                caller.called_back_earlier = caller.called_back.len();
                caller
                    .called_back
                    .extend(ended.results.into_iter().map(|from| (from, Dependence::Return)));
                caller
                    .called_back
                    .extend(side_effects.into_iter().map(|from| (from, Dependence::SideEffect)));
            }
            (None, _) => self.frame.results.extend(ended.results.into_iter().chain(side_effects)),
        }
    }

    /// The writes to unknown arguments that can outlive the running statement. What an iterator
    /// does to itself is gone with it, unless the statement changes a variable.
    fn side_effects(&mut self, unknown: Cell) -> Vec<Node> {
        let accesses = self
            .frame
            .current()
            .map(|caller| &self.program.statements[caller.statement].effects.accesses);
        let keeps_self = accesses.is_none_or(|all| {
            all.iter().any(|it| matches!(it.kind, AccessKind::Assign | AccessKind::Update))
        });
        let mut writers = Vec::new();
        self.flow.memory.read_fields(
            unknown,
            (!keeps_self).then(|| Key::of("self")),
            &mut |writer| writers.push(writer),
        );
        writers
    }

    fn note_handed_on(&mut self, argument: &Argument) {
        let Some(caller) = self.frame.current() else { return };
        let is_own = |input: &&Input| input.at.is_some_and(|at| argument.span.contains(at));
        let mut inputs = Vec::from_iter(caller.inputs.iter().filter(is_own));
        inputs.sort_unstable_by_key(|input| input.from);
        for input in inputs.iter().rev().take(MOST_WRITERS) {
            self.flow.graph.note_handed_on(caller.node, input.from, input.dependence);
        }
    }

    fn copy_of(&mut self, argument: &Argument) -> Cell {
        let statements = &self.program.statements;
        let value = self.part_of_caller(|caller| {
            // What went to a call inside the argument comes back as that call's result, or not at all.
            let inner: Vec<Span> =
                caller.passed_on(&statements[caller.statement]).map(|it| it.span).collect();
            let is_taken = |at| {
                inner.iter().any(|&span| {
                    span != argument.span
                        && argument.span.contains(span.start)
                        && span.end <= argument.span.end
                        && span.contains(at)
                })
            };
            let is_used = |input: &Input| {
                input.at.is_none_or(|at| argument.span.contains(at) && !is_taken(at))
            };
            caller.inputs(0).filter(is_used).collect()
        });
        let cell = self.flow.memory.new_cell(value);
        if let Some((at, caller)) = argument.copies.zip(self.frame.open.last()) {
            for (key, inputs) in self.flow.fields_read_at(self.frame, caller, at) {
                let part = caller.part(&mut self.flow.graph, inputs);
                let (field, _) = self.flow.memory.field(cell, &[key]);
                self.flow.write(field, part, Write::Whole);
            }
        }
        for place in &argument.borrows {
            let (target, _) = self.flow.cell(self.frame, place);
            self.flow.memory.point(cell, target, place.detour);
        }
        cell
    }

    /// The source does not say which variable is dropped, so it may be any.
    fn anything_dropped(&mut self, call: Option<Node>) -> Cell {
        let cell = self.flow.memory.new_cell(call);
        for writer in self.flow.everything_in_sight(self.frame) {
            self.flow.write(cell, writer, Write::Part);
        }
        for variable in self.flow.variables.locals(self.frame.scope) {
            let direct = self.flow.memory.written_through(variable, None);
            for target in self.flow.memory.targets(variable) {
                self.flow.memory.point(
                    cell,
                    target,
                    (!direct.contains(&target)).then_some(Detour::Clone),
                );
            }
        }
        cell
    }

    fn part_of_caller(&mut self, inputs: impl FnOnce(&Instance) -> Vec<Input>) -> Option<Node> {
        let Some(caller) = self.frame.current() else {
            return self.frame.caller;
        };
        Some(caller.part(&mut self.flow.graph, inputs(caller)))
    }
}

pub fn is_drop(function: &Function) -> bool {
    function.short_name() == "drop"
}

fn declarations(parameter: &Parameter) -> impl Iterator<Item = Point> {
    parameter.variables.iter().filter_map(|variable| match variable.root {
        Root::Local(declared) => Some(declared),
        Root::Global(_) => None,
    })
}
