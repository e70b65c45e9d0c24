//! Finds a smallest set of pieces whose undoing makes a test pass, in few trials. Does no I/O.
//!
//! Most failures have one cause, so the likeliest pieces are tried first, and then halves of what is
//! left by their chances. The set that passes is then thinned by probabilistic delta debugging (Wang
//! and others, 2021), which also finds causes that are needed together.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use crate::change::Pieces;
use crate::change::ties::Tie;

/// After this many misses, it is time to see whether undoing everything helps at all.
const GUESSES: usize = 3;
/// How often one set is made larger or smaller in the hope that it builds.
const REPAIRS: usize = 4;
/// A piece with this share of the chances is tried alone, since that may end the search.
const LIKELY: f64 = 0.2;
/// The share of the chances that is spread evenly, in case the priors are wrong.
const DOUBT: f64 = 0.05;
/// No piece is taken to be needed with a higher chance than this before it is tried.
const MOST_CHANCE: f64 = 0.8;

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

pub struct Search {
    chances: Vec<f64>,
    ties: BTreeSet<Tie>,
    seen: BTreeMap<Pieces, Seen>,
    /// The smallest set that was seen to pass, for when a search is cut short.
    pub narrowest: Option<Pieces>,
}

impl Search {
    /// `weights` say how likely each piece is to be the cause, in any unit.
    pub fn new(weights: &[f64], ties: Vec<Tie>) -> Search {
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let chance = |weight: &f64| (1.0 - DOUBT) * weight / total + DOUBT / weights.len() as f64;
        Search {
            chances: weights.iter().map(chance).collect(),
            ties: ties.into_iter().collect(),
            seen: BTreeMap::from([(Pieces::new(), Seen::Fails)]),
            narrowest: None,
        }
    }

    /// Takes note of a trial that was made elsewhere.
    pub fn saw_pass(&mut self, pieces: Pieces) {
        self.seen.insert(pieces, Seen::Passes);
    }

    /// A part of `all` that passes, and no longer does without any one of its pieces. `None` if none
    /// was found, and `all` does not pass either.
    pub fn smallest(&mut self, all: &Pieces, trial: Try) -> Result<Option<Pieces>> {
        self.narrowest = (self.seen.get(all) == Some(&Seen::Passes)).then(|| all.clone());
        let (mut open, mut misses) = (all.clone(), 0);
        while !open.is_empty() {
            if misses == GUESSES && self.narrowest.is_none() && !self.passes(all, trial)? {
                return Ok(None);
            }
            // If not even all the rest passes, there are several causes, and halving is no use.
            let seeds = if misses == GUESSES {
                open.clone()
            } else {
                self.likeliest(&open, misses < GUESSES)
            };
            let within = self.narrowest.clone().unwrap_or_else(|| all.clone());
            match self.with_what_it_takes(&seeds, &within, trial)? {
                (_, Seen::Passes) if seeds.len() == 1 => break,
                (_, Seen::Passes) => (open, misses) = (seeds, GUESSES + 1),
                (tried, Seen::Fails) => (open, misses) = (&open - &tried, misses + 1),
                (_, Seen::Unbuilt) => (open, misses) = (&open - &seeds, misses + 1),
            }
        }
        if self.narrowest.is_none() && !self.passes(all, trial)? {
            return Ok(None);
        }
        self.thin(trial)?;
        Ok(self.narrowest.clone())
    }

    /// Another cause, if the test also passes with `cause` left in and all else undone.
    pub fn besides(&mut self, cause: &Pieces, all: &Pieces, trial: Try) -> Result<Option<Pieces>> {
        self.narrowest = None;
        match self.without(cause, all, 1, trial)? {
            Some(rest) => self.smallest(&rest, trial),
            None => Ok(None),
        }
    }

    /// Half of the chances, or if `may_guess`, one piece that is likely enough.
    fn likeliest(&self, open: &Pieces, may_guess: bool) -> Pieces {
        let mut order = Vec::from_iter(open.iter().copied());
        order.sort_by(|&a, &b| self.chances[b].total_cmp(&self.chances[a]));
        let total: f64 = order.iter().map(|&piece| self.chances[piece]).sum();
        let enough =
            if may_guess && self.chances[order[0]] >= LIKELY * total { LIKELY } else { 0.5 };
        let mut sum = 0.0;
        let is_needed = |&piece: &usize| {
            sum += self.chances[piece];
            sum - self.chances[piece] < enough * total
        };
        order.into_iter().take_while(is_needed).collect()
    }

    /// Tries `seeds` with the pieces that they are tied to. Gives the last set that was tried.
    fn with_what_it_takes(
        &mut self,
        seeds: &Pieces,
        within: &Pieces,
        trial: Try,
    ) -> Result<(Pieces, Seen)> {
        let mut repairs = 0;
        loop {
            let pieces = self.spread(seeds, within, |tie| Some((tie.from, tie.to)));
            let is_new = !self.seen.contains_key(&pieces);
            let seen = self.try_once(&pieces, trial)?;
            if seen != Seen::Unbuilt || !is_new || repairs == REPAIRS {
                return Ok((pieces, seen));
            }
            repairs += 1;
        }
    }

    /// Leaves pieces out of the narrowest set, as many at a time as promises most, until each that
    /// remains has been seen to be needed.
    fn thin(&mut self, trial: Try) -> Result<()> {
        let mut kept = self.narrowest.clone().unwrap_or_default();
        let total: f64 = kept.iter().map(|&piece| self.chances[piece]).sum();
        let first_guess =
            |&piece: &usize| (piece, (1.5 * self.chances[piece] / total).min(MOST_CHANCE));
        let mut needed: BTreeMap<usize, f64> = kept.iter().map(first_guess).collect();
        while let Some((dropped, hope)) = best_to_drop(&needed) {
            if let Some(rest) = self.without(&dropped, &kept, REPAIRS, trial)? {
                kept = rest;
                needed.retain(|piece, _| kept.contains(piece));
                // What a larger set needed, a smaller one may not.
                needed.values_mut().for_each(|chance| *chance = chance.min(MOST_CHANCE));
                continue;
            }
            for piece in &dropped {
                let raised = if dropped.len() == 1 {
                    1.0
                } else {
                    (needed[piece] / (1.0 - hope)).min(MOST_CHANCE)
                };
                needed.insert(*piece, raised);
            }
        }
        Ok(())
    }

    /// What is left of `pieces` without `dropped` and all that takes those, if that passes.
    fn without(
        &mut self,
        dropped: &Pieces,
        pieces: &Pieces,
        repairs: usize,
        trial: Try,
    ) -> Result<Option<Pieces>> {
        for repair in 0..=repairs {
            let backwards = |tie: &Tie| (tie.is_sure || repair > 0).then_some((tie.to, tie.from));
            let rest = pieces - &self.spread(dropped, pieces, backwards);
            match self.try_once(&rest, trial)? {
                Seen::Passes => return Ok(Some(rest)),
                Seen::Fails => break,
                Seen::Unbuilt => {}
            }
        }
        Ok(None)
    }

    /// `seeds`, and all of `within` that the ties lead to from there.
    fn spread(
        &self,
        seeds: &Pieces,
        within: &Pieces,
        way: impl Fn(&Tie) -> Option<(usize, usize)>,
    ) -> Pieces {
        let ways: BTreeSet<(usize, usize)> = self.ties.iter().filter_map(way).collect();
        let (mut reached, mut open) = (seeds.clone(), Vec::from_iter(seeds.iter().copied()));
        while let Some(piece) = open.pop() {
            let next = ways.range((piece, 0)..(piece + 1, 0)).map(|&(_, next)| next);
            open.extend(next.filter(|next| within.contains(next) && reached.insert(*next)));
        }
        reached
    }

    fn passes(&mut self, pieces: &Pieces, trial: Try) -> Result<bool> {
        Ok(self.try_once(pieces, trial)? == Seen::Passes)
    }

    fn try_once(&mut self, pieces: &Pieces, trial: Try) -> Result<Seen> {
        let seen = match self.seen.get(pieces) {
            Some(&seen) => seen,
            None => match trial(pieces)? {
                Trial::Passes => Seen::Passes,
                Trial::Fails => Seen::Fails,
                Trial::Unbuilt(ties) => {
                    self.ties.extend(ties);
                    Seen::Unbuilt
                }
            },
        };
        self.seen.insert(pieces.clone(), seen);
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
                broken.map(|(from, to)| Tie { from, to, is_sure: false }).collect();
            Ok(match () {
                () if !ties.is_empty() => Trial::Unbuilt(ties),
                () if passes(pieces) => Trial::Passes,
                () => Trial::Fails,
            })
        };
        let found =
            Search::new(weights, vec![]).smallest(&(0..weights.len()).collect(), &mut trial);
        (found.unwrap(), tried.len())
    }

    #[test]
    fn a_good_guess_takes_one_trial_and_a_bad_one_a_few() {
        let weights: Vec<f64> = (0..100).map(|piece| 0.7_f64.powi(piece)).collect();
        let trials = [0, 1, 5, 99].map(|cause| {
            let (found, trials) = search(&weights, &[], |it| it.contains(&cause));
            assert_eq!(found, Some([cause].into()));
            trials
        });
        assert!(trials[..2] == [1, 2] && trials[2] <= 8 && trials[3] <= 16, "{trials:?}");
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
        let (mut search, all) = (Search::new(&[1.0; 8], vec![]), (0..8).collect());
        let first = search.smallest(&all, &mut trial).unwrap().unwrap();
        let second = search.besides(&first, &all, &mut trial).unwrap().unwrap();
        assert_eq!([first, second], [[2].into(), [5].into()]);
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
