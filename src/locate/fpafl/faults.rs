//! Splits the failing tests into groups that each have one cause.
//!
//! A statement explains a group well if all of its tests ran it and few passing tests did. Two
//! faults at once are unlikely, so a group is only split if its parts are explained much better
//! than the whole. It takes less if they look nothing alike and share only code that is common, or
//! if only one part was seen to depend on the product's code.

use std::collections::BTreeMap;

use super::looks::Looks;
use crate::locate::analysis::Analysis;
use crate::proneness::Estimate;

/// The log-odds against a further fault, wherever it is.
const FURTHER_FAULT_COST: f64 = 2.0;
/// The same for failures that look nothing alike, and share only common code. It lies
/// midway between the nearest open cases with one fault and with two.
const UNLIKE_FAULT_COST: f64 = -3.0;
/// Code is common if this many passing tests run it for each failing one.
const COMMON: usize = 10;
const MOST_FAULTS: usize = 8;
/// Only the most telling sets of tests are tried as groups.
const MOST_SPLITS_TRIED: usize = 64;

/// The statements that exactly these failing tests ran.
struct Pattern {
    ran: Vec<bool>,
    /// For each: how many passing tests ran it, and its prior chance of being a fault.
    statements: Vec<(usize, f64)>,
}

/// Groups of indices into `Analysis::failing`.
pub fn separate(analysis: &Analysis, proneness: &[Estimate]) -> Vec<Vec<usize>> {
    let explainer = Explainer::new(analysis, proneness);
    let (mut rest, apart): (Vec<usize>, Vec<usize>) = (0..analysis.failing.len())
        .partition(|&test| explainer.patterns.iter().any(|pattern| pattern.ran[test]));
    let mut groups = Vec::new();
    while groups.len() + 1 < MOST_FAULTS
        && let Some((group, others)) = explainer.best_split(&rest)
    {
        groups.push(group);
        rest = others;
    }
    // Those that ran no candidate at all have nothing in common with the others.
    groups.extend([rest, apart].into_iter().filter(|tests| !tests.is_empty()));
    groups
}

struct Explainer<'a> {
    patterns: Vec<Pattern>,
    looks: Looks<'a>,
    log_factorials: Vec<f64>,
}

impl<'a> Explainer<'a> {
    fn new(analysis: &Analysis<'a>, proneness: &[Estimate]) -> Self {
        let failing = analysis.failing.len();
        let mut by_tests: BTreeMap<Vec<bool>, Vec<(usize, f64)>> = BTreeMap::new();
        for (column, estimate) in analysis.spectrum.columns.iter().zip(proneness) {
            let (failed, passed) =
                column.split_at(column.partition_point(|&(row, _)| (row as usize) < failing));
            let mut ran = vec![false; failing];
            failed.iter().for_each(|&(row, _)| ran[row as usize] = true);
            by_tests
                .entry(ran)
                .or_default()
                .push((passed.len(), estimate.log_odds.exp() / analysis.rankable as f64));
        }
        let logs = (1..=analysis.spectrum.failed.len() + 1).scan(0.0, |sum, n| {
            *sum += (n as f64).ln();
            Some(*sum)
        });
        Explainer {
            patterns: by_tests
                .into_iter()
                .map(|(ran, statements)| Pattern { ran, statements })
                .collect(),
            looks: Looks::of(analysis),
            log_factorials: [0.0].into_iter().chain(logs).collect(),
        }
    }

    /// A group to set apart and the tests that are left, if that explains them better.
    fn best_split(&self, tests: &[usize]) -> Option<(Vec<usize>, Vec<usize>)> {
        let mut best = (self.as_one(tests), None);
        let share_little = self.shared_by(tests).all(|&(passed, _)| passed >= COMMON * tests.len());
        for (group, rest) in self.splits(tests).take(MOST_SPLITS_TRIED) {
            let are_unlike = share_little && self.looks.are_unlike(&group, &rest)
                || self.looks.differ_in_origin(&group, &rest);
            let cost = if are_unlike { UNLIKE_FAULT_COST } else { FURTHER_FAULT_COST };
            let likelihood = self.as_one(&group) + self.greedily(&rest) - cost;
            if likelihood > best.0 {
                best = (likelihood, Some((group, rest)));
            }
        }
        best.1
    }

    /// The log-likelihood of tests as one group or, where no statement is common to them, as few.
    fn greedily(&self, tests: &[usize]) -> f64 {
        let (mut tests, mut sum) = (tests.to_vec(), 0.0);
        for _ in 0..MOST_FAULTS {
            let as_one = self.as_one(&tests);
            let Some((group, rest)) =
                as_one.is_infinite().then(|| self.splits(&tests).next()).flatten()
            else {
                return sum + as_one;
            };
            sum += self.as_one(&group) - FURTHER_FAULT_COST;
            tests = rest;
        }
        // So many causes are still likelier than one that does not exist.
        f64::MIN / 2.0
    }

    /// The ways to part tests by whether they ran some statement, the most telling first.
    fn splits(&self, tests: &[usize]) -> impl Iterator<Item = (Vec<usize>, Vec<usize>)> {
        let ochiai = |pattern: &Pattern| {
            let failed = tests.iter().filter(|&&test| pattern.ran[test]).count();
            let passed = pattern.statements.iter().map(|&(passed, _)| passed).min()?;
            (0 < failed && failed < tests.len())
                .then(|| failed as f64 / ((failed + passed) as f64).sqrt())
        };
        let mut telling: Vec<(f64, &Pattern)> =
            self.patterns.iter().filter_map(|it| Some((ochiai(it)?, it))).collect();
        telling.sort_by(|a, b| b.0.total_cmp(&a.0));
        telling.into_iter().map(|(_, pattern)| tests.iter().partition(|&&test| pattern.ran[test]))
    }

    /// The log-likelihood that one statement made these tests fail and let its passing tests pass,
    /// not knowing how often it makes a test fail.
    fn as_one(&self, tests: &[usize]) -> f64 {
        let factorial = &self.log_factorials;
        let terms: Vec<f64> = self
            .shared_by(tests)
            .map(|&(passed, prior)| {
                prior.ln() + factorial[tests.len()] + factorial[passed]
                    - factorial[tests.len() + passed + 1]
            })
            .collect();
        let best = terms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        best + terms.iter().map(|term| (term - best).exp()).sum::<f64>().ln()
    }

    /// The statements that all of these tests ran.
    fn shared_by(&self, tests: &[usize]) -> impl Iterator<Item = &(usize, f64)> {
        let shared = self.patterns.iter().filter(|it| tests.iter().all(|&test| it.ran[test]));
        shared.flat_map(|pattern| &pattern.statements)
    }
}
