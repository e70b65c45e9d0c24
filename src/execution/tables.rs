//! What slicing needs to know about the program, worked out once for all tests.

use std::sync::OnceLock;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::roles::{Role, destinations, role};
use crate::base::span::Point;
use crate::source::graph::Graph;
use crate::source::{AccessKind, Key, Place, Program, Root, Statement, StatementId, StatementKind};

pub struct Tables<'a> {
    pub program: &'a Program,
    /// The constants and statics, by name.
    pub(super) constants: FxHashMap<Key, Vec<StatementId>>,
    could_write: IndexVec<StatementId, OnceLock<Vec<Place>>>,
    roles: IndexVec<StatementId, OnceLock<Role>>,
    graph: OnceLock<Graph>,
}

impl<'a> Tables<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut constants: FxHashMap<Key, Vec<StatementId>> = FxHashMap::default();
        for (id, statement) in program.statements.iter_enumerated() {
            if statement.kind == StatementKind::Constant {
                constants
                    .entry(Key::of(program.function_of(id).short_name()))
                    .or_default()
                    .push(id);
            }
        }
        let could_write = index_vec![OnceLock::new(); program.statements.len()];
        let roles = index_vec![OnceLock::new(); program.statements.len()];
        Tables { program, constants, could_write, roles, graph: OnceLock::new() }
    }

    pub(super) fn role(&self, id: StatementId) -> Role {
        *self.roles[id].get_or_init(|| role(self.program, id))
    }

    /// Whether what a statement names at this point is the thing that it writes output to.
    pub(super) fn is_written_to(&self, id: StatementId, at: Point) -> bool {
        self.role(id) == Role::Writer(None)
            && destinations(&self.program.statements[id]).any(|span| span.contains(at))
    }

    pub fn graph(&self) -> &Graph {
        self.graph.get_or_init(|| Graph::new(self.program))
    }

    /// The places, from before a branch, that some side of it writes or that it may jump over the
    /// writing of. Whichever way it goes, it has a say in their values.
    pub fn could_write(&self, id: StatementId) -> &[Place] {
        self.could_write[id].get_or_init(|| {
            let statements = &self.program.statements;
            let branch = &statements[id];
            if !branch.is_branch() {
                return Vec::new();
            }
            // A jump out of a loop also skips the rounds to come, with what stands before it.
            let is_repeated = |&other: &StatementId| branch.in_loop && statements[other].in_loop;
            let earlier = branch.may_skip.start.until(id).rev().take_while(is_repeated).filter(|_| !branch.may_skip.is_empty());
            let decided = earlier.chain((id + 1).until(branch.nested.end.max(branch.may_skip.end)));
            let mut places: Vec<&Place> = decided.flat_map(|other| changed_places(&statements[other])).collect();
            places.retain(|place| !matches!(place.root, Root::Local(declared) if declared > branch.span.start));
            places.sort_by_key(|place| (place.root, &place.fields));
            places.dedup_by(|a, b| a.root == b.root && a.fields == b.fields);
            places.into_iter().cloned().collect()
        })
    }
}

fn changed_places(statement: &Statement) -> impl Iterator<Item = &Place> {
    let accesses = statement.effects.accesses.iter();
    accesses
        .filter(|access| matches!(access.kind, AccessKind::Assign | AccessKind::Update))
        .map(|access| &access.place)
}
