//! Gathers what is known about each candidate for one fault.

use super::change::Changes;
use super::contrast::{self, Contrast};
use super::facts::{Facts, Failures, Untaken};
use super::names::{self, Names};
use super::{Feature, FeatureVector, vocabulary};
use crate::base::text::Text;
use crate::execution::Reach;
use crate::locate::analysis::{Analysis, Failing, passed_over_by};
use crate::proneness::Estimate;
use crate::run::FailureKind;
use crate::source::AccessKind::{Assign, Update};
use crate::source::{Program, Shape, StatementId, StatementKind};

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
        let mut names = Names::new(&failing, analysis.run);
        let changes = Changes::new(analysis);
        let texts: Vec<Text> = analysis.run.sources.iter().map(|it| Text::new(&it.text)).collect();

        let facts = analysis.candidates.iter().enumerate().filter_map(|(column, &id)| {
            let beside = || analysis.column_of(passed_over_by(program, id)?);
            let host = [Some(column), beside()]
                .into_iter()
                .flatten()
                .find(|&it| contrasts[it].ran.failed > 0)?;
            let statement = &program.statements[id];
            let untaken = (host != column).then(|| untaken(program, &failing, id));
            // Of an arm that was not taken, only the pattern can be at fault.
            let is_idle = untaken.is_some() && statement.kind == StatementKind::Arm;
            // The parts of a statement are alike in most else, so their own names count too.
            let mut own_names = names::labels(program, &texts[statement.file as usize], id);
            own_names.push(program.function_of(id).short_name());
            let failures = failures(analysis, &sliced, analysis.candidates[host]);
            // An index is seldom the wrong thing, except where the panic is.
            let has_index = statement.shape.indexings > 0 && failures.at_statement > 0.0;
            let has_operator = has_operator(&statement.shape);
            let effects = &program.statements[program.whole(id)].effects;
            Some(Facts {
                column,
                contrast: Contrast {
                    effect: contrasts[host].effect.filter(|_| untaken.is_none()),
                    ..contrasts[host]
                },
                failures,
                proneness: &proneness[column],
                has_operator: !is_idle && has_operator,
                has_detail: !is_idle
                    && (has_operator || has_literal(&statement.shape) || has_index),
                returns: statement.kind == StatementKind::Return,
                writes: effects.accesses.iter().any(|it| matches!(it.kind, Assign | Update)),
                vocabulary_match: 0.0,
                name_match: names.shared_with(&own_names.join(" ")),
                namesake: own_names.into_iter().find(|it| names.is_namesake(it)).map(str::to_owned),
                touch: changes.touch(id),
                untaken,
            })
        });
        let mut facts: Vec<Facts> = facts.collect();
        let statements: Vec<_> = facts.iter().map(|it| analysis.candidates[it.column]).collect();
        let matches = vocabulary::matches(analysis, &texts, &failing, &statements);
        facts.iter_mut().zip(matches).for_each(|(facts, it)| facts.vocabulary_match = it);
        Evidence { facts }
    }

    pub fn values(&self) -> Vec<FeatureVector> {
        self.facts.iter().map(|facts| Feature::ALL.map(|feature| feature.value(facts))).collect()
    }
}

fn untaken(program: &Program, failing: &[&Failing], id: StatementId) -> Untaken {
    let arm = &program.statements[program.whole(id)];
    let Some(head) = arm.parent.filter(|_| arm.kind == StatementKind::Arm) else {
        return Untaken::Unreached;
    };
    let later_arms = arm.nested.end..program.statements[head].nested.end;
    let went_past =
        failing.iter().filter(|it| it.counts.range(later_arms.clone()).next().is_some());
    match went_past.count() {
        0 => Untaken::Unreached,
        count if count == failing.len() => Untaken::PassedOver,
        _ => Untaken::PassedOverBySome,
    }
}

fn has_operator(shape: &Shape) -> bool {
    let comparisons = shape.orderings + shape.equalities;
    shape.arithmetic + shape.bitwise + comparisons + shape.connectives + shape.negations > 0
}

fn has_literal(shape: &Shape) -> bool {
    shape.numbers + shape.characters + shape.booleans > 0
}

fn failures(analysis: &Analysis, sliced: &[&Failing], id: StatementId) -> Failures {
    let statements = &analysis.program.statements;
    let mean = |value: &dyn Fn(&Failing) -> f64| {
        sliced.iter().map(|it| value(it)).sum::<f64>() / sliced.len().max(1) as f64
    };
    let share = |holds: &dyn Fn(&Failing) -> bool| mean(&|it| f64::from(holds(it)));
    let distance = |failing: &Failing| Some(failing.slice.as_ref()?.members.get(&id)?.distance);
    let is_new = |failing: &Failing| {
        let execution = failing.execution.as_ref()?;
        // A statement without code is not in the trace, and goes with the one before it.
        let mut before = analysis.program.dominators(analysis.program.whole(id));
        Some(
            failing.counts.contains_key(&id)
                && before.find_map(|id| execution.runs.get(&id))?.first >= execution.last_action,
        )
    };
    let is_seen = |failing: &Failing| {
        let slice = failing.slice.as_ref()?;
        Some(slice.members.get(&id)?.reach == Reach::Core && slice.first_effect(id).is_some())
    };
    let hangs = |failing: &Failing| {
        failing.test.failure().is_some_and(|failure| failure.kind == FailureKind::Timeout)
    };
    let called = |failing: &&Failing| {
        let (&innermost, callers) = failing.stack.split_first()?;
        (callers.contains(&id) && !statements[innermost].is_test && !hangs(failing))
            .then_some(innermost)
    };
    Failures {
        sliced: sliced.len(),
        depends: share(&|it| is_seen(it) == Some(true)),
        calls_into: sliced.iter().map(called).reduce(|a, b| a.filter(|_| a == b)).flatten(),
        in_slice: share(&|it| it.slice.as_ref().is_some_and(|slice| slice.contains(id))),
        at_statement: share(&|it| it.stack.first() == Some(&id) && !hangs(it)),
        near_panic: mean(&|it| {
            let in_product = it.stack.iter().any(|&open| !statements[open].is_test);
            distance(it)
                .filter(|_| in_product)
                .map_or(0.0, |distance| HALFWAY / (HALFWAY + f64::from(distance)))
        }),
        new_in_last_action: share(&|it| is_new(it) == Some(true)),
    }
}
