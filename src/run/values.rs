//! What variables held at moments of a trace.

use std::collections::BTreeMap;

use crate::base::span::Point;

index_vec::define_index_type! {
    /// Index into [`super::Trace::events`].
    #[derive(Default)]
    pub struct EventId = u32;
}

pub type Values = BTreeMap<ValueId, ValueText>;

/// A variable, a path of fields or a call's result, at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ValueId {
    /// The moment is just before this.
    pub event: EventId,
    /// As the source spells it, such as `self.year`. Empty for the result of a call that returns.
    pub name: String,
    /// Where the variable is declared, which tells it from others of its name.
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ValueText {
    /// As `Debug` would print it, cut if that is long.
    pub full: String,
    /// Cut to fit beside code.
    pub brief: String,
}

/// A value to read, and what the source says of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lookup {
    pub id: ValueId,
    pub validity: Validity,
    /// The lines on which its function declares other variables of the same name.
    pub namesakes: Vec<u32>,
    /// It hides one of those that is declared on its own line.
    pub shadows_on_its_line: bool,
    /// Where the code starts that the trace has reached at the moment.
    pub reached: Point,
    /// The moment is at a `match` guard, where the arm's variables are only references.
    pub in_guard: bool,
    /// The variable or number that the statement indexes it with.
    pub index: Option<String>,
    /// The event before the statement that may have changed it.
    pub before: Option<EventId>,
    /// The fields that the statement names. A long value keeps these when it is cut.
    pub fields: Vec<String>,
    /// It is to be read in full, and not cut.
    pub is_whole: bool,
}

impl Lookup {
    /// Whether the two differ at most in their moments.
    pub fn is_like(&self, other: &Lookup) -> bool {
        let id = ValueId { event: other.id.event, ..self.id.clone() };
        Lookup { id, before: other.before, ..self.clone() } == *other
    }

    /// The same variable at the moment [`Self::before`].
    pub fn id_before(&self) -> Option<ValueId> {
        self.before.map(|event| ValueId { event, ..self.id.clone() })
    }
}

/// For which types the source proves that a variable holds a value. Memory does not show whether
/// it was moved, or points to something that is gone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Validity {
    /// It was initialised, which is enough for a number, a `bool` or a `char`.
    #[default]
    Scalars,
    /// And if it is a reference, what it points to is still there.
    References,
    All,
}
