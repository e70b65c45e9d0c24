//! The raw profiles that LLVM's runtime writes: each function's counters.
//!
//! `llvm_profparser` reads these too, but unpacks every function's name each time, which costs more
//! than most tests do. The layout is that of `InstrProfData.inc` in LLVM.

use std::fmt;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

/// "lprofr", little-endian, with 64-bit and with 32-bit pointers.
const MAGIC_64: u64 = 0xff6c_7072_6f66_7281;
const MAGIC_32: u64 = 0xff6c_7072_6f66_5281;
/// LLVM 19 to 22 write version 10, and LLVM 23 version 11.
const VERSIONS: [u32; 2] = [10, 11];

/// The hashes of a function's name and of its shape. An unused copy has the same name.
pub type FunctionKey = (u64, u64);

/// The functions that ran, each with the counters of one process.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub functions: Vec<(FunctionKey, Vec<u64>)>,
}

/// No profile of this toolchain can be read, unlike one that a kill has damaged.
#[derive(Debug)]
pub struct UnknownVersion(u32);

/// Where a profile file keeps what.
pub struct Layout {
    /// The bytes of all counters.
    pub counters: Range<usize>,
    /// Each function's bytes among those.
    functions: Vec<(FunctionKey, Range<usize>)>,
}

impl Layout {
    /// `%m` in the file's name has the runtime merge rather than append, so it holds one profile.
    pub fn parse(bytes: &[u8]) -> Result<Layout> {
        let pointer = match word(bytes, 0, 8) {
            Some(MAGIC_64) => Some(8),
            Some(MAGIC_32) => Some(4),
            _ => None,
        };
        let (pointer, version) =
            pointer.zip(word(bytes, 8, 4)).context("a coverage profile is damaged")?;
        ensure!(VERSIONS.contains(&(version as u32)), UnknownVersion(version as u32));
        layout(bytes, pointer, version > 10).context("a coverage profile is damaged")
    }

    /// For counters that are not in a profile of LLVM's. Each function's follow the last one's.
    pub fn of_counters(
        start: usize,
        lengths: impl Iterator<Item = (FunctionKey, usize)>,
    ) -> Layout {
        let mut end = 0;
        let functions = lengths.map(|(key, length)| {
            end += length * 8;
            (key, end - length * 8..end)
        });
        Layout { functions: functions.collect(), counters: start..start + end }
    }

    /// The functions that ran between two readings of the counters.
    pub fn growth(&self, before: &[u8], now: &[u8]) -> Vec<(FunctionKey, Vec<u64>)> {
        let values = |bytes: &[u8]| -> Vec<u64> {
            bytes.as_chunks().0.iter().map(|&value| u64::from_le_bytes(value)).collect()
        };
        let ran = self.functions.iter().filter(|(_, own)| before[own.clone()] != now[own.clone()]);
        let grown = ran.map(|(key, own)| {
            let pairs = values(&now[own.clone()]).into_iter().zip(values(&before[own.clone()]));
            (*key, pairs.map(|(now, before)| now.wrapping_sub(before)).collect())
        });
        grown.collect()
    }

    pub fn has(&self, is_wanted: impl Fn(&FunctionKey) -> bool) -> bool {
        self.functions.iter().any(|(key, _)| is_wanted(key))
    }
}

fn layout(bytes: &[u8], pointer: usize, version_11: bool) -> Option<Layout> {
    let field = |index: usize| word(bytes, index * 8, 8);
    let size = |index: usize| usize::try_from(field(index)?).ok();
    let (extra_fields, pointers) = if version_11 { (3, 5) } else { (0, 4) };
    let (binary_ids, records, padding, counters) = (size(2)?, size(3)?, size(4)?, size(5)?);
    let counters_delta = field(10 + extra_fields)?;
    let count_offset = 16 + pointers * pointer;
    let record_size = (count_offset + 16).next_multiple_of(8);

    let rest = bytes.get((16 + extra_fields) * 8..)?.get(binary_ids..)?;
    let (records, rest) = rest.split_at_checked(records.checked_mul(record_size)?)?;
    let length = rest.get(padding..)?.get(..counters.checked_mul(8)?)?.len();
    let first = bytes.len() - rest.len() + padding;

    let mut unclaimed = length;
    let mut functions = Vec::new();
    for (index, record) in records.chunks_exact(record_size).enumerate() {
        // A record points at its counters from its own address.
        let from_first_record =
            word(record, 16, pointer)?.wrapping_add((index * record_size) as u64);
        let start = from_first_record.wrapping_sub(counters_delta) as u32 as usize;
        let size = (word(record, count_offset, 4)? as usize).checked_mul(8)?;
        let end = start.checked_add(size).filter(|&end| end <= length)?;
        // Records that overlap could ask for far more memory than the file takes.
        unclaimed = unclaimed.checked_sub(size)?;
        functions.push(((word(record, 0, 8)?, word(record, 8, 8)?), start..end));
    }
    Some(Layout { counters: first..first + length, functions })
}

/// A little-endian number of up to eight bytes.
fn word(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    let mut value = [0; 8];
    value[..width].copy_from_slice(bytes.get(at..)?.get(..width)?);
    Some(u64::from_le_bytes(value))
}

impl fmt::Display for UnknownVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [oldest, newest] = VERSIONS;
        write!(
            f,
            "this toolchain writes coverage profiles of version {}, and only versions {oldest} and \
             {newest} can be read; update cargo-fpafl or use another toolchain",
            self.0
        )
    }
}

impl std::error::Error for UnknownVersion {}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn parse(bytes: &[u8]) -> Result<Vec<(FunctionKey, Vec<u64>)>> {
        let layout = Layout::parse(bytes)?;
        Ok(layout.growth(&vec![0; layout.counters.len()], &bytes[layout.counters.clone()]))
    }

    /// Two functions with two counters each, of which only the second function ran.
    fn sample(version: u64) -> Vec<u8> {
        let (extra, record_words) = if version > 10 { (3, 9) } else { (0, 8) };
        let delta = -4096i64 as u64;
        let mut words = vec![0; 16 + extra];
        (words[0], words[1], words[3], words[5], words[10 + extra]) =
            (MAGIC_64, version, 2, 4, delta);
        for index in 0..2 {
            let mut record = vec![0; record_words];
            let pointer = (delta + index * 16).wrapping_sub(index * 8 * record_words as u64);
            (record[0], record[1], record[2], record[record_words - 2]) =
                (70 + index, 9, pointer, 2);
            words.extend(record);
        }
        words.extend([0, 0, 5, 3]);
        words.into_iter().flat_map(u64::to_le_bytes).collect()
    }

    #[test]
    fn both_versions_yield_the_functions_that_ran() {
        for version in [10, 11] {
            assert_eq!(parse(&sample(version)).unwrap(), [((71, 9), vec![5, 3])]);
        }
    }

    #[test]
    fn a_later_version_is_refused_by_number() {
        let error = parse(&sample(12)).unwrap_err();
        assert!(error.is::<UnknownVersion>() && error.to_string().contains("version 12"));
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_damaged_profile_yields_no_more_than_it_holds(
            changes in prop::collection::vec((0..288usize, any::<u8>()), 0..6),
            length in prop_oneof![Just(288usize), 0..288usize],
        ) {
            let mut bytes = sample(10);
            changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
            let functions = parse(&bytes[..length]).unwrap_or_default();
            prop_assert!(functions.iter().map(|(_, counters)| counters.len() * 8).sum::<usize>() <= length);
        }
    }
}
