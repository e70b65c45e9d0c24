//! Begins and ends executions of statements as a replay moves through one function.

use super::executions::Node;
use super::frame::{Input, Instance};
use super::replay::Replay;
use crate::source::graph::Dependence;
use crate::source::{FunctionKind, StatementId, StatementKind};
use crate::span::Point;

impl Replay<'_> {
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
        for missed in self.missed_before(id) {
            self.begin(missed);
        }
        self.begin(id);
    }

    /// Ends every statement of the current call.
    pub fn end_all(&mut self) {
        self.end_opaque();
        self.run_silent_body();
        self.run_silent_rest(None);
        self.end_while(|_| true);
    }

    /// Stops the running statement half way, with all that it has read so far.
    pub fn interrupt(&mut self, panicked_at: Option<Point>) -> Option<Node> {
        let Some(instance) = self.frame.current() else {
            return self.frame.last.map(|(_, node)| node).or(self.frame.call);
        };
        // A call that panics, like an `unwrap`, needs nothing but its own arguments to do so.
        let calls = &self.program.statements[instance.statement].effects.calls;
        if let Some(call) =
            calls.iter().find(|call| Some(call.at) == panicked_at && !call.arguments.is_empty())
        {
            let is_argument = |at| call.arguments.iter().any(|argument| argument.span.contains(at));
            instance.inputs.retain(|input| input.at.is_none_or(is_argument));
        }
        instance.tie(&mut self.executions, &self.program.statements[instance.statement]);
        Some(instance.node)
    }

    pub fn begin(&mut self, id: StatementId) {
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
            instance.inputs.push(Input { at: None, from: node, dependence: Dependence::Value });
            self.counts.entry(id).and_modify(|count| *count -= 1);
        }
    }

    pub fn open(&mut self, id: StatementId) {
        if let Some(mut outer) = self.frame.open.pop() {
            if self.program.statements[outer.statement].is_branch() {
                self.take_effect(&mut outer);
            }
            self.frame.open.push(outer);
        }
        let mut instance = self.instance(id);
        instance.inputs = self.read_places(id, instance.node);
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
        let node = self.executions.add(id);
        *self.counts.entry(id).or_default() += 1;
        if !statements[id].is_test {
            self.last_action = self.test_step;
        } else if !statements[id].in_closure {
            self.test_step = node.index();
        }

        let branch = self.frame.open.iter().rfind(|open| statements[open.statement].is_branch());
        let around = branch
            .map(|open| (open.node, Dependence::Control))
            .or(self.frame.call.map(|call| (call, Dependence::Call)));
        let jump =
            self.frame.jumps.iter().rfind(|&&(jump, _)| statements[jump].may_skip.contains(&id));
        let jump = jump
            .filter(|&&(_, node)| around.is_none_or(|(around, _)| around != node))
            .map(|&(_, node)| (node, Dependence::Guard));
        let control: Vec<_> = around.into_iter().chain(jump).collect();
        for &(on, dependence) in &control {
            self.executions.depend(node, on, dependence);
        }
        Instance { statement: id, node, control, ..Instance::default() }
    }

    pub fn end_while(&mut self, mut ends: impl FnMut(StatementId) -> bool) {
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
            .map_or_else(|| self.everything_in_sight(), |previous| vec![previous]);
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
