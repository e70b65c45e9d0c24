//! What a failure looks like from outside. Those of one cause nearly always have something in common.

use std::collections::BTreeSet;

use super::words;
use crate::locate::analysis::{Analysis, Failing};
use crate::run::{TargetKind, Test};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Trait<'a> {
    Target(&'a str, TargetKind, &'a str),
    FailsInFile(u32),
    FirstLineOfMessage(&'a str),
    WordOfName(String),
}

pub struct Looks<'a> {
    traits: Vec<BTreeSet<Trait<'a>>>,
    /// Whether each was seen to depend on the product's code, if its whole trace can tell.
    depends_on_product: Vec<Option<bool>>,
}

impl<'a> Looks<'a> {
    pub fn of(analysis: &Analysis<'a>) -> Self {
        let depends = |failing: &Failing| {
            let is_whole = failing.execution.as_ref().is_some_and(|it| !it.trace.truncated);
            let slice = failing.slice.as_ref().filter(|_| is_whole)?;
            Some(analysis.candidates.iter().any(|&id| slice.nearest_node(id).is_some()))
        };
        Looks {
            traits: analysis.failing.iter().map(|failing| traits(failing.test)).collect(),
            depends_on_product: analysis.failing.iter().map(depends).collect(),
        }
    }

    /// Whether no test of one group has anything in common with one of the other.
    pub fn are_unlike(&self, group: &[usize], other: &[usize]) -> bool {
        self.shared(group, other).next().is_none()
    }

    /// Whether only one group's failures come from the product's code, and their messages differ.
    pub fn differ_in_origin(&self, group: &[usize], other: &[usize]) -> bool {
        let all = |tests: &[usize], it| {
            tests.iter().all(|&test| self.depends_on_product[test] == Some(it))
        };
        [true, false].into_iter().any(|it| all(group, it) && all(other, !it))
            && !self.shared(group, other).any(|it| matches!(it, Trait::FirstLineOfMessage(_)))
    }

    fn shared(&self, group: &[usize], other: &[usize]) -> impl Iterator<Item = &Trait<'a>> {
        let of_group: BTreeSet<&Trait> =
            group.iter().flat_map(|&test| &self.traits[test]).collect();
        other.iter().flat_map(|&test| &self.traits[test]).filter(move |it| of_group.contains(it))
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
