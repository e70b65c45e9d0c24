//! What a failure looks like from outside. Those of one cause nearly always have something in common.

use std::collections::BTreeSet;

use super::words;
use crate::run::{TargetKind, Test};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Trait<'a> {
    Target(&'a str, TargetKind, &'a str),
    FailsInFile(u32),
    FirstLineOfMessage(&'a str),
    WordOfName(String),
}

pub struct Looks<'a>(Vec<BTreeSet<Trait<'a>>>);

impl<'a> Looks<'a> {
    pub fn of(failing: impl Iterator<Item = &'a Test>) -> Self {
        Looks(failing.map(traits).collect())
    }

    /// Whether no test of one group has anything in common with one of the other.
    pub fn are_unlike(&self, group: &[usize], other: &[usize]) -> bool {
        let of_group: BTreeSet<&Trait> = group.iter().flat_map(|&test| &self.0[test]).collect();
        other.iter().flat_map(|&test| &self.0[test]).all(|it| !of_group.contains(it))
    }
}

fn traits(test: &Test) -> BTreeSet<Trait<'_>> {
    let (id, failure) = (&test.id, test.failure());
    let words = words::stems(words::own_name(test)).into_iter().map(Trait::WordOfName);
    words
        .chain([Trait::Target(&id.package, id.kind, &id.target)])
        .chain(failure.and_then(|it| it.site).map(|site| Trait::FailsInFile(site.file)))
        .chain(failure.and_then(|it| it.message.lines().next()).map(Trait::FirstLineOfMessage))
        .collect()
}
