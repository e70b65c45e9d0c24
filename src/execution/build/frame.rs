//! One call in progress as the trace is followed.

use super::memory::Cell;
use super::variables::Scope;
use crate::base::span::Point;
use crate::execution::CallId;
use crate::execution::graph::{Graph, Node};
use crate::source::graph::Dependence;
use crate::source::{Argument, Call, FunctionId, Statement, StatementId};

#[derive(Default)]
pub struct Frame {
    /// The frame beneath a thread's first call has none.
    pub id: Option<CallId>,
    pub function: Option<FunctionId>,
    pub is_closure: bool,
    /// A closure shares that of the call that made it.
    pub scope: Scope,
    /// The execution that made the call, which all of its statements depend on.
    pub caller: Option<Node>,
    /// Where the caller spells the call. A call made by a library, an operator or a drop has no
    /// such place, and its arguments are unknown.
    pub spelt_at: Option<Point>,
    /// What unknown arguments stand for.
    pub unknown: Option<Cell>,
    /// The caller's data that it may write to.
    pub writable: Vec<Cell>,
    /// By the memory's clock.
    pub began_at: usize,
    /// The statements in progress, outermost first.
    pub open: Vec<Instance>,
    /// The statement in progress inside a macro's body or unparsed code, where variables cannot be followed.
    pub opaque: Option<Instance>,
    /// What ran there since the last ordinary statement.
    pub opaque_result: Option<Node>,
    /// The statement begun last.
    pub last: Option<(StatementId, Node)>,
    /// The last position reached.
    pub at: Point,
    /// The latest execution of each statement that could have jumped, latest last.
    pub jumps: Vec<(StatementId, Node)>,
    pub results: Vec<Node>,
    /// The trace has lost its start.
    pub is_midway: bool,
    /// A panic is on its way through.
    pub unwinding: bool,
}

/// One execution of a statement, not yet complete.
#[derive(Clone, Default)]
pub struct Instance {
    pub statement: StatementId,
    pub node: Node,
    /// What decided that it runs.
    pub control: Vec<(Node, Dependence)>,
    /// The values that it has so far.
    pub inputs: Vec<Input>,
    /// The results of calls that it does not spell, and how many of them came before the latest.
    pub called_back: Vec<(Node, Dependence)>,
    pub called_back_earlier: usize,
    /// The calls that it got to, by index. `&&` and `?` can leave some out.
    pub made: Vec<usize>,
    /// The calls that the trace entered, by index. Their arguments flow to the callee instead.
    pub entered: Vec<usize>,
    /// What its callees' unknown arguments stand for.
    pub unknown: Option<Cell>,
    /// For each read that may take messages from a channel, its index and what stands for those.
    pub messages: Vec<(u32, Node)>,
    /// A branch takes effect before its body runs, though it stays open.
    pub took_effect: bool,
}

#[derive(Clone, Copy)]
pub struct Input {
    /// Where in the statement the value is used, if that is known.
    pub at: Option<Point>,
    pub from: Node,
    pub dependence: Dependence,
}

impl Instance {
    /// The arguments that went to callees which the trace entered.
    pub fn passed_on<'a>(&self, statement: &'a Statement) -> impl Iterator<Item = &'a Argument> {
        self.entered.iter().flat_map(|&call| &statement.effects.calls[call].arguments)
    }

    /// Whether an update at `at` stands for a call that was not made, or for one that was followed
    /// and has made its own writes.
    pub fn accounts_for(&self, statement: &Statement, at: Point) -> bool {
        let takes_place = |call: &Call| {
            call.arguments.iter().any(|it| it.place.is_some() && it.span.contains(at))
        };
        let mut calls = statement.effects.calls.iter().enumerate();
        calls.any(|(index, call)| {
            takes_place(call) && (self.entered.contains(&index) || !self.made.contains(&index))
        })
    }

    /// Makes the execution depend on the inputs that it used itself.
    pub fn tie(&self, graph: &mut Graph, statement: &Statement) {
        for input in self.inputs(0) {
            if !input.at.is_some_and(|at| {
                self.passed_on(statement).any(|argument| argument.span.contains(at))
            }) {
                graph.depend(self.node, input.from, input.dependence);
            }
        }
    }

    /// A further execution of the statement that depends on only some of its inputs.
    pub fn part(&self, graph: &mut Graph, inputs: Vec<Input>) -> Node {
        let node = graph.add_part(self.statement, self.node);
        let inputs = inputs.into_iter().map(|input| (input.from, input.dependence));
        for (on, dependence) in self.control.iter().copied().chain(inputs) {
            graph.depend(node, on, dependence);
        }
        node
    }

    /// Its inputs, and the results of the calls back from number `since` on.
    pub fn inputs(&self, since: usize) -> impl Iterator<Item = Input> {
        let results = self.called_back[since..].iter().map(|&(from, dependence)| Input {
            at: None,
            from,
            dependence,
        });
        self.inputs.iter().copied().chain(results)
    }
}

impl Frame {
    /// The statement that is running.
    pub fn current(&mut self) -> Option<&mut Instance> {
        self.opaque.as_mut().or(self.open.last_mut())
    }

    pub fn is_open(&self, statement: StatementId) -> bool {
        self.open.iter().any(|instance| instance.statement == statement)
    }
}
