//! Which part of a test suite a run covers.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub scheme: Scheme,
    /// From 1 to `total`.
    pub number: u32,
    pub total: u32,
    /// A digest of the tests that were shared out, the same in every shard and in any folder.
    pub selection: u64,
}

/// How tests are assigned to shards, as in nextest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Slice,
    Hash,
}

/// As `--partition` spells it.
impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = match self.scheme {
            Scheme::Slice => "slice",
            Scheme::Hash => "hash",
        };
        write!(f, "{scheme}:{}/{}", self.number, self.total)
    }
}
