//! Which cell each variable's name stands for, in every call so far.

use rustc_hash::FxHashMap;

use super::memory::Cell;
use crate::base::span::Point;
use crate::source::{FunctionId, Key};

/// Variables, each known by where it is declared.
pub type Bindings = Vec<(Point, Cell)>;

/// Names one call's variables. They outlast the call, since a closure that it made may run later.
pub type Scope = usize;

pub struct Variables {
    /// The first is for code that runs outside any known call.
    scopes: Vec<Contents>,
    /// The program whose turn it is. Processes share neither closures nor statics.
    pub process: u32,
    calls: FxHashMap<(u32, FunctionId), Calls>,
    globals: FxHashMap<(u32, Key), Cell>,
}

#[derive(Default)]
struct Contents {
    bindings: Bindings,
    /// Those that were bound more than once, as in a loop.
    rebound: Vec<Point>,
    /// For a closure's call, the scope that it was made in.
    maker: Option<(Scope, Maker)>,
}

/// How well it is known which call made a closure or an `async` body.
#[derive(Clone, Copy, PartialEq)]
enum Maker {
    /// That call is still in progress, further up the stack.
    Running,
    /// It is no longer on the stack, but no other can be meant.
    Left,
    /// The latest of several calls is taken for it.
    Guessed,
}

/// Those of one function.
struct Calls {
    latest: Scope,
    count: usize,
    /// How many were made since a closure of a call that has left the stack last ran.
    unclaimed: usize,
    /// Two were ever unclaimed at once.
    have_overlapped: bool,
}

impl Variables {
    pub fn new() -> Self {
        Variables {
            scopes: vec![Contents::default()],
            process: 0,
            calls: FxHashMap::default(),
            globals: FxHashMap::default(),
        }
    }

    pub fn open_scope(&mut self, function: Option<FunctionId>, parameters: Bindings) -> Scope {
        let latest = self.push(Contents { bindings: parameters, ..Contents::default() });
        if let Some(function) = function {
            let none = Calls { latest, count: 0, unclaimed: 0, have_overlapped: false };
            let calls = self.calls.entry((self.process, function)).or_insert(none);
            (calls.latest, calls.count, calls.unclaimed) =
                (latest, calls.count + 1, calls.unclaimed + 1);
        }
        latest
    }

    /// For a closure of `function`. `running` is the scope of that function's nearest call on the stack.
    pub fn open_closure(
        &mut self,
        function: Option<FunctionId>,
        running: Option<Scope>,
    ) -> Option<Scope> {
        let maker = match running {
            Some(scope) => (scope, Maker::Running),
            None => {
                let calls = self.calls.get_mut(&(self.process, function?))?;
                let unclaimed = std::mem::take(&mut calls.unclaimed);
                calls.have_overlapped |= unclaimed > 1;
                let is_known = calls.count == 1 || unclaimed == 1 && !calls.have_overlapped;
                (calls.latest, if is_known { Maker::Left } else { Maker::Guessed })
            }
        };
        Some(self.push(Contents { maker: Some(maker), ..Contents::default() }))
    }

    pub fn local(&self, scope: Scope, declared: Point) -> Option<Cell> {
        self.outwards(scope).find_map(|scope| self.scopes[scope].cell(declared))
    }

    /// Whether [`Self::local`] may give the variable of another call, or of another round of a loop.
    pub fn is_doubtful(&self, scope: Scope, declared: Point, in_closure: bool) -> bool {
        let mut has_left = false;
        for contents in self.outwards(scope).map(|scope| &self.scopes[scope]) {
            match contents.maker {
                _ if contents.cell(declared).is_some() => {
                    return has_left && in_closure && contents.rebound.contains(&declared);
                }
                Some((_, Maker::Guessed)) => return true,
                maker => has_left |= maker.is_some_and(|it| it.1 == Maker::Left),
            }
        }
        false
    }

    /// Those of the function's call, with those of its closures.
    pub fn locals(&self, scope: Scope) -> impl Iterator<Item = Cell> {
        self.scopes[self.outermost(scope)].bindings.iter().map(|&(_, cell)| cell)
    }

    /// The function's call gets it too, for the next turn of an `async` body.
    pub fn bind_local(&mut self, scope: Scope, declared: Point, cell: Cell) {
        let outermost = self.outermost(scope);
        self.scopes[scope].bind(declared, cell);
        if outermost != scope {
            self.scopes[outermost].bind(declared, cell);
        }
    }

    pub fn global(&self, key: Key) -> Option<Cell> {
        self.globals.get(&(self.process, key)).copied()
    }

    pub fn bind_global(&mut self, key: Key, cell: Cell) {
        self.globals.insert((self.process, key), cell);
    }

    fn push(&mut self, contents: Contents) -> Scope {
        self.scopes.push(contents);
        self.scopes.len() - 1
    }

    fn outwards(&self, scope: Scope) -> impl Iterator<Item = Scope> {
        std::iter::successors(Some(scope), |&scope| Some(self.scopes[scope].maker?.0))
    }

    fn outermost(&self, scope: Scope) -> Scope {
        self.outwards(scope).last().unwrap_or(scope)
    }
}

impl Contents {
    fn cell(&self, declared: Point) -> Option<Cell> {
        self.bindings.iter().find(|&&(known, _)| known == declared).map(|&(_, cell)| cell)
    }

    fn bind(&mut self, declared: Point, cell: Cell) {
        let known = self.bindings.iter().position(|&(known, _)| known == declared);
        if let Some(index) = known {
            self.bindings.remove(index);
            self.rebound.extend(Some(declared).filter(|it| !self.rebound.contains(it)));
        }
        self.bindings.push((declared, cell));
    }
}
