//! Switches an executable's counters between atomic and plain increments.
//!
//! Rustc always makes them atomic, which can triple the time of a test that computes much, and more
//! when tests on several threads share a counter. The first pass needs verdicts rather than exact
//! counts, so for it each counter's `lock` prefix becomes a `nop`. Only our own build is touched,
//! and only the one sequence that unoptimised x86-64 code uses; anything else stays atomic.

use std::ops::Range;

use anyhow::Result;
use camino::Utf8Path;
use object::{Architecture, Object, ObjectSection};

#[derive(Clone, Copy)]
pub enum Increments {
    Atomic,
    /// Threads can lose one another's counts.
    Plain,
}

const LOCK: u8 = 0xf0;
const NOP: u8 = 0x90;
/// The length of the `lea` that comes before the prefix.
const LEA: usize = 7;

/// No other thread may start a process meanwhile. That would inherit the open file for a moment,
/// and Linux refuses to run a file that is open for writing.
pub fn set(executable: &Utf8Path, increments: Increments) -> Result<()> {
    let (from, to) = match increments {
        Increments::Atomic => (NOP, LOCK),
        Increments::Plain => (LOCK, NOP),
    };
    let file = fs_err::OpenOptions::new().read(true).write(true).open(executable)?;
    // SAFETY: this run holds the lock on the target folder, so nothing else changes the file.
    let mut bytes = unsafe { memmap2::MmapMut::map_mut(file.file()) }?;
    let parsed = object::File::parse(&*bytes)?;
    let (Architecture::X86_64, Some(code), Some(counters)) = (
        parsed.architecture(),
        parsed.section_by_name(".text"),
        parsed.section_by_name("__llvm_prf_cnts"),
    ) else {
        return Ok(());
    };
    let counters = counters.address()..counters.address() + counters.size();
    let start = code.file_range().map_or(0, |(start, _)| start as usize);
    for prefix in prefixes(code.data()?, code.address(), &counters, from) {
        bytes[start + prefix] = to;
    }
    Ok(())
}

/// The offsets of `prefix` in each `lea COUNTERS(%rip), %reg; PREFIX incq ...`.
fn prefixes(code: &[u8], address: u64, counters: &Range<u64>, prefix: u8) -> Vec<usize> {
    let increments = memchr::memchr_iter(prefix, code).filter(|&at| {
        let window = at.checked_sub(LEA).and_then(|start| code.get(start..at + 4));
        let Some(&[0x48 | 0x4c, 0x8d, operands, a, b, c, d, _, 0x48..=0x4b, 0xff, operation]) =
            window
        else {
            return false;
        };
        let (is_relative, is_increment) = (operands & 0xc7 == 0x05, operation & 0x38 == 0);
        let target =
            (address + at as u64).wrapping_add_signed(i32::from_le_bytes([a, b, c, d]).into());
        is_relative && is_increment && counters.contains(&target)
    });
    increments.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_programs_own_atomics_are_left_alone() {
        let increment =
            |distance: u8| [0x48, 0x8d, 0x0d, distance, 0, 0, 0, LOCK, 0x48, 0xff, 0x04, 0x08];
        let code = [increment(93), increment(200)].concat();
        assert_eq!(prefixes(&code, 1000, &(1100..1108), LOCK), [7]);
        assert_eq!(prefixes(&code, 1000, &(1100..1108), NOP), [0; 0]);
    }
}
