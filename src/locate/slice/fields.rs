//! Keeps track of which field of a struct carries the wrong value, along one path through a slice.
//!
//! The slice treats a struct that is passed by value as one thing. So it has paths on which a wrong
//! `year` goes into a `Date`, and its `day` comes out. A chain should not take those.

use crate::base::span::Span;
use crate::execution::{Graph, Node};
use crate::source::graph::Dependence;
use crate::source::{Key, Origin, Program, StatementId};

const DEEPEST: usize = 4;

/// The struct expressions that hold the effect, innermost first, each with the number of its field.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fields(Vec<(StatementId, usize)>);

impl Fields {
    /// Where the effect is once it has gone `from` one `node` to another, or `None` if that reads another field.
    pub fn after(
        &self,
        program: &Program,
        graph: &Graph,
        from: Node,
        node: Node,
        dependence: Dependence,
    ) -> Option<Fields> {
        let Some(to) = graph.statement(node).map(|to| program.whole(to)) else {
            return Some(self.clone());
        };
        let effects = &program.statements[to].effects;
        let mut holders = self.0.clone();
        let used_at = match dependence {
            Dependence::Data(index) | Dependence::SomeData(index) => {
                let access = &effects.accesses[index as usize];
                let path = graph.path(node, index).unwrap_or(&access.place.fields);
                let is_read = |&(key, _): &(Key, Span)| path.contains(&key);
                let is_left =
                    |&(id, own): &(StatementId, usize)| is_read(&fields(program, id)[own]);
                if holders
                    .iter()
                    .any(|it| !is_left(it) && fields(program, it.0).iter().any(is_read))
                {
                    return None;
                }
                holders.truncate(holders.iter().position(is_left).unwrap_or(DEEPEST));
                Some(access.at)
            }
            Dependence::Return => {
                let callee =
                    graph.statement(from).map(|from| program.function_of(from).short_name());
                effects.calls.iter().find(|call| Some(call.name.as_str()) == callee).map(|it| it.at)
            }
            Dependence::Value | Dependence::SideEffect | Dependence::Call => None,
            _ => return Some(Fields::default()),
        };
        let entered =
            used_at.and_then(|at| fields(program, to).iter().position(|it| it.1.contains(at)));
        if let Some(field) = entered.filter(|_| holders.len() < DEEPEST) {
            holders.retain(|&(id, _)| id != to);
            holders.push((to, field));
        }
        Some(Fields(holders))
    }

    /// Of two paths that are as short, the one through the earlier fields is told.
    pub fn lateness(&self) -> usize {
        self.0.iter().map(|&(_, field)| field).sum()
    }
}

fn fields(program: &Program, id: StatementId) -> &[(Key, Span)] {
    match &program.statements[id].effects.value {
        Origin::Fields(fields) => fields,
        _ => &[],
    }
}
