//! Finds a smallest set of pieces whose undoing makes a test pass, in few trials. Does no I/O.
//!
//! Most failures have one cause, so single pieces are tried first, by their chance of being that and
//! of building. A set that passes is then thinned by probabilistic delta debugging (Wang and others,
//! 2021), which also finds causes that are needed together. Both go by the ties between pieces, and
//! are done again with the weakest ties let go.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use crate::change::Pieces;
use crate::change::ties::{Strength, Tie};

/// After this many misses, it is time to see whether undoing everything helps at all.
const GUESSES: usize = 3;
/// How often one set is made larger or smaller in the hope that it builds.
const REPAIRS: usize = 2;
/// What is left of a piece's chance to build after each error, and for needing other pieces.
const SETBACK: f64 = 0.4;
/// What a guess of several pieces is worth, beside one of a single piece.
const SEVERAL: f64 = 0.55;
/// The share of the chances that is spread evenly, in case the priors are wrong.
const DOUBT: f64 = 0.05;
/// No piece is taken to be needed with a higher chance than this before it is tried.
const MOST_CHANCE: f64 = 0.8;
/// Leaving out each of more pieces than this, which all seem to need each other, is not worth the wait.
const MOST_TRIED_APART: usize = 16;
/// What is left of each such chance after others were left out with success.
const RELIEF: f64 = 0.6;
/// So few pieces are best left out one by one.
const FEW: usize = 4;
/// A piece with less than this share of the highest chance is left out from the start.
const NEGLIGIBLE: f64 = 0.02;
/// A second cause that takes more trials than this is a rewrite that the first one is part of.
const TRIALS_BESIDES: usize = 8;

pub enum Trial {
    Passes,
    /// In any way, or by being gone.
    Fails,
    /// With what the errors say about why.
    Unbuilt(Vec<Tie>),
}

#[derive(Clone, Copy, PartialEq)]
enum Seen {
    Passes,
    Fails,
    Unbuilt,
}

type Try<'a> = &'a mut dyn FnMut(&Pieces) -> Result<Trial>;

/// What is known of a change, whichever test is asked about.
#[derive(Default)]
pub struct Knowledge {
    pub ties: BTreeSet<Tie>,
    /// For each piece, the chance that it builds with those that it is tied to.
    pub builds: Vec<f64>,
    /// The pieces of each function.
    pub functions: Vec<Vec<usize>>,
}

pub struct Search<'a> {
    /// For each piece, that it is the cause.
    chances: Vec<f64>,
    known: &'a mut Knowledge,
    /// The weakest ties that are followed.
    trusted: Strength,
    seen: BTreeMap<Pieces, Seen>,
    /// How many more trials may be made. Any beyond them are taken to fail.
    allowance: usize,
    /// The smallest set that was seen to pass.
    pub narrowest: Option<Pieces>,
    /// It no longer passes without any one of its pieces.
    pub is_minimal: bool,
}

impl<'a> Search<'a> {
    /// `weights` say how likely each piece is to be the cause, in any unit.
    pub fn new(weights: &[f64], known: &'a mut Knowledge) -> Self {
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let chance = |weight: &f64| (1.0 - DOUBT) * weight / total + DOUBT / weights.len() as f64;
        Search {
            chances: weights.iter().map(chance).collect(),
            known,
            trusted: Strength::Loose,
            seen: BTreeMap::from([(Pieces::new(), Seen::Fails)]),
            allowance: usize::MAX,
            narrowest: None,
            is_minimal: false,
        }
    }

    /// Takes note of a trial that was made elsewhere.
    pub fn saw_pass(&mut self, pieces: Pieces) {
        self.seen.insert(pieces.clone(), Seen::Passes);
        self.narrowest = Some(pieces);
    }

    /// Narrows down `all`. Finds nothing if neither a guess passes nor all of it.
    pub fn run(&mut self, all: &Pieces, trial: Try) -> Result<()> {
        self.trusted = Strength::Loose;
        self.guess(all, trial)?;
        if self.narrowest.is_none() {
            let best = all.iter().map(|&piece| self.chances[piece]).fold(0.0, f64::max);
            let likely = all.iter().copied().filter(|&it| self.chances[it] >= NEGLIGIBLE * best);
            let likely = self.with_what_they_need(&likely.collect(), all);
            if self.try_once(&likely, trial)? != Seen::Passes
                && self.try_once(all, trial)? != Seen::Passes
            {
                return Ok(());
            }
        }
        for trusted in [Strength::Loose, Strength::Likely] {
            self.trusted = trusted;
            if self.kept().len() > FEW {
                self.thin(trial)?;
            }
        }
        self.trusted = Strength::Sure;
        if self.kept().len() <= MOST_TRIED_APART {
            while self.drop_each(trial)? {}
            self.is_minimal = self.allowance > 0;
        }
        Ok(())
    }

    /// Looks for another cause, if the test also passes with the one found left in and all else undone.
    pub fn run_besides(&mut self, all: &Pieces, trial: Try) -> Result<()> {
        let cause = self.narrowest.take().unwrap_or_default();
        (self.trusted, self.is_minimal, self.allowance) = (Strength::Likely, false, TRIALS_BESIDES);
        let rest = all - &self.with_those_that_need(&cause, all);
        if self.try_once(&rest, trial)? == Seen::Passes {
            self.run(&rest, trial)?;
        }
        Ok(())
    }

    fn kept(&self) -> Pieces {
        self.narrowest.clone().unwrap_or_default()
    }

    /// Tries single pieces, and whole functions, until one passes.
    fn guess(&mut self, within: &Pieces, trial: Try) -> Result<()> {
        let functions = self.known.functions.iter().filter(|pieces| pieces.len() > 1);
        let functions = functions.map(|pieces| within & &pieces.iter().copied().collect());
        let all: Vec<Pieces> = within.iter().map(|&it| [it].into()).chain(functions).collect();
        for _ in 0..GUESSES {
            let mut order: Vec<_> = all.iter().map(|seeds| (self.promise(seeds), seeds)).collect();
            order.sort_by(|a, b| b.0.total_cmp(&a.0));
            let mut best: Option<(f64, &Pieces, Pieces)> = None;
            for (promise, seeds) in order {
                if best.as_ref().is_some_and(|best| best.0 >= promise) {
                    break;
                }
                let pieces = self.with_what_they_need(seeds, within);
                let promise = if pieces == *seeds { promise } else { SETBACK * promise };
                if !self.seen.contains_key(&pieces)
                    && best.as_ref().is_none_or(|best| best.0 < promise)
                {
                    best = Some((promise, seeds, pieces));
                }
            }
            let Some((_, seeds, pieces)) = best else { break };
            match self.try_once(&pieces, trial)? {
                Seen::Passes => break,
                // It may still be one of several causes.
                Seen::Fails => pieces.iter().for_each(|&it| self.chances[it] *= SETBACK),
                Seen::Unbuilt => seeds.iter().for_each(|&it| self.known.builds[it] *= SETBACK),
            }
        }
        Ok(())
    }

    /// The chance that these hold the cause and build. Several count for less, as they leave work.
    fn promise(&self, pieces: &Pieces) -> f64 {
        let sum: f64 = pieces.iter().map(|&it| self.chances[it] * self.known.builds[it]).sum();
        if pieces.len() > 1 { SEVERAL * sum } else { sum }
    }

    /// Leaves pieces out of the narrowest set, as many at a time as promises most, until each that
    /// remains seems to be needed.
    fn thin(&mut self, trial: Try) -> Result<()> {
        let mut kept = self.kept();
        let total: f64 = kept.iter().map(|&piece| self.chances[piece]).sum();
        let first_guess =
            |&piece: &usize| (piece, (1.2 * self.chances[piece] / total).min(MOST_CHANCE));
        let mut needed: BTreeMap<usize, f64> = kept.iter().map(first_guess).collect();
        while let Some((dropped, hope)) = best_to_drop(&needed) {
            let mut seen = Seen::Fails;
            for _ in 0..=REPAIRS {
                // Of many, those that the rest needs can stay. One has to go, with all that needs it.
                let rest = match dropped.len() {
                    1 => &kept - &self.with_those_that_need(&dropped, &kept),
                    _ => self.with_what_they_need(&(&kept - &dropped), &kept),
                };
                let lacks_one = (&kept - &rest).iter().any(|piece| needed[piece] == 1.0);
                let mut failed = self.seen.iter().filter(|(_, seen)| **seen == Seen::Fails);
                let is_futile =
                    rest == kept || lacks_one || failed.any(|(it, _)| rest.is_subset(it));
                seen = if is_futile { Seen::Fails } else { self.try_once(&rest, trial)? };
                if seen != Seen::Unbuilt {
                    break;
                }
            }
            if let (Seen::Passes, Some(rest)) = (seen, &self.narrowest) {
                kept = rest.clone();
                needed.retain(|piece, _| kept.contains(piece));
                // Or the misses so far would have the rest left out one by one.
                needed.values_mut().filter(|it| **it < 1.0).for_each(|it| *it *= RELIEF);
                continue;
            }
            for piece in &dropped {
                let raised = (needed[piece] / (1.0 - hope)).min(MOST_CHANCE);
                needed.insert(*piece, if dropped.len() == 1 { 1.0 } else { raised });
            }
        }
        Ok(())
    }

    /// Leaves out each piece in turn. Says whether any could go, as another may then go too.
    fn drop_each(&mut self, trial: Try) -> Result<bool> {
        let before = self.kept();
        let mut order = Vec::from_iter(before.iter().copied());
        order.sort_by(|&a, &b| self.chances[a].total_cmp(&self.chances[b]));
        for piece in order {
            let kept = self.kept();
            self.try_once(&(&kept - &self.with_those_that_need(&[piece].into(), &kept)), trial)?;
        }
        Ok(self.kept() != before)
    }

    fn with_what_they_need(&self, pieces: &Pieces, within: &Pieces) -> Pieces {
        self.spread(pieces, within, |tie| (tie.from, tie.to))
    }

    fn with_those_that_need(&self, pieces: &Pieces, within: &Pieces) -> Pieces {
        self.spread(pieces, within, |tie| (tie.to, tie.from))
    }

    fn spread(&self, seeds: &Pieces, within: &Pieces, way: fn(&Tie) -> (usize, usize)) -> Pieces {
        let ties = self.known.ties.iter().filter(|tie| tie.strength >= self.trusted);
        let ways: BTreeSet<(usize, usize)> = ties.map(way).collect();
        let (mut reached, mut open) = (seeds.clone(), Vec::from_iter(seeds.iter().copied()));
        while let Some(piece) = open.pop() {
            let next = ways.range((piece, 0)..(piece + 1, 0)).map(|&(_, next)| next);
            open.extend(next.filter(|next| within.contains(next) && reached.insert(*next)));
        }
        reached
    }

    fn try_once(&mut self, pieces: &Pieces, trial: Try) -> Result<Seen> {
        let seen = match self.seen.get(pieces) {
            Some(&seen) => seen,
            None if self.allowance == 0 => return Ok(Seen::Fails),
            None => match trial(pieces)? {
                Trial::Passes => Seen::Passes,
                Trial::Fails => Seen::Fails,
                Trial::Unbuilt(ties) => {
                    self.known.ties.extend(ties);
                    Seen::Unbuilt
                }
            },
        };
        self.allowance -= usize::from(self.seen.insert(pieces.clone(), seen).is_none());
        if seen == Seen::Passes {
            self.narrowest = Some(pieces.clone());
        }
        Ok(seen)
    }
}

/// The pieces whose leaving out gains most on average, and the chance that none of them is needed.
fn best_to_drop(needed: &BTreeMap<usize, f64>) -> Option<(Pieces, f64)> {
    let mut order: Vec<(&usize, &f64)> =
        needed.iter().filter(|&(_, &chance)| chance < 1.0).collect();
    order.sort_by(|a, b| a.1.total_cmp(b.1));
    let hopes = order.iter().scan(1.0, |hope, (_, chance)| {
        *hope *= 1.0 - **chance;
        Some(*hope)
    });
    let gain = |&(count, hope): &(usize, f64)| count as f64 * hope;
    let (count, hope) = (1..).zip(hopes).max_by(|a, b| gain(a).total_cmp(&gain(b)))?;
    Some((order[..count].iter().map(|&(&piece, _)| piece).collect(), hope))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Searches a change in which a set builds if it has both or neither of each pair, which only
    /// the errors tell. Gives the answer and the number of trials.
    fn search(
        weights: &[f64],
        pairs: &[(usize, usize)],
        passes: impl Fn(&Pieces) -> bool,
    ) -> (Option<Pieces>, usize) {
        let mut tried = Vec::new();
        let mut trial = |pieces: &Pieces| {
            assert!(!tried.contains(pieces), "{pieces:?} is built twice");
            tried.push(pieces.clone());
            let ways = pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
            let broken = ways.filter(|(from, to)| pieces.contains(from) && !pieces.contains(to));
            let ties: Vec<Tie> =
                broken.map(|(from, to)| Tie { from, to, strength: Strength::Likely }).collect();
            Ok(match () {
                () if !ties.is_empty() => Trial::Unbuilt(ties),
                () if passes(pieces) => Trial::Passes,
                () => Trial::Fails,
            })
        };
        let known = &mut knowledge(weights.len());
        let mut search = Search::new(weights, known);
        search.run(&(0..weights.len()).collect(), &mut trial).unwrap();
        assert_eq!(search.is_minimal, search.narrowest.is_some());
        (search.narrowest, tried.len())
    }

    fn knowledge(pieces: usize) -> Knowledge {
        Knowledge { builds: vec![0.5; pieces], ..Knowledge::default() }
    }

    #[test]
    fn a_good_guess_takes_one_trial_and_a_bad_one_a_few() {
        let weights: Vec<f64> = (0..100).map(|piece| 0.7_f64.powi(piece)).collect();
        let trials = [0, 1, 5, 99].map(|cause| {
            let (found, trials) = search(&weights, &[], |it| it.contains(&cause));
            assert_eq!(found, Some([cause].into()));
            trials
        });
        assert!(trials[..2] == [1, 2] && trials[2] <= 11 && trials[3] <= 16, "{trials:?}");
    }

    #[test]
    fn a_test_that_never_passes_is_given_up_early() {
        assert_eq!(search(&[1.0; 200], &[], |_| false), (None, GUESSES + 1));
    }

    #[test]
    fn the_other_of_two_edits_that_fail_only_together_is_found() {
        let mut trial = |it: &Pieces| {
            Ok(if it.contains(&2) || it.contains(&5) { Trial::Passes } else { Trial::Fails })
        };
        let (known, all) = (&mut knowledge(8), (0..8).collect());
        let mut search = Search::new(&[1.0; 8], known);
        search.run(&all, &mut trial).unwrap();
        assert_eq!(search.narrowest, Some([2].into()));
        search.run_besides(&all, &mut trial).unwrap();
        assert_eq!(search.narrowest, Some([5].into()));
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 500, ..crate::seeded() })]

        #[test]
        fn the_answer_is_the_causes_and_what_they_build_with(
            weights in prop::collection::vec(0.0..1.0_f64, 30),
            causes in prop::collection::btree_set(0..30_usize, 1..4),
            halves in prop::collection::btree_set(0..15_usize, 0..6),
        ) {
            let pairs: Vec<_> = halves.iter().map(|&half| (half, half + 15)).collect();
            let tied = pairs.iter().filter(|(a, b)| causes.contains(a) || causes.contains(b));
            let expected = &causes | &tied.flat_map(|&(a, b)| [a, b]).collect();
            prop_assert_eq!(search(&weights, &pairs, |it| it.is_superset(&causes)).0, Some(expected));
        }
    }
}
