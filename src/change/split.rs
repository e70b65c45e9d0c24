//! Splits what differs between two texts into the smallest parts that make sense to undo.
//!
//! Within a hunk, a line goes with the one that it resembles. What is left was added or removed, and
//! goes by whole statements: half of a new `if` is no edit that anybody made.

use std::ops::Range;

use super::lines::{Line, step};
use crate::git::differences;

/// Two lines are versions of each other if they have this share of their words in common.
const ALIKE: f64 = 0.5;
/// A hunk with more pairs of lines than this is not searched for those that are alike.
const MOST_PAIRS: usize = 40_000;

/// Indices into the significant lines of the old text and of the new.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

/// The parts in their order. Those of one list seem to stand or fall together.
pub fn split(old: &[Line], new: &[Line]) -> Vec<Vec<Part>> {
    let texts = Texts { old, new };
    let mut groups: Vec<_> = texts.hunks().into_iter().flat_map(|it| texts.groups(it)).collect();
    groups.iter_mut().for_each(|group| group.retain(|part| texts.differ(part)));
    groups.retain(|group| !group.is_empty());
    groups
}

/// The words of some lines, without the commas that rustfmt adds and removes.
pub fn words<'a>(lines: &[Line<'a>]) -> Vec<&'a str> {
    let mut words = Vec::new();
    for line in lines {
        for &word in &line.words {
            let closes = !line.brackets.is_empty() && matches!(word, ")" | "]" | "}");
            words.pop_if(|last| closes && *last == ",");
            words.push(word);
        }
    }
    words
}

#[derive(Clone, Copy)]
struct Texts<'a> {
    old: &'a [Line<'a>],
    new: &'a [Line<'a>],
}

impl Texts<'_> {
    fn differ(self, part: &Part) -> bool {
        words(&self.old[part.old.clone()]) != words(&self.new[part.new.clone()])
    }

    fn hunks(self) -> Vec<Part> {
        let [old, new] = [self.old, self.new].map(keys);
        let mut hunks: Vec<Part> = Vec::new();
        for (old, new) in differences(&old, &new) {
            match hunks.last_mut().filter(|last| last.old.end == old.start) {
                Some(last) => (last.old.end, last.new.end) = (old.end, new.end),
                None => hunks.push(Part { old, new }),
            }
        }
        for index in 0..hunks.len() {
            let start = index.checked_sub(1).map_or(0, |before| hunks[before].old.end);
            let end = hunks.get(index + 1).map_or(self.old.len(), |next| next.old.start);
            let room = (hunks[index].old.start - start, end - hunks[index].old.end);
            hunks[index] = self.slid(&hunks[index], room);
        }
        hunks.retain(|hunk| self.differ(hunk));
        hunks
    }

    /// A function that is added after another may come out as `}`, its head and its body. Such a
    /// hunk is moved, by at most `up` or `down` lines, to where it is a whole.
    fn slid(self, hunk: &Part, (up, down): (usize, usize)) -> Part {
        let (lines, own) = match (hunk.old.is_empty(), hunk.new.is_empty()) {
            (true, _) => (self.new, &hunk.new),
            (_, true) => (self.old, &hunk.old),
            _ => return hunk.clone(),
        };
        let repeats = |at: usize| lines[at].words == lines[at + own.len()].words;
        let ups = (1..=up).take_while(|by| repeats(own.start - by)).map(|by| -(by as isize));
        let downs = (0..down).take_while(|by| repeats(own.start + by)).map(|by| by as isize + 1);
        let moved = |range: &Range<usize>, by| {
            range.start.saturating_add_signed(by)..range.end.saturating_add_signed(by)
        };
        let is_whole = |&by: &isize| {
            let Range { start, end } = moved(own, by);
            let mut steps =
                lines[start..end].iter().flat_map(|it| &it.brackets).map(|&it| step(it));
            steps.try_fold(0, |depth, step| Some(depth + step).filter(|&it| it >= 0)) == Some(0)
                && lines[end - 1].is_end
        };
        let by = [0].into_iter().chain(downs).chain(ups).find(is_whole).unwrap_or(0);
        Part { old: moved(&hunk.old, by), new: moved(&hunk.new, by) }
    }

    fn groups(self, hunk: Part) -> Vec<Vec<Part>> {
        let old = runs(self.old, hunk.old.clone(), |open| !open.contains(&'{'));
        let new = runs(self.new, hunk.new.clone(), |open| !open.contains(&'{'));
        let (mut groups, mut from) = (Vec::new(), (hunk.old.start, hunk.new.start));
        for pair in self.pairs(&old, &new) {
            groups.extend(self.unpaired(from.0..pair.old.start, from.1..pair.new.start));
            from = (pair.old.end, pair.new.end);
            groups.push(line_by_line(pair));
        }
        groups.extend(self.unpaired(from.0..hunk.old.end, from.1..hunk.new.end));
        groups
    }

    /// The runs of lines that are versions of each other, as many and as alike as their order allows.
    fn pairs(self, old: &[Range<usize>], new: &[Range<usize>]) -> Vec<Part> {
        if old.len() * new.len() > MOST_PAIRS {
            return Vec::new();
        }
        let bags = |lines: &[Line<'_>], runs: &[Range<usize>]| -> Vec<Vec<String>> {
            runs.iter().map(|run| bag(&lines[run.clone()])).collect()
        };
        let (old_bags, new_bags) = (bags(self.old, old), bags(self.new, new));
        // The best sum of likenesses from these two runs on.
        let mut best = vec![vec![0.0_f64; new.len() + 1]; old.len() + 1];
        for a in (0..old.len()).rev() {
            for b in (0..new.len()).rev() {
                let alike = Some(likeness(&old_bags[a], &new_bags[b])).filter(|&it| it >= ALIKE);
                let paired = alike.map_or(0.0, |alike| alike + best[a + 1][b + 1]);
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
                pairs.push(Part { old: old[a].clone(), new: new[b].clone() });
                (a, b) = (a + 1, b + 1);
            }
        }
        pairs
    }

    fn unpaired(self, old: Range<usize>, new: Range<usize>) -> Vec<Vec<Part>> {
        let removed = runs(self.old, old.clone(), |_| true);
        let added = runs(self.new, new.clone(), |_| true);
        if removed.len() == added.len() {
            return vec![
                removed.into_iter().zip(added).map(|(old, new)| Part { old, new }).collect(),
            ];
        }
        let removed = removed.into_iter().map(|old| Part { old, new: new.start..new.start });
        let added = added.into_iter().map(|new| Part { old: old.end..old.end, new });
        match old.is_empty() || new.is_empty() {
            true => removed.chain(added).map(|part| vec![part]).collect(),
            false => vec![removed.chain(added).collect()],
        }
    }
}

/// What lines are matched by. A brace is matched only within a function of the same name, or the end
/// of one function would pass for that of another.
fn keys<'a>(lines: &'a [Line<'a>]) -> Vec<(&'a [&'a str], Option<&'a str>)> {
    let name = |start: usize| {
        let first = &lines[lines.partition_point(|line| line.index < start)];
        first.words.iter().copied().skip_while(|&word| word != "fn").nth(1)
    };
    let key = |line: &'a Line<'a>| {
        (&line.words[..], line.function.filter(|_| line.words == ["}"]).and_then(name))
    };
    lines.iter().map(key).collect()
}

/// Cuts lines where a statement ends, unless brackets are open there that `hold` it together.
fn runs(lines: &[Line], range: Range<usize>, hold: fn(&[char]) -> bool) -> Vec<Range<usize>> {
    let (mut runs, mut start, mut open) = (Vec::new(), range.start, Vec::new());
    for index in range.clone() {
        for &bracket in &lines[index].brackets {
            if step(bracket) > 0 { open.push(bracket) } else { _ = open.pop() }
        }
        if index + 1 == range.end || lines[index].is_end && (open.is_empty() || !hold(&open)) {
            runs.push(start..index + 1);
            (start, open) = (index + 1, Vec::new());
        }
    }
    runs
}

fn line_by_line(pair: Part) -> Vec<Part> {
    if pair.old.len() != pair.new.len() {
        return vec![pair];
    }
    pair.old.zip(pair.new).map(|(a, b)| Part { old: a..a + 1, new: b..b + 1 }).collect()
}

fn bag(lines: &[Line]) -> Vec<String> {
    let words = words(lines).into_iter().filter(|word| !word.trim().is_empty());
    let mut bag: Vec<String> = words.map(str::to_owned).collect();
    bag.sort_unstable();
    bag
}

fn likeness(a: &[String], b: &[String]) -> f64 {
    let mut rest = b.iter().peekable();
    let shared = a.iter().filter(|&word| {
        while rest.next_if(|&other| other < word).is_some() {}
        rest.next_if_eq(&word).is_some()
    });
    2.0 * shared.count() as f64 / (a.len() + b.len()).max(1) as f64
}
