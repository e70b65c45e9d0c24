//! Works out which statements ran though the trace does not show them. A move or a copy may
//! compile to nothing, and a macro's code has the positions of its body.

use super::frame::Frame;
use crate::source::{Program, Statement, StatementId, StatementKind};

/// Looks at one call, and changes nothing.
pub struct Silent<'a> {
    pub program: &'a Program,
    pub frame: &'a Frame,
}

impl Silent<'_> {
    /// The statements that must have run on the way to `id`, first one first.
    pub fn missed_before(&self, id: StatementId) -> Vec<StatementId> {
        let statements = &self.program.statements;
        let is_around = |other: StatementId| statements[other].nested.contains(&id);
        let is_missed = |&other: &StatementId| {
            is_around(other) || self.frame.last.is_none_or(|(last, _)| other > last)
        };
        let in_closed_branch = |other: StatementId| {
            statements[other].parent.is_some_and(|parent| !self.frame.is_open(parent))
        };

        let before = self.program.dominators(id).skip(1);
        let before = before.take_while(|&other| {
            !self.frame.is_open(other) && (is_missed(&other) || in_closed_branch(other))
        });
        let mut missed: Vec<StatementId> = before.filter(is_missed).collect();
        // A call would have shown. So this is an `async` body that resumes in the middle.
        let resumes = self.frame.last.is_none() && statements[id].effects.waits_at.is_some();
        let would_show = |other: &Statement| {
            !other.is_branch() && makes_calls(other) || resumes && !may_have_no_code(other)
        };
        // What a call did before the trace begins may have been overwritten since.
        if self.frame.is_midway && self.frame.last.is_none()
            || missed.iter().any(|&other| !is_around(other) && would_show(&statements[other]))
        {
            missed.retain(|&other| is_around(other));
        }
        missed.reverse();
        missed
    }

    /// The first statement of a function that is about to return without having shown any.
    pub fn body(&self) -> Option<StatementId> {
        if self.frame.last.is_some() || self.frame.is_closure {
            return None;
        }
        let first = self.program.functions[self.frame.function?].statements.clone().next()?;
        may_have_no_code(&self.program.statements[first]).then_some(first)
    }

    /// The statement after `id` in its block, if that was bound to run and need not have shown.
    /// Where `next` follows in the same block, [`Self::missed_before`] finds it instead.
    pub fn successor(&self, id: StatementId, next: Option<StatementId>) -> Option<StatementId> {
        let statement = &self.program.statements[id];
        let successor = self.program.statements.get(statement.nested.end)?;
        // In a function with several ways out, each stores its result, and that shows.
        let has_other_ways_out = successor.parent.is_none() && !self.frame.jumps.is_empty();
        let could_jump = !statement.may_skip.is_empty() || statement.shape.tries > 0;
        let ran = successor.dominator == Some(id)
            && may_have_no_code(successor)
            && !has_other_ways_out
            && !could_jump
            && !next.is_some_and(|next| self.follows_in_block(id, next));
        ran.then_some(statement.nested.end)
    }

    fn follows_in_block(&self, id: StatementId, next: StatementId) -> bool {
        let is_dominated = || {
            self.program.dominators(next).take_while(|&other| other >= id).any(|other| other == id)
        };
        next > id && (self.program.statements[id].parent.is_none() || is_dominated())
    }
}

fn makes_calls(statement: &Statement) -> bool {
    statement.effects.calls.iter().any(|call| !call.name.ends_with('!'))
}

fn may_have_no_code(statement: &Statement) -> bool {
    let is_plain = !statement.is_branch()
        && statement.nested.is_empty()
        && statement.kind != StatementKind::Assign;
    is_plain && !makes_calls(statement) && !statement.computes() && statement.shape.assertions == 0
}
