//! Finds the statements that a `return`, `?`, `break` or `continue` can skip, and who decides that.

use index_vec::IndexVec;

use super::{Statement, StatementId};

/// What a jump can leave at one point of a function, innermost last.
#[derive(Default)]
pub(super) struct JumpTargets(Vec<JumpTarget>);

struct JumpTarget {
    kind: TargetKind,
    label: Option<String>,
    first: StatementId,
    /// The statements that decide whether such a jump happens.
    deciders: Vec<StatementId>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TargetKind {
    Body,
    Loop,
    LabelledBlock,
}

impl JumpTargets {
    /// Begins code that a jump can leave, whose first statement will be `first`.
    pub fn open(&mut self, kind: TargetKind, label: Option<&syn::Label>, first: StatementId) {
        let label = label.map(|label| label.name.ident.to_string());
        self.0.push(JumpTarget { kind, label, first, deciders: Vec::new() });
    }

    /// Ends the innermost target after the last of `statements`.
    pub fn close(&mut self, statements: &mut IndexVec<StatementId, Statement>) {
        let Some(target) = self.0.pop() else {
            return;
        };
        for id in target.deciders {
            // Outer targets end later, so the widest reach is the one that stays.
            statements[id].may_skip = target.first.until(statements.next_idx());
        }
    }

    /// Notes a jump out of the innermost target of this kind or label. `around` are the statements
    /// that hold the jump, innermost first.
    pub fn note_jump(
        &mut self,
        kind: TargetKind,
        label: Option<&syn::Lifetime>,
        around: impl Iterator<Item = StatementId>,
    ) {
        let label = label.map(|label| label.ident.to_string());
        let is_meant = |target: &&mut JumpTarget| {
            if label.is_some() { target.label == label } else { target.kind == kind }
        };
        if let Some(target) = self.0.iter_mut().rfind(is_meant) {
            target.deciders.extend(around.take_while(|&id| id >= target.first));
        }
    }
}
