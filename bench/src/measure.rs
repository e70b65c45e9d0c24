//! How much of a ranking has to be read to find a case's faults. With several, the last one counts.

use std::ops::RangeInclusive;

use camino::Utf8Path;

use crate::case::{Case, Lines};
use crate::ranking::{Entry, Ranking};

/// A long suspect takes a place for so many lines.
const LINES_PER_PLACE: u32 = 10;
/// A fault that is not listed is never in the top ten, however small the crate.
const LEAST_UNLISTED_PLACE: f64 = 11.0;
/// How many suspects a report shows by default.
const SHOWN: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measures {
    /// The expected number of places read, ties in random order. A fault that is not listed is
    /// found halfway through the unlisted code.
    pub place: f64,
    /// Likewise among functions. Infinite if no listed statement is faulty.
    pub function_place: f64,
    /// The statements examined if the faulty one comes first among its ties.
    pub best: usize,
    /// The statements examined if it comes last.
    pub worst: usize,
    pub statements: usize,
    pub in_slice: bool,
    /// A step of a chain is faulty.
    pub on_chain: bool,
    /// The share of the listed statements that is in the slice.
    pub slice_share: f64,
    /// The scores of the faulty suspects together, if scores are chances.
    pub chance: Option<f64>,
    pub shown: [Option<Shown>; SHOWN],
}

/// One of the first suspects.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shown {
    pub score: f64,
    pub is_faulty: bool,
}

pub fn measure(case: &Case, ranking: &Ranking) -> Measures {
    let each = case.faults().into_iter().map(|fault| of_fault(fault, ranking));
    each.reduce(|a, b| Measures {
        place: a.place.max(b.place),
        function_place: a.function_place.max(b.function_place),
        best: a.best.max(b.best),
        worst: a.worst.max(b.worst),
        in_slice: a.in_slice && b.in_slice,
        on_chain: a.on_chain && b.on_chain,
        chance: a.chance.zip(b.chance).map(|(a, b)| a.min(b)),
        shown: std::array::from_fn(|index| {
            let (a, b) = a.shown[index].zip(b.shown[index])?;
            Some(Shown { is_faulty: a.is_faulty || b.is_faulty, ..a })
        }),
        ..a
    })
    .expect("a case has a fault")
}

fn of_fault(fault: &[Lines], ranking: &Ranking) -> Measures {
    let Ranking { entries, .. } = ranking;
    let is_faulty = |file: &Utf8Path, lines: &RangeInclusive<u32>| {
        let in_file = fault.iter().filter(|part| part.file == file);
        (in_file.flat_map(|part| &part.lines)).any(|line| lines.contains(line))
    };
    let is_hit = |entry: &Entry| is_faulty(&entry.file, &entry.lines);
    let by_statement = Search::of(entries.iter().map(|entry| Item {
        score: entry.score,
        cost: f64::from(1 + (entry.lines.end() - entry.lines.start()) / LINES_PER_PLACE),
        is_hit: is_hit(entry),
    }));
    let by_function = Search::of(ranking.functions.iter().map(|function| Item {
        score: function.score,
        cost: 1.0,
        is_hit: function.entries.iter().any(|&i| is_hit(&entries[i])),
    }));

    let (place, best, worst) = match by_statement {
        Some(search) => {
            let best = search.above.items + 1;
            (search.place(), best, best + search.tied.items)
        }
        None => {
            let halfway = (entries.len() + ranking.statements + 1) as f64 / 2.0;
            let best = entries.len() + 1;
            let worst = ranking.statements.max(best);
            (halfway.max(LEAST_UNLISTED_PLACE), best, worst)
        }
    };
    let mut sliced = entries.iter().filter(|entry| entry.in_slice);
    Measures {
        place,
        function_place: by_function.map_or(f64::INFINITY, |search| search.place()),
        best,
        worst,
        statements: ranking.statements.max(worst),
        slice_share: sliced.clone().count() as f64 / entries.len().max(1) as f64,
        in_slice: sliced.any(is_hit),
        on_chain: ranking.chain_steps.iter().any(|(file, lines)| is_faulty(file, lines)),
        chance: (ranking.scores_are_chances)
            .then(|| entries.iter().filter(|it| is_hit(it)).map(|it| it.score).sum()),
        shown: std::array::from_fn(|index| {
            entries.get(index).map(|it| Shown { score: it.score, is_faulty: is_hit(it) })
        }),
    }
}

struct Item {
    score: f64,
    cost: f64,
    is_hit: bool,
}

/// What stands before and beside the best hit.
#[derive(Default)]
struct Search {
    above: Heap,
    /// The ties that are not hits.
    tied: Heap,
    hits: Heap,
}

#[derive(Default)]
struct Heap {
    items: usize,
    cost: f64,
}

impl Search {
    fn of(items: impl Iterator<Item = Item> + Clone) -> Option<Self> {
        let hits = items.clone().filter(|item| item.is_hit);
        let best = hits.map(|item| item.score).reduce(f64::max)?;
        let mut search = Search::default();
        for item in items.filter(|item| item.score >= best) {
            let heap = match (item.score > best, item.is_hit) {
                (true, _) => &mut search.above,
                (false, false) => &mut search.tied,
                (false, true) => &mut search.hits,
            };
            heap.items += 1;
            heap.cost += item.cost;
        }
        Some(search)
    }

    /// A tie is read before all of `n` hits once in `n + 1` times.
    fn place(&self) -> f64 {
        let hits = self.hits.items as f64;
        self.above.cost + self.tied.cost / (hits + 1.0) + self.hits.cost / hits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::Kind;
    use crate::ranking::Function;

    /// Three functions of two statements each. The first four statements are the slice.
    fn check(kind: Kind, faulty_lines: &[u32]) -> Measures {
        let scored = [(1, 1, 9), (10, 30, 8), (40, 40, 5), (41, 41, 5), (42, 42, 5), (50, 50, 1)];
        let entry = |(first, last, score): (u32, u32, u8)| Entry {
            file: "src/lib.rs".into(),
            lines: first..=last,
            score: score.into(),
            in_slice: first < 42,
        };
        let function = |(first, score)| Function { score, entries: vec![first, first + 1] };
        let ranking = Ranking {
            statements: 100,
            entries: scored.map(entry).into(),
            functions: [(0, 9.0), (2, 5.0), (4, 5.0)].map(function).into(),
            scores_are_chances: true,
            chain_steps: vec![("src/lib.rs".into(), 40..=41)],
        };
        measure(&Case::with_faults(kind, faulty_lines), &ranking)
    }

    #[test]
    fn a_long_suspect_takes_several_places_but_is_one_statement() {
        assert_eq!(check(Kind::Real, &[1]).place, 1.0);
        let m = check(Kind::Real, &[20]);
        assert_eq!((m.place, m.function_place, m.best, m.worst), (4.0, 1.0, 2, 2));
    }

    #[test]
    fn ties_are_read_in_random_order() {
        let m = check(Kind::Real, &[41]);
        assert_eq!((m.place, m.function_place, m.best, m.worst), (6.0, 2.5, 3, 5));
        let m = check(Kind::Real, &[41, 42, 50]);
        assert_eq!((m.place, m.worst), (4.0 + 1.0 / 3.0 + 1.0, 4));
        assert_eq!(m.chance, Some(11.0));
        assert_eq!(m.shown.map(|it| it.unwrap().is_faulty), [false, false, false, true, true]);
        assert!(m.in_slice && m.on_chain && m.slice_share == 4.0 / 6.0);
    }

    #[test]
    fn several_faults_are_found_with_the_last() {
        let m = check(Kind::Multi, &[1, 50]);
        assert_eq!((m.place, m.best, m.in_slice, m.on_chain), (8.0, 6, false, false));
    }

    #[test]
    fn an_unlisted_fault_lies_in_the_rest_of_the_code() {
        let m = check(Kind::Real, &[99]);
        assert_eq!((m.place, m.best, m.worst), (53.5, 7, 100));
        assert!(m.function_place.is_infinite());
        let case = Case::with_faults(Kind::Real, &[1]);
        assert_eq!(measure(&case, &Ranking::default()).place, 11.0);
    }
}
