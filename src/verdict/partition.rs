//! Sharing tests out among machines, as nextest's `--partition` does.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use xxhash_rust::xxh64::xxh64;

use crate::run::{Scheme, Shard, TestId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Partition {
    scheme: Scheme,
    number: u32,
    total: u32,
}

impl Partition {
    /// This shard's share of all the selected tests.
    pub fn share(self, tests: BTreeSet<TestId>) -> (Shard, BTreeSet<TestId>) {
        let shard @ Shard { scheme, number, total, .. } = self.shard(&tests);
        let is_ours = |(position, test): &(usize, TestId)| {
            let lot = match scheme {
                Scheme::Slice => *position as u64,
                Scheme::Hash => xxh64(test.name.as_bytes(), 0),
            };
            lot % u64::from(total) == u64::from(number - 1)
        };
        let ours = tests.into_iter().enumerate().filter(is_ours).map(|(_, test)| test);
        (shard, ours.collect())
    }

    pub fn is_first(self) -> bool {
        self.number == 1
    }

    /// `tests` are those of all shards.
    pub fn shard(self, tests: &BTreeSet<TestId>) -> Shard {
        let Partition { scheme, number, total } = self;
        Shard { scheme, number, total, selection: xxh64(format!("{tests:?}").as_bytes(), 0) }
    }
}

impl fmt::Display for Partition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shard(&BTreeSet::new()).fmt(f)
    }
}

impl FromStr for Partition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Partition, &'static str> {
        const FORM: &str = "expected slice:K/N or hash:K/N, such as slice:1/4";
        let (scheme, fraction) = match text.split_once(':') {
            Some(("slice", fraction)) => (Scheme::Slice, fraction),
            Some(("hash", fraction)) => (Scheme::Hash, fraction),
            _ => return Err(FORM),
        };
        let (number, total) = fraction.split_once('/').ok_or(FORM)?;
        let (number, total) = number.parse().ok().zip(total.parse().ok()).ok_or(FORM)?;
        if !(1..=total).contains(&number) {
            return Err("shards are numbered from 1 to N");
        }
        Ok(Partition { scheme, number, total })
    }
}
