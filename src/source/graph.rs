//! The static dependence graph: what each statement may depend on, in any run.
//!
//! Without types, fields and functions are matched by name across the workspace. Each name is a
//! node between the statements that give and take, which keeps the graph linear in size.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::{
    AccessKind, Detour, FunctionId, Key, Place, Program, Root, Statement, StatementId,
    StatementKind,
};

/// Why one statement depends on another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dependence {
    /// It reads what the other wrote. Holds the index of the read among its accesses.
    Data(u32),
    /// Likewise, but the trace does not tell which executions of the two statements belong together.
    SomeData(u32),
    /// The other is nested in it and gives it a value.
    Value,
    /// The other decides whether it runs.
    Control,
    /// The other could have jumped past it, and did not.
    Guard,
    /// Likewise, but only by handing on an error, as `?` does.
    Try,
    /// The other calls its function.
    Call,
    /// It calls the other's function and takes the result.
    Return,
    /// It has a library call the other's function, which changes an argument.
    SideEffect,
    /// It reads what the other could have written by taking another way. Holds the read, as `Data` does.
    Potential(u32),
    /// The test ended here without a panic, and the other is among the last things that it did.
    Before,
    /// It gets this from a program that the test started, and the other gave it.
    Program(Channel),
    /// It gets nothing of the kind from such a program, and the other could have seen to that.
    Withheld(Channel),
}

/// A way in which one process sees what another did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Stdout,
    Stderr,
    Files,
    Exit,
    Panic,
}

/// Edges lead from a statement to what it depends on. The first nodes are the statements.
pub struct Graph {
    graph: DiGraph<(), Dependence>,
    statements: usize,
}

fn node_of(statement: StatementId) -> NodeIndex {
    NodeIndex::new(statement.index())
}

fn statement_of(node: NodeIndex) -> StatementId {
    StatementId::new(node.index())
}

/// What stands between statements.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Variable(FunctionId, Root),
    Global(Key),
    Field(Key),
    Callers(Key),
    Results(Key),
}

impl Graph {
    pub fn new(program: &Program) -> Graph {
        let mut builder = Builder { graph: DiGraph::new(), names: FxHashMap::default() };
        for _ in &program.statements {
            builder.graph.add_node(());
        }
        for function in &program.functions {
            let mut jumps: Vec<StatementId> = Vec::new();
            for id in function.statements.clone() {
                let statement = &program.statements[id];
                let name = Key::of(function.short_name());
                builder.add_data(program, id);
                builder.add_calls(program, id, name);
                builder.add_control(program, id, &jumps, name);
                jumps.extend(Some(id).filter(|_| !statement.may_skip.is_empty()));
            }
        }
        Graph { graph: builder.graph, statements: program.statements.len() }
    }

    /// Visits the statements that `start` depends on, nearest first, as far as `enter` allows.
    /// It is given each statement once, with the one that depends on it and how.
    pub fn walk_back(
        &self,
        start: &[StatementId],
        mut enter: impl FnMut(StatementId, StatementId, Dependence) -> bool,
    ) {
        let mut seen = vec![false; self.graph.node_count()];
        start.iter().for_each(|id| seen[id.index()] = true);
        let mut waiting: std::collections::VecDeque<_> =
            start.iter().map(|&id| (node_of(id), id, None)).collect();
        while let Some((node, dependent, through)) = waiting.pop_front() {
            for edge in self.graph.edges(node) {
                let (target, dependence) = (edge.target(), through.unwrap_or(*edge.weight()));
                if std::mem::replace(&mut seen[target.index()], true) {
                    continue;
                }
                if target.index() >= self.statements {
                    waiting.push_front((target, dependent, Some(dependence)));
                } else if enter(statement_of(target), dependent, dependence) {
                    waiting.push_back((target, statement_of(target), None));
                }
            }
        }
    }

    /// The statements that one depends on directly.
    pub fn predecessors(&self, id: StatementId) -> impl Iterator<Item = (StatementId, Dependence)> {
        self.graph.edges(node_of(id)).flat_map(|edge| {
            let direct = Some(edge.target()).filter(|target| target.index() < self.statements);
            let named = direct.is_none().then(|| self.graph.neighbors(edge.target()));
            direct
                .into_iter()
                .chain(named.into_iter().flatten())
                .map(move |node| (statement_of(node), *edge.weight()))
        })
    }
}

struct Builder {
    graph: DiGraph<(), Dependence>,
    names: FxHashMap<Name, NodeIndex>,
}

impl Builder {
    fn add_data(&mut self, program: &Program, id: StatementId) {
        let statement = &program.statements[id];
        for (index, access) in (0..).zip(&statement.effects.accesses) {
            for name in names_of(statement.function, &access.place) {
                if access.kind.reads() {
                    self.take(id, name, Dependence::Data(index));
                } else {
                    self.give(id, name);
                }
            }
        }
        // What is written through a borrow reaches what was borrowed by way of the borrowing statement.
        let is_shared = || {
            let later = &program.statements[id..program.function_of(id).statements.end];
            let mut accesses = later.iter().flat_map(|it| &it.effects.accesses);
            accesses.any(|it| it.place.detour == Some(Detour::Lock))
        };
        let borrows = statement.effects.borrows.iter();
        for place in borrows.filter(|it| it.detour != Some(Detour::Clone) || is_shared()) {
            let bound = statement
                .effects
                .accesses
                .iter()
                .enumerate()
                .filter(|(_, it)| it.kind == AccessKind::Bind);
            for (index, access) in bound {
                self.take(
                    id,
                    Name::Variable(statement.function, access.place.root),
                    Dependence::Data(index as u32),
                );
            }
            names_of(statement.function, place).for_each(|name| self.give(id, name));
        }
    }

    fn add_calls(&mut self, program: &Program, id: StatementId, function: Key) {
        let statement = &program.statements[id];
        for call in &statement.effects.calls {
            self.give(id, Name::Callers(Key::of(&call.name)));
            self.take(id, Name::Results(Key::of(&call.name)), Dependence::Return);
        }
        let taker = program.ancestors(id).find(|&outer| !program.statements[outer].is_branch());
        match taker {
            Some(taker) if statement.yields => self.depend(taker, id, Dependence::Value),
            _ if statement.yields || leaves_function(program, statement) => {
                self.give(id, Name::Results(function))
            }
            _ => {}
        }
    }

    fn add_control(
        &mut self,
        program: &Program,
        id: StatementId,
        earlier_jumps: &[StatementId],
        function: Key,
    ) {
        let statement = &program.statements[id];
        match statement.parent {
            Some(parent) => self.depend(id, parent, Dependence::Control),
            None => self.take(id, Name::Callers(function), Dependence::Call),
        }
        let can_skip = |&&jump: &&StatementId| {
            let jump = &program.statements[jump];
            jump.may_skip.contains(&id) && !jump.nested.contains(&id)
        };
        if let Some(&jump) = earlier_jumps.iter().rfind(can_skip) {
            self.depend(id, jump, Dependence::Guard);
        }
    }

    fn depend(&mut self, id: StatementId, on: StatementId, dependence: Dependence) {
        self.graph.add_edge(node_of(id), node_of(on), dependence);
    }

    fn take(&mut self, id: StatementId, name: Name, dependence: Dependence) {
        let name = self.node(name);
        self.graph.add_edge(node_of(id), name, dependence);
    }

    fn give(&mut self, id: StatementId, name: Name) {
        let name = self.node(name);
        // A walk keeps the kind of the edge by which it came to the name.
        self.graph.add_edge(name, node_of(id), Dependence::Value);
    }

    fn node(&mut self, name: Name) -> NodeIndex {
        *self.names.entry(name).or_insert_with(|| self.graph.add_node(()))
    }
}

fn names_of(function: FunctionId, place: &Place) -> impl Iterator<Item = Name> {
    let root = match place.root {
        Root::Local(_) => Name::Variable(function, place.root),
        Root::Global(key) => Name::Global(key),
    };
    place.fields.iter().map(|&field| Name::Field(field)).chain([root])
}

/// Whether it hands something to the caller: a result, or a write through a parameter.
fn leaves_function(program: &Program, statement: &Statement) -> bool {
    let function = &program.functions[statement.function];
    let is_parameter =
        |root| function.parameters.iter().flat_map(|it| &it.variables).any(|it| it.root == root);
    matches!(statement.kind, StatementKind::Return | StatementKind::Region)
        || statement.may_skip == function.statements
        || statement
            .effects
            .accesses
            .iter()
            .any(|access| !access.kind.reads() && is_parameter(access.place.root))
}
