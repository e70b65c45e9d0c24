//! Splits what differs between two texts into the smallest parts that make sense to undo.
//!
//! A diff by lines would match the brace of one block with that of another, and its parts would not
//! compile apart. So items and statements are paired as wholes, and only then compared inside. What
//! has no partner was added or removed whole.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::lines::{self, Line};
use super::outline::{self, Section};
use crate::host::git::differences;

/// Two stretches are versions of each other if they have this share of their words in common.
const ALIKE: f64 = 0.5;
/// With more pairs of stretches than this, none is searched for a partner.
const MOST_PAIRS: usize = 40_000;
/// Deeper blocks are compared by lines, so that they cannot overflow the stack.
const MOST_DEPTH: usize = 64;
/// Statements without partners that share half of their lines, or this many, were moved into or out
/// of a block.
const MANY_SHARED_LINES: usize = 8;

/// Indices into the significant lines of the old text and of the new.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

/// The parts in their order.
pub fn split(old: &[Line], new: &[Line]) -> Vec<Part> {
    let mut splitter = Splitter { old, new, parts: Vec::new() };
    splitter.statements(Part { old: 0..old.len(), new: 0..new.len() }, 0);
    splitter.parts
}

struct Splitter<'a> {
    old: &'a [Line<'a>],
    new: &'a [Line<'a>],
    parts: Vec<Part>,
}

/// The sorted words of a stretch, and of its first section's own lines.
struct Bag<'a> {
    all: Vec<&'a str>,
    head: Vec<&'a str>,
}

impl Splitter<'_> {
    fn statements(&mut self, block: Part, depth: usize) {
        if depth > MOST_DEPTH {
            return self.lines(block);
        }
        let old = outline::statements(self.old, block.old.clone());
        let new = outline::statements(self.new, block.new.clone());
        self.align(&block, [&old, &new], |splitter, pair| splitter.sections(pair, depth));
    }

    /// Of one statement, such as the branches of an `if`.
    fn sections(&mut self, statement: Part, depth: usize) {
        let old = outline::sections(self.old, statement.old.clone());
        let new = outline::sections(self.new, statement.new.clone());
        let compare = |splitter: &mut Self, old: &Section, new: &Section| {
            splitter.lines(Part { old: old.head.clone(), new: new.head.clone() });
            splitter.statements(Part { old: old.block.clone(), new: new.block.clone() }, depth + 1);
        };
        if old.len() == new.len() {
            return old.iter().zip(&new).for_each(|(old, new)| compare(self, old, new));
        }
        let ranges = [&old, &new].map(|all| Vec::from_iter(all.iter().map(Section::range)));
        self.align(&statement, [&ranges[0], &ranges[1]], |splitter, pair| {
            let at = |ranges: &[Range<usize>], own: Range<usize>| {
                ranges.partition_point(|it| it.start < own.start)
            };
            compare(splitter, &old[at(&ranges[0], pair.old)], &new[at(&ranges[1], pair.new)]);
        });
    }

    fn lines(&mut self, part: Part) {
        if !self.differ(&part) {
            return;
        }
        let (old, new) = (&self.old[part.old.clone()], &self.new[part.new.clone()]);
        let [old, new] = [old, new].map(|lines| Vec::from_iter(lines.iter().map(|it| &it.words)));
        let shift = |range: Range<usize>, by: usize| range.start + by..range.end + by;
        for (old, new) in hunks(&old, &new) {
            let (old, new) = (shift(old, part.old.start), shift(new, part.new.start));
            if old.len() == new.len() && self.differ(&Part { old: old.clone(), new: new.clone() }) {
                old.zip(new).for_each(|(a, b)| self.add(Part { old: a..a + 1, new: b..b + 1 }));
            } else {
                self.add(Part { old, new });
            }
        }
    }

    /// Pairs the stretches that make up `whole`, and has `inside` compare those that differ.
    fn align(
        &mut self,
        whole: &Part,
        [old, new]: [&[Range<usize>]; 2],
        mut inside: impl FnMut(&mut Self, Part),
    ) {
        let (old_lines, new_lines) = (self.old, self.new);
        let texts = [(old_lines, old), (new_lines, new)].map(|(lines, all)| {
            Vec::from_iter(all.iter().map(|it| lines::code(&lines[it.clone()])))
        });
        let start = |all: &[Range<usize>], index: usize, end: usize| {
            all.get(index).map_or(end, |it| it.start)
        };
        for (removed, added) in hunks(&texts[0], &texts[1]) {
            let pairs = pairs(
                &bags(old_lines, &old[removed.clone()]),
                &bags(new_lines, &new[added.clone()]),
            );
            let pairs = pairs.into_iter().map(|(a, b)| (removed.start + a, added.start + b));
            let mut next = (removed.start, added.start);
            for (a, b) in pairs.chain([(removed.end, added.end)]) {
                let gap = Part {
                    old: start(old, next.0, whole.old.end)..start(old, a, whole.old.end),
                    new: start(new, next.1, whole.new.end)..start(new, b, whole.new.end),
                };
                self.unpaired(gap, &old[next.0..a], &new[next.1..b]);
                if a < removed.end {
                    inside(self, Part { old: old[a].clone(), new: new[b].clone() });
                }
                next = (a + 1, b + 1);
            }
        }
    }

    fn unpaired(&mut self, gap: Part, removed: &[Range<usize>], added: &[Range<usize>]) {
        let new: FxHashSet<_> = self.new[gap.new.clone()].iter().map(|line| &line.words).collect();
        let old = self.old[gap.old.clone()].iter();
        let shared = old.filter(|line| line.words.len() > 2 && new.contains(&line.words)).count();
        if shared >= MANY_SHARED_LINES
            || shared > 0 && 2 * shared >= gap.old.len().min(gap.new.len())
        {
            return self.lines(gap);
        }
        if !self.differ(&gap) {
            return;
        }
        let is_in_a_function = |lines: &[Line], range: &Range<usize>| {
            lines[range.clone()]
                .first()
                .is_some_and(|it| it.function.is_some_and(|start| start < it.index))
        };
        let pair = |(old, new): (&Range<usize>, &Range<usize>)| Part {
            old: old.clone(),
            new: new.clone(),
        };
        let parts: Vec<Part> = if removed.len() == added.len() {
            removed.iter().zip(added).map(pair).collect()
        } else if is_in_a_function(self.old, &gap.old) && is_in_a_function(self.new, &gap.new) {
            // The old statements put back beside the new ones would be no version of anybody's.
            vec![gap]
        } else {
            let (here, there) = (gap.new.start..gap.new.start, gap.old.end..gap.old.end);
            let removed = removed.iter().map(|old| (old, &here));
            removed.chain(added.iter().map(|new| (&there, new))).map(pair).collect()
        };
        parts.into_iter().for_each(|part| self.add(part));
    }

    fn add(&mut self, part: Part) {
        if self.differ(&part) {
            self.parts.push(part);
        }
    }

    fn differ(&self, part: &Part) -> bool {
        lines::code(&self.old[part.old.clone()]) != lines::code(&self.new[part.new.clone()])
    }
}

/// What took each other's place, with a removal and the addition after it as one.
fn hunks<T: std::hash::Hash + Ord>(old: &[T], new: &[T]) -> Vec<(Range<usize>, Range<usize>)> {
    let mut hunks: Vec<(Range<usize>, Range<usize>)> = Vec::new();
    for (old, new) in differences(old, new) {
        match hunks.last_mut().filter(|last| last.0.end == old.start) {
            Some(last) => (last.0.end, last.1.end) = (old.end, new.end),
            None => hunks.push((old, new)),
        }
    }
    hunks
}

fn bags<'a>(lines: &[Line<'a>], stretches: &[Range<usize>]) -> Vec<Bag<'a>> {
    let sorted = |range: Range<usize>| {
        let mut words = lines::code(&lines[range]);
        words.retain(|word| !word.trim().is_empty());
        words.sort_unstable();
        words
    };
    let bag = |stretch: &Range<usize>| {
        // An attribute that went to another item must not make that pass for the same.
        let is_attribute = |index: &usize| {
            lines[*index].is_doc_comment || lines[*index].words[0] == "#" && !lines[*index].is_end
        };
        let own = stretch.clone().find(|index| !is_attribute(index)).unwrap_or(stretch.start)
            ..stretch.end;
        let head = outline::sections(lines, own.clone()).swap_remove(0).head;
        Bag { all: sorted(own), head: sorted(head) }
    };
    stretches.iter().map(bag).collect()
}

/// The indices of those that are versions of each other, as many and as alike as their order allows.
fn pairs(old: &[Bag], new: &[Bag]) -> Vec<(usize, usize)> {
    if old.len() * new.len() > MOST_PAIRS {
        return Vec::new();
    }
    // The best sum of likenesses from these two on.
    let mut best = vec![vec![0.0_f64; new.len() + 1]; old.len() + 1];
    for a in (0..old.len()).rev() {
        for b in (0..new.len()).rev() {
            let (head, all) =
                (likeness(&old[a].head, &new[b].head), likeness(&old[a].all, &new[b].all));
            // A function whose body was rewritten is still that function.
            let is_pair = head == 1.0 || head >= ALIKE / 2.0 && head + all >= 2.0 * ALIKE;
            let paired = if is_pair { (head + all).powi(2) + best[a + 1][b + 1] } else { 0.0 };
            best[a][b] = paired.max(best[a + 1][b]).max(best[a][b + 1]);
        }
    }
    let (mut pairs, mut a, mut b) = (Vec::new(), 0, 0);
    while a < old.len() && b < new.len() {
        if best[a][b] == best[a + 1][b] {
            a += 1;
        } else if best[a][b] == best[a][b + 1] {
            b += 1;
        } else {
            pairs.push((a, b));
            (a, b) = (a + 1, b + 1);
        }
    }
    pairs
}

fn likeness(a: &[&str], b: &[&str]) -> f64 {
    let mut rest = b.iter().peekable();
    let shared = a.iter().filter(|&word| {
        while rest.next_if(|&other| other < word).is_some() {}
        rest.next_if_eq(&word).is_some()
    });
    2.0 * shared.count() as f64 / (a.len() + b.len()).max(1) as f64
}
