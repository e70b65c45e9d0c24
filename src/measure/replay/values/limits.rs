//! How much of one value is read.

/// This is more than is shown of a text that is cut, so that a secret is seen whole.
pub const LEAST_TEXT: u64 = 4096;
/// A `Debug` that prints more than it may gives nothing, so it may print more than is shown.
pub const LEAST_PRINTED: u64 = 1 << 16;
/// So much text counts as one part.
pub const BYTES_PER_PART: u64 = 16;

pub struct Limits {
    pub parts: usize,
    pub depth: usize,
    /// From the start of a list.
    pub elements: u64,
    /// Of a map or a set.
    pub entries: usize,
    /// The bytes of a text.
    pub text: u64,
    /// How many of its parts may call their own `Debug`.
    pub calls: usize,
    /// None does once the run has made so many such calls.
    pub calls_in_run: usize,
}

impl Limits {
    pub const TO_CUT: Limits = Limits {
        parts: 2000,
        depth: 24,
        elements: 128,
        entries: 64,
        text: LEAST_TEXT,
        calls: 32,
        calls_in_run: 300,
    };
    pub const WHOLE: Limits = Limits {
        parts: 100_000,
        depth: 128,
        elements: 100_000,
        entries: 100_000,
        text: 1 << 20,
        calls: 1000,
        calls_in_run: usize::MAX,
    };
}
