//! Gathers what is known about each candidate for one fault.

use rustc_hash::FxHashMap;

use super::change::Changes;
use super::contrast::{self, Contrast};
use super::facts::{Facts, Failures};
use super::names::Names;
use super::{Feature, Values};
use crate::locate::analysis::{Analysis, Failing, passed_over_by};
use crate::proneness::Estimate;
use crate::source::{Shape, StatementId, StatementKind};

/// At this distance from a panic, a statement is half as near as the one that panicked.
const HALFWAY: f64 = 4.0;

pub struct Evidence<'a> {
    /// For each statement that the fault's tests ran or passed over.
    pub facts: Vec<Facts<'a>>,
}

impl<'a> Evidence<'a> {
    /// `tests` are the fault's, as indices into `Analysis::failing`.
    pub fn gather(analysis: &Analysis, proneness: &'a [Estimate], tests: &[usize]) -> Self {
        let program = analysis.program;
        let failing: Vec<&Failing> = tests.iter().map(|&test| &analysis.failing[test]).collect();
        let sliced: Vec<&Failing> =
            failing.iter().copied().filter(|it| it.slice.is_some()).collect();
        let contrasts = contrast::contrasts(analysis, proneness, tests);
        let mut names = Names::new(&failing, &analysis.passing);
        let changes = Changes::new(analysis);
        let mut holders: FxHashMap<&str, usize> = FxHashMap::default();
        for name in proneness.iter().flat_map(|estimate| &estimate.traits) {
            *holders.entry(name).or_default() += 1;
        }
        let is_telling = |name: &&str| 2 * holders[name] <= proneness.len();

        let facts = analysis.candidates.iter().enumerate().filter_map(|(column, &id)| {
            let beside = || analysis.column_of(passed_over_by(program, id)?);
            let host = [Some(column), beside()]
                .into_iter()
                .flatten()
                .find(|&it| contrasts[it].ran.failed > 0)?;
            let (statement, passed_over) = (&program.statements[id], host != column);
            // Of an arm that was not taken, only the pattern can be at fault.
            let is_idle = passed_over && statement.kind == StatementKind::Arm;
            Some(Facts {
                column,
                contrast: Contrast {
                    effect: contrasts[host].effect.filter(|_| !passed_over),
                    ..contrasts[host]
                },
                failures: failures(analysis, &sliced, analysis.candidates[host]),
                proneness: &proneness[column],
                traits: proneness[column].traits.iter().copied().filter(is_telling).collect(),
                operators: if is_idle { 0 } else { operators(&statement.shape) },
                shared_words: names.shared_with(program.function_of(id).short_name()),
                touch: changes.touch(id),
                passed_over,
            })
        });
        Evidence { facts: facts.collect() }
    }

    pub fn values(&self) -> Vec<Values> {
        self.facts.iter().map(|facts| Feature::ALL.map(|feature| feature.value(facts))).collect()
    }
}

fn operators(shape: &Shape) -> u32 {
    let literals = shape.numbers + shape.characters + shape.booleans;
    shape.arithmetic
        + shape.bitwise
        + shape.orderings
        + shape.equalities
        + shape.connectives
        + shape.negations
        + literals.min(1)
}

fn failures(analysis: &Analysis, sliced: &[&Failing], id: StatementId) -> Failures {
    let statements = &analysis.program.statements;
    let mean = |value: &dyn Fn(&Failing) -> f64| {
        sliced.iter().map(|it| value(it)).sum::<f64>() / sliced.len().max(1) as f64
    };
    let share = |holds: &dyn Fn(&Failing) -> bool| mean(&|it| f64::from(holds(it)));
    let distance = |failing: &Failing| Some(failing.slice.as_ref()?.members.get(&id)?.distance);
    let is_new = |failing: &Failing| {
        let timeline = failing.timeline.as_ref()?;
        // A statement without code is not in the trace, and goes with the one before it.
        let mut before = analysis.program.dominators(id);
        Some(
            failing.counts.contains_key(&id)
                && before.find_map(|id| timeline.runs.get(&id))?.first >= timeline.last_action,
        )
    };
    Failures {
        in_slice: share(&|it| it.slice.as_ref().is_some_and(|slice| slice.contains(id))),
        at_statement: share(&|it| it.stack.first() == Some(&id)),
        near_panic: mean(&|it| {
            let in_product = it.stack.iter().any(|&open| !statements[open].is_test);
            distance(it)
                .filter(|_| in_product)
                .map_or(0.0, |distance| HALFWAY / (HALFWAY + f64::from(distance)))
        }),
        new_in_last_action: share(&|it| is_new(it) == Some(true)),
    }
}
