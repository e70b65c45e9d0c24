//! The slice of a test without a trace: the static graph, cut down to what the test ran.

use rustc_hash::FxHashSet;

use super::{Hop, Member, Slice};
use crate::execution::{Reach, Tables};
use crate::locate::counts::Counts;
use crate::source::graph::Dependence;
use crate::source::{FunctionKind, StatementId};

/// `stack` is what is known of the statements in progress at the failure, innermost first.
pub fn from_coverage(tables: &Tables, ran: &Counts, stack: &[StatementId]) -> Slice {
    let program = tables.program;
    let mut slice = Slice::default();
    let Some(&failed) = stack.first() else {
        ran.keys().for_each(|&id| slice.keep(id));
        return slice;
    };
    slice.add(failed, None);
    tables.graph().walk_back(&[failed], |id, dependent, dependence| {
        let did_run = ran.contains_key(&id);
        if did_run {
            slice.add(id, Some((dependent, dependence)));
        }
        did_run
    });

    // Operators, `Display`, `Drop` and iterators are called without being named.
    let named: FxHashSet<&str> = ran
        .keys()
        .flat_map(|&id| &program.statements[id].effects.calls)
        .map(|call| call.name.as_str())
        .collect();
    let is_unexplained = |&id: &StatementId| {
        let function = program.function_of(id);
        function.kind == FunctionKind::Unparsed
            || function.kind == FunctionKind::Function
                && !function.is_test
                && !named.contains(function.short_name())
    };
    let unexplained: Vec<StatementId> = ran.keys().copied().filter(is_unexplained).collect();
    unexplained.iter().for_each(|&id| slice.keep(id));
    tables.graph().walk_back(&unexplained, |id, _, _| {
        let is_new = ran.contains_key(&id) && !slice.contains(id);
        if is_new {
            slice.keep(id);
        }
        is_new
    });

    // The expansion: a branch could have changed what the slice reads.
    let is_read = |slice: &Slice, branch: StatementId| {
        let function = program.function_of(branch).statements.clone();
        let reads = function
            .filter(|&id| slice.contains(id))
            .flat_map(|id| &program.statements[id].effects.accesses);
        let written = tables.could_write(branch);
        reads
            .filter(|access| access.kind.reads())
            .any(|read| written.iter().any(|place| place.root == read.place.root))
    };
    let branches: Vec<StatementId> =
        ran.keys().copied().filter(|&id| !slice.contains(id) && is_read(&slice, id)).collect();
    for branch in branches {
        slice.keep(branch);
        slice.members.entry(branch).and_modify(|member| member.reach = Reach::Expansion);
    }
    slice
}

impl Slice {
    fn add(&mut self, statement: StatementId, dependent: Option<(StatementId, Dependence)>) {
        let dependent = dependent.map(|(id, dependence)| (self.members[&id], dependence));
        let distance = dependent.map_or(0, |(member, _)| member.distance + 1);
        let hop = Some(self.hops.len());
        self.members.insert(statement, Member { distance, reach: Reach::Core, hop });
        self.hops.push(Hop {
            statement,
            node: None,
            next: dependent.and_then(|(member, how)| Some((member.hop?, how))),
        });
    }
}
