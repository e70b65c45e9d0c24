//! Recognises the statements that make channels, send and receive.

use super::channels::{End, Receive, Use};
use super::flow::Flow;
use super::frame::{Frame, Instance};
use super::memory::Cell;
use crate::base::span::Point;
use crate::execution::graph::Node;
use crate::source::{Access, AccessKind, Call, Place, Statement, StatementKind};

impl Flow<'_> {
    /// Gives the variables that a statement has just bound the ends of a new channel.
    pub fn make_channel(&mut self, frame: &Frame, statement: &Statement) {
        let (sender, receiver) = (self.memory.new_cell(None), self.memory.new_cell(None));
        self.channels.add(sender, receiver);
        let bound = statement.effects.accesses.iter().filter(|it| it.kind == AccessKind::Bind);
        let bound: Vec<Cell> = bound.map(|access| self.cell(frame, &access.place).0).collect();
        let ends = match bound[..] {
            [first, second] => vec![(first, sender), (second, receiver)],
            _ => bound.iter().flat_map(|&cell| [(cell, sender), (cell, receiver)]).collect(),
        };
        ends.into_iter().for_each(|(variable, end)| self.memory.point(variable, end, None));
    }

    /// Whether a read may take messages. A call of `recv` has an access of its own, but any other
    /// method of a receiver may do so too, and so may a `for`.
    pub fn may_receive(&self, statement: &Statement, access: &Access, cell: Cell) -> bool {
        let Statement { effects, kind, shape, .. } = statement;
        let is_used = || {
            let mut methods = effects.calls.iter().filter(|call| receiver_of(call).is_some());
            *kind == StatementKind::For
                || shape.macros > 0
                || methods.any(|it| it.name != "clone" && it.arguments[0].span.contains(access.at))
        };
        access.place.is_channels()
            || !self.channels.is_empty()
                && !self.channels.among(&self.memory.targets(cell), End::Receiver).is_empty()
                && !effects.accesses.iter().any(|it| it.place.is_channels())
                && is_used()
    }

    /// Notes what an execution sent and received, now that it is known which calls it made.
    pub fn note_messages(&mut self, frame: &Frame, instance: &Instance, statement: &Statement) {
        let accesses = &statement.effects.accesses;
        for access in accesses.iter().filter(|it| it.place.is_channels() && !it.kind.reads()) {
            if let Some((by, _)) = self.call_on(End::Sender, frame, instance, statement, access.at)
            {
                self.channels.send(by);
            }
        }
        self.note_receives(frame, instance, statement);
    }

    pub fn note_receives(&mut self, frame: &Frame, instance: &Instance, statement: &Statement) {
        for &(access, message) in &instance.messages {
            let access = &statement.effects.accesses[access as usize];
            let found = match access.place.is_channels() {
                true => self.call_on(End::Receiver, frame, instance, statement, access.at),
                false => self.iteration(frame, instance, statement, access),
            };
            if let Some((by, holder)) = found {
                self.channels.receive(Receive { by, holder, message });
            }
        }
    }

    /// `None` if the call is that of a function of the workspace.
    fn call_on(
        &mut self,
        end: End,
        frame: &Frame,
        instance: &Instance,
        statement: &Statement,
        at: Point,
    ) -> Option<(Use, Option<Cell>)> {
        let (index, call) = statement.effects.calls.iter().enumerate().find(|it| it.1.at == at)?;
        // In an `async` body, the message may move in a later turn than the call.
        let is_one_message = matches!(&*call.name, "send" | "recv")
            && instance.made.contains(&index)
            && !statement.in_async;
        (!instance.entered.contains(&index))
            .then(|| self.use_of(end, frame, receiver_of(call), instance.node, is_one_message))
    }

    fn iteration(
        &mut self,
        frame: &Frame,
        instance: &Instance,
        statement: &Statement,
        access: &Access,
    ) -> Option<(Use, Option<Cell>)> {
        let is_plain_loop = statement.kind == StatementKind::For
            && statement.effects.calls.iter().all(|it| matches!(&*it.name, "iter" | "into_iter"));
        let is_passed_on = instance.passed_on(statement).any(|it| it.span.contains(access.at));
        (!is_passed_on).then(|| {
            self.use_of(End::Receiver, frame, Some(&access.place), instance.node, is_plain_loop)
        })
    }

    fn use_of(
        &mut self,
        end: End,
        frame: &Frame,
        holder: Option<&Place>,
        execution: Node,
        is_one_message: bool,
    ) -> (Use, Option<Cell>) {
        let holder = holder.map(|place| self.cell(frame, place).0);
        let targets = holder.map_or_else(Vec::new, |cell| self.memory.targets(cell));
        let channel = match self.channels.among(&targets, end)[..] {
            [only] => Some(only),
            _ => None,
        };
        (Use { channel, thread: self.thread, execution, is_one_message }, holder)
    }
}

/// The place that a method is called on, perhaps through other calls.
fn receiver_of(call: &Call) -> Option<&Place> {
    call.arguments.first().filter(|first| first.span.start < call.at)?.borrows.first()
}
