//! Finds the statements that a `return`, `?`, `break` or `continue` can skip, and who decides that.

use std::ops::Range;

use super::StatementId;
use super::body::BodyReader;

pub(super) struct JumpTarget {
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

impl BodyReader<'_> {
    /// Reads code that a jump can leave.
    pub(super) fn jump_target(
        &mut self,
        kind: TargetKind,
        label: Option<&syn::Label>,
        read: impl FnOnce(&mut Self),
    ) {
        let label = label.map(|label| label.name.ident.to_string());
        self.targets.push(JumpTarget {
            kind,
            label,
            first: self.file.statements.len(),
            deciders: Vec::new(),
        });
        read(self);
        let Some(target) = self.targets.pop() else {
            return;
        };
        let skipped: Range<StatementId> = target.first..self.file.statements.len();
        for id in target.deciders {
            // Outer targets end later, so the widest reach is the one that stays.
            self.file.statements[id].may_skip = skipped.clone();
        }
    }

    /// Notes that the current statement may leave the innermost target of this kind or label.
    pub(super) fn jump(&mut self, kind: TargetKind, label: Option<&syn::Lifetime>) {
        let label = label.map(|label| label.ident.to_string());
        let is_meant = |target: &&mut JumpTarget| {
            if label.is_some() { target.label == label } else { target.kind == kind }
        };
        let Some(target) = self.targets.iter_mut().rfind(is_meant) else {
            return;
        };
        let around =
            std::iter::successors(self.context.parent, |&id| self.file.statements[id].parent);
        target.deciders.extend(around.take_while(|&id| id >= target.first));
    }
}
