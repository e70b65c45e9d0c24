//! What a statement reads, writes and calls, as far as syntax without types can tell.

use std::hash::BuildHasher;

use crate::base::span::{Point, Span};

const CHANNELS: &str = "recv()";

#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub accesses: Vec<Access>,
    pub calls: Vec<Call>,
    /// What the variables that it binds or assigns may point into.
    pub borrows: Vec<Place>,
    pub value: Origin,
    /// The accesses that a person sees in its text.
    pub mentions: Vec<Mention>,
    /// In an `async` body, the first point at which it may wait and go on later.
    pub waits_at: Option<Point>,
}

/// A local variable or a path of fields, as a statement spells it.
#[derive(Clone, Debug)]
pub struct Mention {
    pub kind: AccessKind,
    pub text: String,
    pub declared: Point,
    pub at: Point,
    /// The number, or the first variable, that it is indexed with.
    pub index: Option<String>,
    /// It is handed to a macro, which may not take it for an expression.
    pub is_doubtful: bool,
}

/// Where a statement's value comes from, if that lets its fields be told apart.
#[derive(Clone, Debug, Default)]
pub enum Origin {
    #[default]
    Unknown,
    /// A struct expression, with the code for each field.
    Fields(Vec<(Key, Span)>),
    /// Nothing but the call at this point.
    Call(Point),
    /// A copy of the place that is read at this point.
    Place(Point),
}

#[derive(Clone, Debug)]
pub struct Access {
    pub kind: AccessKind,
    pub place: Place,
    pub at: Point,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessKind {
    Read,
    /// A read through a cell, a lock or a raw pointer, which sees what others wrote there.
    ReadShared,
    /// A pattern makes a new variable.
    Bind,
    /// The whole place gets a new value.
    Assign,
    /// The place may change, in whole or in part.
    Update,
}

/// A variable, or a field of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub root: Root,
    pub fields: Vec<Key>,
    /// It is reached through `*` or a field, so a write may land in what the root points to.
    pub indirect: bool,
    /// False for one element of a collection, which the place then names whole.
    pub exact: bool,
    pub detour: Option<Detour>,
    /// For people: `self.len`.
    pub text: String,
}

/// What lies between a place and an expression that is made from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detour {
    /// Changing a clone leaves its source as it is, but for the state that the two share.
    Clone,
    /// A lock or a cell, which holds such state.
    Lock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Root {
    /// A variable, by the point where it is declared.
    Local(Point),
    /// A `const` or `static`, or state that belongs to no variable, by name.
    Global(Key),
}

/// A name, hashed so that it is cheap to compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(u64);

#[derive(Clone, Debug)]
pub struct Call {
    /// The last segment of the path. A macro's name ends in `!`.
    pub name: String,
    /// Where debug information puts the call.
    pub at: Point,
    /// A method's receiver comes first.
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub span: Span,
    /// Set if the argument is a place or a reference to one.
    pub place: Option<Place>,
    /// Where it names a place that it is a copy of, as `Arc::new(config)` is.
    pub copies: Option<Point>,
    /// What it may point into otherwise.
    pub borrows: Vec<Place>,
}

impl Effects {
    /// The constants that it reads, and the functions and macros that it calls.
    pub fn names_used(&self) -> impl Iterator<Item = Key> {
        let reads = self.accesses.iter().filter(|access| access.kind.reads());
        let globals = reads.filter_map(|access| match access.place.root {
            Root::Global(key) => Some(key),
            Root::Local(_) => None,
        });
        globals.chain(self.calls.iter().map(|call| Key::of(&call.name)))
    }
}

impl Mention {
    pub fn path(&self) -> (&str, Point) {
        (&self.text, self.declared)
    }

    /// The path without its fields.
    pub fn variable(&self) -> (&str, Point) {
        (self.text.split('.').next().unwrap_or_default(), self.declared)
    }

    /// Whether a path is this one, or a field of it.
    pub fn covers(&self, path: &str) -> bool {
        path.strip_prefix(&self.text).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }
}

impl AccessKind {
    pub fn reads(self) -> bool {
        matches!(self, AccessKind::Read | AccessKind::ReadShared)
    }
}

impl Key {
    pub fn of(name: &str) -> Key {
        Key(rustc_hash::FxBuildHasher.hash_one(name))
    }
}

impl Place {
    pub fn whole(root: Root, text: &str) -> Place {
        Place {
            root,
            fields: Vec::new(),
            indirect: false,
            exact: true,
            detour: None,
            text: text.to_owned(),
        }
    }

    pub fn global(name: &str) -> Place {
        Place::whole(Root::Global(Key::of(name)), name)
    }

    /// Where the results of threads wait to be joined.
    pub fn thread_results() -> Place {
        Place::global("join()")
    }

    /// What is on its way through any channel.
    pub fn channels() -> Place {
        Place::global(CHANNELS)
    }

    pub fn is_channels(&self) -> bool {
        self.root == Root::Global(Key::of(CHANNELS))
    }

    pub fn by_way_of(self, detour: Option<Detour>) -> Place {
        Place { detour: detour.or(self.detour), ..self }
    }

    /// Somewhere in this place.
    pub fn blurred(self) -> Place {
        Place { exact: false, indirect: true, ..self }
    }
}
