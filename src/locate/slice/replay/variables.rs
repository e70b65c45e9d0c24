//! Which cell each variable's name stands for, in every call so far.

use rustc_hash::FxHashMap;

use super::memory::Cell;
use crate::source::{FunctionId, Key};
use crate::span::Point;

/// The variables of one call, each known by where it is declared.
pub type Bindings = Vec<(Point, Cell)>;

/// Names one call's bindings. They outlast the call, since a closure that it made may run later.
pub type Scope = usize;

pub struct Variables {
    /// The first is for code that runs outside any known call.
    scopes: Vec<Bindings>,
    /// The program whose turn it is. Processes share neither closures nor statics.
    pub process: u32,
    latest: FxHashMap<(u32, FunctionId), Scope>,
    globals: FxHashMap<(u32, Key), Cell>,
}

impl Variables {
    pub fn new() -> Self {
        Variables {
            scopes: vec![Bindings::new()],
            process: 0,
            latest: FxHashMap::default(),
            globals: FxHashMap::default(),
        }
    }

    pub fn open_scope(&mut self, function: Option<FunctionId>, parameters: Bindings) -> Scope {
        let scope = self.scopes.len();
        self.scopes.push(parameters);
        self.latest.extend(function.map(|function| ((self.process, function), scope)));
        scope
    }

    pub fn latest_scope(&self, function: FunctionId) -> Option<Scope> {
        self.latest.get(&(self.process, function)).copied()
    }

    pub fn local(&self, scope: Scope, declared: Point) -> Option<Cell> {
        self.scopes[scope].iter().find(|&&(known, _)| known == declared).map(|&(_, cell)| cell)
    }

    pub fn locals(&self, scope: Scope) -> impl Iterator<Item = Cell> {
        self.scopes[scope].iter().map(|&(_, cell)| cell)
    }

    pub fn bind_local(&mut self, scope: Scope, declared: Point, cell: Cell) {
        self.scopes[scope].retain(|&(known, _)| known != declared);
        self.scopes[scope].push((declared, cell));
    }

    pub fn global(&self, key: Key) -> Option<Cell> {
        self.globals.get(&(self.process, key)).copied()
    }

    pub fn bind_global(&mut self, key: Key, cell: Cell) {
        self.globals.insert((self.process, key), cell);
    }
}
