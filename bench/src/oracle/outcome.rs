//! What checking one value can come to.

/// From the least telling to the most.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// What could be compared of it, if anything, was right.
    NotComparable(Gap),
    /// All of it is what `Debug` printed.
    Agrees,
    Wrong(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    /// Its type has no `Debug`, or none that generic code can use.
    NoDebug,
    /// Part of it has a `Debug` that is written by hand.
    HandWritten,
    /// Part of it is shown only as the name of its type.
    Opaque,
    Cut,
    /// A map or set has the same entries in another order.
    HashOrder,
    /// It differs from run to run, as an address does.
    Varies,
    /// The copy cannot log it there, mostly because it is mutably borrowed.
    NotLogged,
    /// The log does not show which execution is meant.
    NotJoined,
}

impl Gap {
    pub const ALL: [(Gap, &str); 8] = [
        (Gap::NoDebug, "No `Debug`"),
        (Gap::HandWritten, "Own `Debug`"),
        (Gap::Opaque, "Opaque"),
        (Gap::Cut, "Cut"),
        (Gap::HashOrder, "Hash order"),
        (Gap::Varies, "Varies"),
        (Gap::NotLogged, "Not logged"),
        (Gap::NotJoined, "Not joined"),
    ];
}
