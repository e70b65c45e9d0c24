//! Begins and ends executions of statements as the trace moves through one function.

use super::flow::Flow;
use super::frame::{Frame, Input, Instance};
use super::progress::Progress;
use super::silent::Silent;
use crate::base::span::Point;
use crate::execution::graph::Node;
use crate::source::graph::Dependence;
use crate::source::{Call, Function, FunctionKind, Program, StatementId, StatementKind};

/// Moves one call along.
pub struct Steps<'r, 'a> {
    pub program: &'a Program,
    pub frame: &'r mut Frame,
    pub flow: &'r mut Flow<'a>,
    pub progress: &'r mut Progress,
}

impl<'a> Steps<'_, 'a> {
    pub fn reach(&mut self, statement: Option<StatementId>, at: Point) {
        self.frame.at = at;
        let Some(id) = statement else { return };
        self.move_to(id);
        let made = self.program.statements[id].effects.calls.iter().position(|call| call.at == at);
        if let Some((instance, call)) =
            self.frame.open.iter_mut().rfind(|open| open.statement == id).zip(made)
            && !instance.made.contains(&call)
        {
            instance.made.push(call);
        }
    }

    fn move_to(&mut self, id: StatementId) {
        let statement = &self.program.statements[id];
        if matches!(self.program.function_of(id).kind, FunctionKind::Macro | FunctionKind::Unparsed)
        {
            return self.reach_opaque(id);
        }
        self.end_opaque();
        if self.frame.is_open(id) {
            let has_moved_on = self.frame.last.is_some_and(|(last, _)| last != id);
            let runs_again =
                statement.is_branch() && statement.in_loop && has_moved_on && !self.frame.unwinding;
            if !runs_again {
                // Otherwise it is only back for its operands' values, or to drop them.
                if !statement.is_branch() {
                    self.end_while(|open| open != id);
                }
                return;
            }
        }
        // Outside a loop there is no way back. A value that is used here was only made there.
        if !statement.in_loop && self.frame.last.is_some_and(|(last, _)| last > id) {
            return;
        }
        self.frame.unwinding = false;
        for missed in self.silent().missed_before(id) {
            self.begin(missed);
        }
        self.begin(id);
    }

    /// Ends every statement of the current call.
    pub fn end_all(&mut self) {
        self.end_opaque();
        if let Some(first) = self.silent().body() {
            self.begin(first);
        }
        self.run_silent_rest(None);
        self.end_while(|_| true);
    }

    /// Stops the running statement half way, with all that it has read so far.
    pub fn interrupt(&mut self, panicked_at: Option<Point>) -> Option<Node> {
        let Some(instance) = self.frame.current() else {
            return self.frame.last.map(|(_, node)| node).or(self.frame.caller);
        };
        // A call that panics, like an `unwrap`, needs nothing but its own arguments to do so.
        let calls = &self.program.statements[instance.statement].effects.calls;
        if let Some(call) =
            calls.iter().find(|call| Some(call.at) == panicked_at && !call.arguments.is_empty())
        {
            let is_argument = |at| call.arguments.iter().any(|argument| argument.span.contains(at));
            instance.inputs.retain(|input| input.at.is_none_or(is_argument));
        }
        let (instance, statement) =
            (instance.clone(), &self.program.statements[instance.statement]);
        instance.tie(&mut self.flow.graph, statement);
        self.flow.note_receives(self.frame, &instance, statement);
        Some(instance.node)
    }

    /// Variables are dropped at the end of a block, when its last statement is done.
    pub fn end_before_drop(&mut self) {
        let (statements, at) = (&self.program.statements, self.frame.at);
        self.end_while(|open| {
            statements[open].nested.is_empty() && !statements[open].code.contains(at)
        });
    }

    /// Finds the call in the running statement that names this function, and notes it as entered.
    pub fn enter_call(&mut self, function: &Function) -> Option<&'a Call> {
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

    fn begin(&mut self, id: StatementId) {
        self.run_silent_rest(Some(id));
        let statements = &self.program.statements;
        self.end_while(|open| open != id && !statements[open].nested.contains(&id));
        // A `for` head goes on from where it was, with the same iterator.
        let previous = self
            .frame
            .open
            .last()
            .filter(|open| open.statement == id)
            .map(|open| (open.node, open.unknown));
        self.end_while(|open| open == id);
        self.open(id);
        if let (Some((node, unknown)), Some(instance)) = (previous, self.frame.open.last_mut())
            && statements[id].kind == StatementKind::For
        {
            instance.unknown = unknown;
            // One message says nothing of the next.
            if instance.messages.is_empty() {
                instance.inputs.push(Input { at: None, from: node, dependence: Dependence::Value });
            }
            self.progress.uncount(id);
        }
    }

    fn open(&mut self, id: StatementId) {
        if let Some(mut outer) = self.frame.open.pop() {
            if self.program.statements[outer.statement].is_branch() {
                self.take_effect(&mut outer);
            }
            self.frame.open.push(outer);
        }
        let mut instance = self.instance(id);
        self.flow.read_places(self.frame, &mut instance);
        let expansion = self.frame.opaque_result.take();
        instance.inputs.extend(expansion.map(|from| Input {
            at: None,
            from,
            dependence: Dependence::Value,
        }));
        self.frame.last = Some((id, instance.node));
        self.frame.open.push(instance);
    }

    fn instance(&mut self, id: StatementId) -> Instance {
        let statements = &self.program.statements;
        let node = self.flow.graph.begin(id, self.frame.id);
        self.progress.note(id, &statements[id], node, self.flow.graph.steps.last_idx());

        let branch = self.frame.open.iter().rfind(|open| statements[open.statement].is_branch());
        let around = branch
            .map(|open| (open.node, Dependence::Control))
            .or(self.frame.caller.map(|call| (call, Dependence::Call)));
        let jump =
            self.frame.jumps.iter().rfind(|&&(jump, _)| statements[jump].may_skip.contains(&id));
        let jump = jump.filter(|&&(_, node)| around.is_none_or(|(around, _)| around != node)).map(
            |&(jump, node)| {
                let is_try = !statements[jump].is_branch() && statements[jump].nested.is_empty()
                    || statements[jump].shape.tries > 0;
                (node, if is_try { Dependence::Try } else { Dependence::Guard })
            },
        );
        let control: Vec<_> = around.into_iter().chain(jump).collect();
        for &(on, dependence) in &control {
            self.flow.graph.depend(node, on, dependence);
        }
        Instance { statement: id, node, control, ..Instance::default() }
    }

    fn end_while(&mut self, mut ends: impl FnMut(StatementId) -> bool) {
        while let Some(mut instance) = self.frame.open.pop_if(|open| ends(open.statement)) {
            self.take_effect(&mut instance);
            let statement = &self.program.statements[instance.statement];
            let taker = self
                .frame
                .open
                .iter_mut()
                .rfind(|open| !self.program.statements[open.statement].is_branch());
            match taker {
                Some(taker) if statement.yields => {
                    taker.inputs.push(Input {
                        at: None,
                        from: instance.node,
                        dependence: Dependence::Value,
                    });
                }
                None if statement.yields => self.frame.results.push(instance.node),
                _ => {}
            }
        }
    }

    fn take_effect(&mut self, instance: &mut Instance) {
        if std::mem::replace(&mut instance.took_effect, true) {
            return;
        }
        self.flow.take_effect(self.frame, instance);
        let id = instance.statement;
        if !self.program.statements[id].may_skip.is_empty() {
            self.frame.jumps.retain(|&(jump, _)| jump != id);
            self.frame.jumps.push((id, instance.node));
        }
    }

    fn silent(&self) -> Silent<'_> {
        Silent { program: self.program, frame: self.frame }
    }

    /// Runs the rest of the blocks that are left on the way to `next`, or out of the function, such
    /// as a tail expression that only names a variable.
    fn run_silent_rest(&mut self, next: Option<StatementId>) {
        let mut depth = self.frame.open.len();
        while depth > 0 && !self.frame.unwinding {
            let id = self.frame.open[depth - 1].statement;
            if next.is_some_and(|next| {
                next == id || self.program.statements[id].nested.contains(&next)
            }) {
                return;
            }
            match self.silent().successor(id, next) {
                Some(successor) => {
                    self.end_while(|open| open >= id);
                    self.open(successor);
                }
                None => depth -= 1,
            }
        }
    }

    /// Where variables cannot be followed, each statement depends on the one before, and the first
    /// on everything in sight.
    fn reach_opaque(&mut self, id: StatementId) {
        if self.frame.opaque.as_ref().is_some_and(|instance| instance.statement == id) {
            return;
        }
        self.end_opaque();
        let mut instance = self.instance(id);
        let sources = self
            .frame
            .opaque_result
            .map_or_else(|| self.flow.everything_in_sight(self.frame), |previous| vec![previous]);
        instance.inputs.extend(sources.into_iter().map(|from| Input {
            at: None,
            from,
            dependence: Dependence::Value,
        }));
        if let Some(invoker) = self
            .frame
            .open
            .last_mut()
            .filter(|open| self.program.statements[open.statement].shape.macros > 0)
        {
            invoker.inputs.push(Input {
                at: None,
                from: instance.node,
                dependence: Dependence::Value,
            });
        }
        self.frame.opaque = Some(instance);
    }

    fn end_opaque(&mut self) {
        if self.frame.opaque.is_some() {
            self.frame.opaque_result = self.interrupt(None);
            self.frame.opaque = None;
        }
    }
}
