//! Who last wrote each place, at one moment of a replay.
//!
//! Addresses are not traced, so places are told apart by how the source names them: a cell for each
//! variable, with a child for each field. A reference parameter shares its argument's cell.

use crate::execution::graph::{Graph, Node};
use crate::source::{Detour, Key};

pub type Cell = usize;

/// Fields below this depth count as one, which bounds the cost of walking a recursive structure.
const MAX_DEPTH: usize = 8;
/// A cell that points into more places than this keeps the oldest, which are the outermost.
const MAX_TARGETS: usize = 8;

#[derive(Default)]
pub struct Memory {
    cells: Vec<Contents>,
    /// Counts writes.
    clock: usize,
}

#[derive(Default)]
struct Contents {
    parent: Option<Cell>,
    fields: Vec<(Key, Cell)>,
    /// What last gave the whole cell a value, and what may have changed that since. Each comes with
    /// its time, as fields may have been overwritten later.
    whole: Option<(Node, usize)>,
    changes: Option<(Node, usize)>,
    /// The cells that it may point into.
    targets: Vec<Target>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Target {
    cell: Cell,
    /// Only what is behind its locks and cells can be changed from here.
    is_cloned: bool,
}

/// How surely a statement changes a place.
#[derive(Clone, Copy, PartialEq)]
pub enum Write {
    Whole,
    /// Some of the old value may remain.
    Part,
    /// It did not, but would have by going another way.
    Potential,
    /// A call that began at this time did not, and perhaps should have. That says nothing of the
    /// fields that it did overwrite.
    Omitted {
        since: usize,
    },
}

impl Memory {
    pub fn new_cell(&mut self, writer: Option<Node>) -> Cell {
        self.cells.push(Contents {
            whole: writer.map(|writer| (writer, self.clock)),
            ..Contents::default()
        });
        self.cells.len() - 1
    }

    /// The cell of a field, and whether that stands for nothing else.
    pub fn field(&mut self, mut cell: Cell, path: &[Key]) -> (Cell, bool) {
        for &key in path {
            cell = match self.cells[cell].fields.iter().find(|&&(known, _)| known == key) {
                Some(&(_, field)) => field,
                None if self.outwards(cell).count() >= MAX_DEPTH => return (cell, false),
                None => {
                    let field = self.new_cell(None);
                    self.cells[field].parent = Some(cell);
                    self.cells[cell].fields.push((key, field));
                    field
                }
            };
        }
        (cell, true)
    }

    /// Those that were last written apart from the rest of the cell.
    pub fn own_fields(&self, cell: Cell) -> impl Iterator<Item = (Key, Cell)> {
        self.cells[cell]
            .fields
            .iter()
            .copied()
            .filter(|&(_, field)| self.cells[field].whole.is_some())
    }

    /// The fields on the way from its variable to a cell, the last first.
    pub fn path(&self, cell: Cell) -> impl Iterator<Item = Key> {
        self.outwards(cell).filter_map(|inner| {
            let siblings = &self.cells[self.cells[inner].parent?].fields;
            siblings.iter().find(|&&(_, field)| field == inner).map(|&(key, _)| key)
        })
    }

    /// Lets `cell` point into `target`, and into whatever that points into.
    pub fn point(&mut self, cell: Cell, target: Cell, detour: Option<Detour>) {
        let new = self.targets_of(target).chain([Target { cell: target, is_cloned: false }]);
        let new = new.map(|it| Target {
            is_cloned: detour.map_or(it.is_cloned, |detour| detour == Detour::Clone),
            ..it
        });
        let mut targets: Vec<Target> = new.chain(self.cells[cell].targets.clone()).collect();
        targets.retain(|other| other.cell != cell);
        targets.sort_unstable();
        targets.dedup_by_key(|it| it.cell);
        targets.truncate(MAX_TARGETS);
        self.cells[cell].targets = targets;
    }

    pub fn targets(&self, cell: Cell) -> Vec<Cell> {
        self.targets_of(cell).map(|target| target.cell).collect()
    }

    /// Those that a write to the cell may land in.
    pub fn written_through(&self, cell: Cell, detour: Option<Detour>) -> Vec<Cell> {
        let reached =
            self.targets_of(cell).filter(|it| !it.is_cloned || detour == Some(Detour::Lock));
        reached.map(|target| target.cell).collect()
    }

    /// What else a read of shared state sees. Reading `handle.width` does not see the `height` of a
    /// target that has both.
    pub fn shared_with(&self, cell: Cell) -> Vec<Cell> {
        let outermost = self.path(cell).last();
        let narrow = |target: Cell| {
            let field = self.own_fields(target).find(|&(key, _)| Some(key) == outermost);
            field.map_or(target, |(_, field)| field)
        };
        self.targets(cell).into_iter().map(narrow).collect()
    }

    /// Calls `found` with everything that a read of the cell depends on.
    pub fn read(&self, cell: Cell, found: &mut impl FnMut(Node)) {
        let mut overwritten_at = self.cells[cell].overwritten_at();
        for outer in self.outwards(cell).skip(1).map(|outer| &self.cells[outer]) {
            outer
                .writers()
                .filter(|&(_, time)| time >= overwritten_at)
                .for_each(|(writer, _)| found(writer));
            overwritten_at = overwritten_at.max(outer.overwritten_at());
        }
        self.read_inwards(cell, found);
    }

    /// Likewise for what was written to the cell's fields, but for one.
    pub fn read_fields(&self, cell: Cell, except: Option<Key>, found: &mut impl FnMut(Node)) {
        for &(_, field) in self.cells[cell].fields.iter().filter(|&&(key, _)| Some(key) != except) {
            self.read_inwards(field, found);
        }
    }

    pub fn write(&mut self, graph: &mut Graph, cell: Cell, writer: Node, write: Write) {
        self.clock += 1;
        let (earlier, changed_at) = self.cells[cell].changes.unzip();
        self.cells[cell].changes = match write {
            Write::Whole => {
                self.forget(cell);
                self.cells[cell].whole = Some((writer, self.clock));
                None
            }
            Write::Part => Some((graph.either(writer, earlier), self.clock)),
            Write::Potential => Some((graph.potential(writer, earlier), self.clock)),
            Write::Omitted { since } => {
                Some((graph.potential(writer, earlier), since.max(changed_at.unwrap_or(0))))
            }
        };
    }

    pub fn now(&self) -> usize {
        self.clock
    }

    fn targets_of(&self, cell: Cell) -> impl Iterator<Item = Target> {
        self.outwards(cell).flat_map(|outer| &self.cells[outer].targets).copied()
    }

    fn outwards(&self, cell: Cell) -> impl Iterator<Item = Cell> {
        std::iter::successors(Some(cell), |&cell| self.cells[cell].parent)
    }

    fn read_inwards(&self, cell: Cell, found: &mut impl FnMut(Node)) {
        self.cells[cell].writers().for_each(|(writer, _)| found(writer));
        for &(_, field) in &self.cells[cell].fields {
            self.read_inwards(field, found);
        }
    }

    fn forget(&mut self, cell: Cell) {
        (self.cells[cell].whole, self.cells[cell].changes) = (None, None);
        for index in 0..self.cells[cell].fields.len() {
            self.forget(self.cells[cell].fields[index].1);
        }
    }
}

impl Contents {
    fn writers(&self) -> impl Iterator<Item = (Node, usize)> {
        self.whole.into_iter().chain(self.changes)
    }

    fn overwritten_at(&self) -> usize {
        self.whole.map_or(0, |(_, time)| time)
    }
}
