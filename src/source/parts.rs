//! Makes a statement of each part of a long one, so that each is ranked by itself.
//!
//! The parts come after their function's statements, and are not among them. Dependences are
//! between whole statements, which run as one.

use index_vec::IndexVec;

use super::{Effects, Shape, Statement, StatementId, StatementKind, Statements};
use crate::base::span::Span;

pub fn add(
    statements: &mut IndexVec<StatementId, Statement>,
    id: StatementId,
    pieces: Vec<(Span, Shape)>,
) {
    let first = statements.next_idx();
    for (span, shape) in pieces {
        let whole = &statements[id];
        let Effects { accesses, calls, .. } = &whole.effects;
        let effects = Effects {
            accesses: accesses.iter().filter(|it| span.contains(it.at)).cloned().collect(),
            calls: calls.iter().filter(|it| span.contains(it.at)).cloned().collect(),
            ..Effects::default()
        };
        // The first part has the keyword or the pattern.
        let kind =
            if statements.next_idx() == first { whole.kind } else { StatementKind::Expression };
        let Shape { has_else, is_wildcard_arm, has_guard, .. } = whole.shape;
        statements.push(Statement {
            span,
            code: span,
            kind,
            effects,
            shape: Shape { has_else, is_wildcard_arm, has_guard, ..shape },
            part_of: Some(id),
            parts: Statements::default(),
            dominator: None,
            nested: Statements::default(),
            may_skip: whole.may_skip.clone(),
            ..*whole
        });
    }
    statements[id].parts = first.until(statements.next_idx());
}
