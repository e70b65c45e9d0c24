//! Passes arguments into calls and results out of them during a replay.

use super::executions::Node;
use super::frame::{Frame, Input, Instance};
use super::memory::{Cell, Write};
use super::replay::Replay;
use crate::source::graph::Dependence;
use crate::source::{
    AccessKind, Argument, Call, Function, FunctionId, Key, Parameter, Place, Root, StatementId,
};
use crate::span::{Point, Span};

/// How far up the stack to look for the call that made a closure, before taking the latest.
const CLOSURE_SEARCH_DEPTH: usize = 64;

impl<'a> Replay<'a> {
    pub fn call(&mut self, id: Option<FunctionId>) {
        let function = id.map(|id| &self.program.functions[id]);
        if function.is_some_and(is_drop) {
            // Variables are dropped at the end of a block, when its last statement is done.
            let (statements, at) = (&self.program.statements, self.frame.at);
            self.end_while(|open| {
                statements[open].nested.is_empty() && !statements[open].code.contains(at)
            });
        }
        let mut variables = Vec::new();
        let mut frame =
            match function.and_then(|function| Some((function, self.spelt_call(function)?))) {
                Some((function, call)) => self.pass_arguments(function, call, &mut variables),
                None => self.pass_unknown_arguments(function, &mut variables),
            };
        (frame.function, frame.variables) = (id, self.variables.len());
        self.variables.push(variables);
        self.latest_variables.extend(id.map(|id| (id, frame.variables)));
        self.enter(frame);
    }

    pub fn call_closure(&mut self, id: Option<FunctionId>) {
        let frames = std::iter::once(&self.frame).chain(self.callers.iter().rev());
        let maker = frames
            .take(CLOSURE_SEARCH_DEPTH)
            .find(|frame| frame.function == id)
            .map(|frame| frame.variables);
        match maker.or_else(|| self.latest_variables.get(&id?).copied()) {
            Some(variables) => {
                let frame = self.pass_unknown_arguments(None, &mut Vec::new());
                self.enter(Frame { function: id, is_closure: true, variables, ..frame });
            }
            None => self.call(id),
        }
    }

    pub fn leave(&mut self) {
        self.end_all();
        let mut ended = std::mem::replace(&mut self.frame, self.callers.pop().unwrap_or_default());
        let last = ended.last.map(|(_, node)| node);
        // It may be wrong by leaving something out.
        if let Some(last) = last {
            for &cell in &ended.writable {
                self.memory.write(
                    &mut self.executions,
                    cell,
                    last,
                    Write::Omitted { since: ended.began_at },
                );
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
        if ended.results.is_empty() {
            ended.results.extend(last.or(ended.call));
        }

        if ended.call.is_none() {
            let (joined, _) = self.cell(&Place::thread_results());
            for &result in &ended.results {
                self.memory.write(&mut self.executions, joined, result, Write::Part);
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
        self.memory.read_fields(unknown, (!keeps_self).then(|| Key::of("self")), &mut |writer| {
            writers.push(writer)
        });
        writers
    }

    fn enter(&mut self, frame: Frame) {
        let frame = Frame { began_at: self.memory.now(), ..frame };
        self.callers.push(std::mem::replace(&mut self.frame, frame));
    }

    /// The call in the running statement that names this function.
    fn spelt_call(&mut self, function: &Function) -> Option<&'a Call> {
        let at = self.frame.at;
        let instance = self.frame.open.last_mut().filter(|_| self.frame.opaque.is_none())?;
        let calls = &self.program.statements[instance.statement].effects.calls;
        let index = calls.iter().position(|call| {
            call.at == at
                && call.name == function.short_name()
                && call.arguments.len() == function.parameters.len()
        })?;
        if instance.entered.contains(&index) {
            // Either a loop of this one statement has come round, or a library's function of the
            // same name is calling ours for each element.
            let id = Some(instance.statement).filter(|&id| self.program.statements[id].in_loop)?;
            self.begin(id);
        }
        self.frame.current()?.entered.push(index);
        Some(&calls[index])
    }

    fn pass_arguments(
        &mut self,
        function: &Function,
        call: &Call,
        variables: &mut Vec<(Point, Cell)>,
    ) -> Frame {
        let mut frame = Frame {
            call: self.part_of_caller(|_| Vec::new()),
            spelt_at: Some(call.at),
            ..Frame::default()
        };
        for (parameter, argument) in function.parameters.iter().zip(&call.arguments) {
            let place = argument.place.as_ref().map(|place| self.cell(place));
            let cell = match place {
                Some((cell, true)) if parameter.is_alias => cell,
                _ => self.copy_of(argument),
            };
            frame.writable.extend(place.map(|(cell, _)| cell).filter(|_| parameter.is_writable));
            variables.extend(declarations(parameter).map(|declared| (declared, cell)));
        }
        frame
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
        let cell = self.memory.new_cell(value);
        for place in &argument.borrows {
            let (target, _) = self.cell(place);
            self.memory.point(cell, target);
        }
        cell
    }

    /// The arguments may be anything that the caller's statement has, and what is written to them
    /// goes back to that statement.
    fn pass_unknown_arguments(
        &mut self,
        function: Option<&Function>,
        variables: &mut Vec<(Point, Cell)>,
    ) -> Frame {
        let call =
            self.part_of_caller(|caller| caller.inputs(caller.called_back_earlier).collect());
        let known = self.frame.current().and_then(|caller| caller.unknown);
        let mut unknown = known.unwrap_or_else(|| self.memory.new_cell(call));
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
            let (shared, _) = self.memory.field(unknown, &keys);
            let cell = if parameter.is_alias { shared } else { self.memory.new_cell(call) };
            self.memory.point(cell, shared);
            variables.extend(declarations(parameter).map(|declared| (declared, cell)));
        }
        Frame { call, unknown: Some(unknown), ..Frame::default() }
    }

    /// The source does not say which variable is dropped, so it may be any.
    fn anything_dropped(&mut self, call: Option<Node>) -> Cell {
        let cell = self.memory.new_cell(call);
        for writer in self.everything_in_sight() {
            self.memory.write(&mut self.executions, cell, writer, Write::Part);
        }
        for &(_, variable) in &self.variables[self.frame.variables] {
            for target in self.memory.targets(variable) {
                self.memory.point(cell, target);
            }
        }
        cell
    }

    fn part_of_caller(&mut self, inputs: impl FnOnce(&Instance) -> Vec<Input>) -> Option<Node> {
        let Some(caller) = self.frame.current() else {
            return self.frame.call;
        };
        Some(caller.part(&mut self.executions, inputs(caller)))
    }
}

fn is_drop(function: &Function) -> bool {
    function.short_name() == "drop"
}

fn declarations(parameter: &Parameter) -> impl Iterator<Item = Point> {
    parameter.variables.iter().filter_map(|variable| match variable.root {
        Root::Local(declared) => Some(declared),
        Root::Global(_) => None,
    })
}
