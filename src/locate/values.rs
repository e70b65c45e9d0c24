//! Reads the values of the chains and of the suspects that people are shown.

use std::collections::BTreeMap;

use anyhow::Result;

use super::analysis::Analysis;
use super::chain::Chain;
use super::focus::Focus;
use super::lines::Lines;
use crate::diagnosis::{Group, Ranked, Suspect};
use crate::execution::values::{Reader, Shown, StepValues, at_steps};

/// Each costs one more run of a test.
const MOST_TESTS: usize = 8;

/// Gives each group its chain, and values to that and to its first `count` suspects. With a count of
/// zero, none are read. `foci` has one for each group.
pub fn fill_in(
    analysis: &Analysis,
    lines: &Lines,
    foci: &[Focus],
    count: usize,
    groups: &mut [Group],
    suspects: &mut [Suspect],
    reader: &mut dyn Reader,
) -> Result<()> {
    // Each chain and each suspect is noted with its place among the steps.
    let (mut steps, mut chains, mut witnesses) = (Vec::new(), Vec::new(), BTreeMap::new());
    for (group, focus) in groups.iter().zip(foci) {
        chains.push(steps.len());
        steps.extend(focus.chain.iter().flat_map(|chain| chain.shown(analysis)));
        for &Ranked { suspect, .. } in group.suspects.iter().take(count) {
            if !witnesses.contains_key(&suspect)
                && let Some(witness) = focus.witness(analysis, &lines.columns[suspect])
            {
                witnesses.insert(suspect, (steps.len(), witness.is_of_a_branch));
                steps.push(Some((witness.row, witness.shown)));
            }
        }
    }
    let values = if count == 0 { vec![None; steps.len()] } else { read(analysis, &steps, reader)? };
    for ((group, focus), first) in groups.iter_mut().zip(foci).zip(chains) {
        let describe = |chain: &Chain| chain.describe(analysis, values[first..].iter().cloned());
        group.chain = focus.chain.as_ref().map(describe).unwrap_or_default();
    }
    for (suspect, (index, is_of_a_branch)) in witnesses {
        suspects[suspect].values = values[index].clone().map(|values| match is_of_a_branch {
            true => StepValues { round: None, written: Vec::new(), result: None, ..values },
            false => values,
        });
    }
    Ok(())
}

/// Each step comes with the row of its test, and the most important come first.
pub fn read(
    analysis: &Analysis,
    steps: &[Option<(usize, Shown)>],
    reader: &mut dyn Reader,
) -> Result<Vec<Option<StepValues>>> {
    let mut by_test: BTreeMap<usize, (Vec<usize>, Vec<Shown>)> = BTreeMap::new();
    for (index, (row, shown)) in
        steps.iter().enumerate().filter_map(|(index, it)| Some((index, (*it)?)))
    {
        if by_test.len() < MOST_TESTS || by_test.contains_key(&row) {
            by_test.entry(row).or_default().extend([(index, shown)]);
        }
    }
    let mut values = vec![None; steps.len()];
    for (row, (indices, shown)) in by_test {
        let execution = analysis.failing[row].execution.as_ref().expect("it has steps");
        for (index, read) in indices.into_iter().zip(at_steps(execution, &shown, reader)?) {
            values[index] = read;
        }
    }
    Ok(values)
}
