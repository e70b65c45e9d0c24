//! What sets one fault's tests apart from the passing ones, at and around each statement.

use rustc_hash::FxHashMap;

use crate::locate::analysis::Analysis;
use crate::locate::spectrum::{Column, Spectrum, Tally};
use crate::locate::{net, paper};
use crate::proneness::Estimate;
use crate::source::graph::Dependence;
use crate::source::{FunctionId, StatementId, StatementKind};

#[derive(Clone, Copy)]
pub struct Contrast {
    /// The tests that ran it, and all tests, without the failing tests of other faults.
    pub ran: Tally,
    pub all: Tally,
    pub ochiai: f64,
    pub coefficient: f64,
    /// The coefficient as a share of the largest.
    pub net_share: f64,
    /// The statement with the best Ochiai score in its function.
    pub rarest_in_function: Neighbour,
    /// A neighbour with a higher Ochiai score than its own.
    pub effect: Option<(Effect, Neighbour)>,
}

/// Other code, or one way through a branch, with the tests that ran it.
#[derive(Clone, Copy)]
pub struct Neighbour {
    pub column: usize,
    pub ran: Tally,
    pub ochiai: f64,
}

/// A fault often shows not in how rarely it runs, but in how rare the code next to it is.
#[derive(Clone, Copy)]
pub enum Effect {
    /// The first statement on one of the ways that the branch can go.
    Taken,
    /// The way past the body of an `if` without an `else`.
    Skipped,
    /// A statement whose result goes into it.
    Input,
}

/// One for each column. `tests` are the fault's, as rows of the analysis's spectrum.
pub fn contrasts(analysis: &Analysis, proneness: &[Estimate], tests: &[usize]) -> Vec<Contrast> {
    let spectrum = without_other_faults(&analysis.spectrum, tests);
    let all = spectrum.totals();
    let neighbour = |column: usize, tests: &[(u32, u32)]| {
        let ran = spectrum.tally(tests);
        let ochiai = ran.failed as f64 / ((all.failed * tests.len().max(1)) as f64).sqrt();
        Neighbour { column, ran, ochiai }
    };
    let own: Vec<Neighbour> = spectrum
        .columns
        .iter()
        .enumerate()
        .map(|(column, tests)| neighbour(column, tests))
        .collect();
    let factors: Vec<f64> =
        proneness.iter().map(|it| paper::penalty_factor(it.probability)).collect();
    let coefficients = net::fit_balanced(&spectrum, &factors);

    let function_of =
        |column: usize| analysis.program.statements[analysis.candidates[column]].function;
    let mut rarest: FxHashMap<FunctionId, Neighbour> = FxHashMap::default();
    for &other in &own {
        let best = rarest.entry(function_of(other.column)).or_insert(other);
        if other.ochiai > best.ochiai {
            *best = other;
        }
    }
    let best_coefficient = coefficients.iter().copied().fold(f64::MIN_POSITIVE, f64::max);

    let mut contrasts: Vec<Contrast> = (0..own.len())
        .map(|column| Contrast {
            ran: own[column].ran,
            all,
            ochiai: own[column].ochiai,
            coefficient: coefficients[column],
            net_share: coefficients[column] / best_coefficient,
            rarest_in_function: rarest[&function_of(column)],
            effect: None,
        })
        .collect();
    let outcomes = outcomes(analysis, &spectrum)
        .into_iter()
        .map(|(head, effect, first, way)| (head, effect, neighbour(first, &way)));
    let inputs = inputs(analysis, tests).map(|(column, input)| (column, Effect::Input, own[input]));
    for (column, effect, other) in outcomes.chain(inputs) {
        let contrast = &mut contrasts[column];
        if other.ochiai > contrast.effect.map_or(contrast.ochiai, |(_, best)| best.ochiai) {
            contrast.effect = Some((effect, other));
        }
    }
    contrasts
}

fn without_other_faults(spectrum: &Spectrum, tests: &[usize]) -> Spectrum {
    let mut kept: Vec<bool> = spectrum.failed.iter().map(|&failed| !failed).collect();
    tests.iter().for_each(|&test| kept[test] = true);
    let mut failed = Vec::new();
    let mut new_rows = vec![None; kept.len()];
    for row in (0..kept.len()).filter(|&row| kept[row]) {
        new_rows[row] = Some(failed.len() as u32);
        failed.push(spectrum.failed[row]);
    }
    let renumber = |column: &Column| {
        column.iter().filter_map(|&(row, count)| Some((new_rows[row as usize]?, count))).collect()
    };
    Spectrum { failed, columns: spectrum.columns.iter().map(renumber).collect() }
}

/// Each branch's column with one of its ways: the column that it enters or skips, and the tests
/// that went so.
fn outcomes(analysis: &Analysis, spectrum: &Spectrum) -> Vec<(usize, Effect, usize, Column)> {
    let statements = &analysis.program.statements;
    let mut outcomes = Vec::new();
    for (column, &id) in analysis.candidates.iter().enumerate() {
        let whole = analysis.program.whole(id);
        let opens = |&parent: &StatementId| {
            statements[whole].dominator == Some(parent) && analysis.column_of(whole) == Some(column)
        };
        let parent = statements[id].parent.filter(opens);
        let Some(branch) = parent.filter(|&parent| statements[parent].is_branch()) else {
            continue;
        };
        let Some(head) = analysis.column_of(branch) else {
            continue;
        };
        let taken = &spectrum.columns[column];
        outcomes.push((head, Effect::Taken, column, taken.clone()));
        if statements[branch].kind == StatementKind::If && !statements[branch].shape.has_else {
            let times_taken = |row| {
                taken.binary_search_by_key(&row, |&(row, _)| row).map_or(0, |index| taken[index].1)
            };
            let skipped =
                spectrum.columns[head].iter().filter(|&&(row, count)| count > times_taken(row));
            outcomes.push((head, Effect::Skipped, column, skipped.copied().collect()));
        }
    }
    outcomes
}

/// Each column with a column that leads to the failure through it.
fn inputs(analysis: &Analysis, tests: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    let slices = tests.iter().filter_map(|&test| analysis.failing[test].slice.as_ref());
    slices.flat_map(|slice| {
        let candidates = analysis.candidates.iter().enumerate();
        candidates.filter_map(|(input, &id)| {
            let whole = analysis.program.whole(id);
            let (effect, dependence) = slice
                .first_effect(id)
                .filter(|&(effect, _)| effect != whole)
                .or_else(|| slice.first_effect(whole))?;
            // What only could have written a value is no input of its reader.
            let is_input = !matches!(dependence, Dependence::Potential(_));
            Some((analysis.column_of(effect).filter(|_| is_input)?, input))
        })
    })
}
