//! Compares the values of a failing test with those of its twin, which passes with a cause undone.
//!
//! Two executions of a statement are counterparts while both runs have taken the same path, or if
//! each run has only that one.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use globset::GlobSet;
use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use crate::diagnosis::{Difference, Location, StepValues, Value};
use crate::execution::values::{Reader, Shown, lookups_at_steps};
use crate::execution::{Execution, StepId};
use crate::host::git::differences;
use crate::run::{Cause, Edit, EventId, Lookup, TestId, TracedPass, TwinValue, ValueText};
use crate::source::{Program, StatementId};

/// How many executions are compared from the edit on, and how many before the paths part.
const FIRST: usize = 150;
const LAST: usize = 50;
const MOST_SHOWN: usize = 3;

/// A statement of the failing run's sources, which of its executions, and the step in each run.
struct Pair {
    statement: StatementId,
    number: usize,
    step: StepId,
    in_twin: StepId,
}

/// The values of the twin's steps that have a counterpart in the failing test. `reader` is the twin's.
pub fn values_of(
    failing: &Analysis,
    test: &TestId,
    edits: &[Edit],
    twin: TracedPass,
    reader: &mut dyn Reader,
) -> Result<Vec<TwinValue>> {
    let run = twin.into_run(test);
    let program = Program::read(&run.sources, &run.regions);
    let passing = Analysis::new(&run, &program, &GlobSet::empty());
    let (Some((_, execution)), Some(pairs)) =
        (execution_of(&passing, test), chosen_pairs(failing, test, edits, &passing))
    else {
        return Ok(Vec::new());
    };
    let wanted = lookups_at(execution, pairs.iter().map(|pair| pair.in_twin));
    let values =
        reader.read(execution, &Vec::from_iter(wanted.iter().flatten().map(|it| it.1.clone())))?;
    let value = |(pair, (is_written, lookup)): (&Pair, (bool, Lookup))| {
        let statement = &failing.program.statements[pair.statement];
        Some(TwinValue {
            file: failing.run.sources[statement.file as usize].path.clone(),
            start: statement.span.start,
            execution: pair.number as u32,
            is_written,
            value: values.get(&lookup.id).filter(|it| is_comparable(it))?.clone(),
            name: lookup.id.name,
        })
    };
    let all =
        pairs.iter().zip(wanted).flat_map(|(pair, own)| own.into_iter().map(move |it| (pair, it)));
    Ok(all.filter_map(value).collect())
}

/// The earliest values that differ from the twin's, without those that only hand one on.
pub fn differences_from(
    analysis: &Analysis,
    cause: &Cause,
    reader: &mut dyn Reader,
) -> Result<Vec<Difference>> {
    let Some((_, execution)) = execution_of(analysis, &cause.tests[0]) else {
        return Ok(Vec::new());
    };
    let compared = compared(analysis, execution, cause);
    let values = reader.read(execution, &Vec::from_iter(compared.iter().map(|it| it.0.clone())))?;
    let differing = compared.into_iter().filter_map(|(lookup, location, was)| {
        let now =
            values.get(&lookup.id).filter(|now| is_comparable(now) && now.full != was.full)?;
        Some(Difference { location, was: value(&lookup, was), now: value(&lookup, now) })
    });
    let mut shown: Vec<Difference> = Vec::new();
    for new in differing {
        let texts = |it: &Difference| (it.was.full.clone(), it.now.full.clone());
        match shown.iter_mut().find(|it| texts(it) == texts(&new) || it.now.name == new.now.name) {
            // A variable's name says more than that a function returned the value.
            Some(known) if known.now.name.is_empty() && !new.now.name.is_empty() => *known = new,
            Some(_) => {}
            None => shown.push(new),
        }
    }
    shown.truncate(MOST_SHOWN);
    Ok(shown)
}

/// What to read in the failing run, earliest first, beside what the twin had there.
fn compared<'a>(
    analysis: &Analysis,
    execution: &Execution,
    cause: &'a Cause,
) -> Vec<(Lookup, Location, &'a ValueText)> {
    let statements = &analysis.program.statements;
    let place = |id: StatementId| {
        (&analysis.run.sources[statements[id].file as usize].path, statements[id].span.start)
    };
    let by_place = unique(execution.statements().map(|id| (place(id), id)));
    let by_step = cause
        .twin
        .chunk_by(|a, b| (&a.file, a.start, a.execution) == (&b.file, b.start, b.execution));
    let by_step = Vec::from_iter(by_step.filter_map(|values| {
        let id = *by_place.get(&(&values[0].file, values[0].start))?;
        Some((*execution.steps_of(id).get(values[0].execution as usize)?, values))
    }));
    let first_edit = first_edit(analysis, execution, &cause.edits);
    let mut compared = Vec::new();
    for (&(step, values), own) in
        by_step.iter().zip(lookups_at(execution, by_step.iter().map(|it| it.0)))
    {
        let statement = &statements[execution.statement(step)];
        let location = Location { file: statement.file as usize, span: statement.span };
        for (is_written, lookup) in own.into_iter().filter(|it| it.1.id.event >= first_edit) {
            let twin =
                values.iter().find(|it| (it.is_written, &it.name) == (is_written, &lookup.id.name));
            compared.extend(twin.map(|twin| (lookup, location, &twin.value)));
        }
    }
    compared.sort_by_key(|(lookup, ..)| lookup.id.event);
    compared
}

fn chosen_pairs(
    failing: &Analysis,
    test: &TestId,
    edits: &[Edit],
    passing: &Analysis,
) -> Option<Vec<Pair>> {
    let ((row, execution), (_, twin)) =
        (execution_of(failing, test)?, execution_of(passing, test)?);
    let counterparts = counterparts(passing, twin, failing, execution);
    let shared: BTreeSet<StatementId> = counterparts.values().copied().collect();
    let mut ours = in_order(execution);
    ours.retain(|(_, id, _)| shared.contains(id));
    let mut theirs = in_order(twin);
    theirs.retain(|(_, id, _)| counterparts.contains_key(id));

    let pair = |&(step, statement, number): &(StepId, StatementId, usize), in_twin| Pair {
        statement,
        number,
        step,
        in_twin,
    };
    let same_path = ours.iter().zip(&theirs).take_while(|(a, b)| a.1 == counterparts[&b.1]);
    let mut pairs: Vec<Pair> = same_path.map(|(own, other)| pair(own, other.0)).collect();
    let once = theirs[pairs.len()..].iter().filter_map(|&(in_twin, id, _)| {
        let (statement, is_once) = (counterparts[&id], twin.steps_of(id).len() == 1);
        let &[step] = execution.steps_of(statement) else { return None };
        is_once.then(|| pair(&(step, statement, 0), in_twin))
    });
    pairs.extend(Vec::from_iter(once));

    // A statement that began before the edit ran may still get its result.
    let (start, slice) =
        (first_edit(failing, execution, edits), failing.failing[row].slice.as_ref()?);
    pairs.retain(|it| {
        slice.contains(it.statement)
            && (execution.event(it.step) >= start || execution.steps_of(it.statement).len() == 1)
    });
    pairs.sort_by_key(|pair| pair.step);
    let earlier =
        pairs.partition_point(|pair| execution.event(pair.step) < start).saturating_sub(LAST);
    pairs.drain(..earlier);
    if pairs.len() > FIRST + LAST {
        pairs.drain(FIRST..pairs.len() - LAST);
    }
    Some(pairs)
}

/// For each statement that the twin ran, the one that the failing test ran in its place.
fn counterparts(
    passing: &Analysis,
    twin: &Execution,
    failing: &Analysis,
    execution: &Execution,
) -> FxHashMap<StatementId, StatementId> {
    // A line that was edited has its statements at other columns, but mostly in the same order.
    let keys =
        |analysis: &Analysis, execution: &Execution| -> BTreeMap<(u32, u32, usize), StatementId> {
            let statements = &analysis.program.statements;
            let key = |id: StatementId| {
                let (file, line) = statements[id].first_line();
                (
                    file,
                    line,
                    statements[..id]
                        .iter()
                        .rev()
                        .take_while(|it| it.first_line() == (file, line))
                        .count(),
                )
            };
            execution.statements().map(|id| (key(id), id)).collect()
        };
    let (ours, sources) = (keys(failing, execution), &failing.run.sources);
    let mut lines_of = BTreeMap::new();
    let counterpart = |((file, line, nth), id): ((u32, u32, usize), StatementId)| {
        let old = &passing.run.sources[file as usize];
        let own_file = sources.binary_search_by(|it| it.path.cmp(&old.path)).ok()?;
        let lines =
            lines_of.entry(file).or_insert_with(|| new_lines(&old.text, &sources[own_file].text));
        let own = *ours.get(&(own_file as u32, (*lines.get(line as usize - 1)?)?, nth))?;
        (failing.program.statements[own].kind == passing.program.statements[id].kind)
            .then_some((id, own))
    };
    keys(passing, twin).into_iter().filter_map(counterpart).collect()
}

/// The number that each old line has in the new text, if it is there or was edited in its place.
fn new_lines(old: &str, new: &str) -> Vec<Option<u32>> {
    let [old, new] = [old, new].map(|text| Vec::from_iter(text.lines().map(str::trim)));
    let (mut lines, mut next) = (Vec::new(), 0);
    for (removed, added) in
        differences(&old, &new).into_iter().chain([(old.len()..old.len(), new.len()..new.len())])
    {
        lines.extend((next..added.start).map(|index| Some(index as u32 + 1)));
        let is_in_place = removed.len() == added.len();
        lines.extend(
            (0..removed.len()).map(|by| is_in_place.then_some((added.start + by) as u32 + 1)),
        );
        next = added.end;
    }
    lines
}

fn execution_of<'a>(analysis: &'a Analysis, test: &TestId) -> Option<(usize, &'a Execution<'a>)> {
    let row = analysis.row_of(test)?;
    Some((row, analysis.failing[row].execution.as_ref().filter(|it| !it.trace.truncated)?))
}

/// Each step, its statement, and which of that statement's it is.
fn in_order(execution: &Execution) -> Vec<(StepId, StatementId, usize)> {
    let of = |id| execution.steps_of(id).iter().enumerate().map(move |(nth, &it)| (it, id, nth));
    let mut steps: Vec<_> = execution.statements().flat_map(of).collect();
    steps.sort_unstable();
    steps
}

/// The event before which the edits cannot have made a difference.
fn first_edit(analysis: &Analysis, execution: &Execution, edits: &[Edit]) -> EventId {
    let first_run = |edit: &Edit| {
        let edited =
            execution.statements().filter(|&id| !edit.is_deletion() && analysis.is_in(id, edit));
        edited.map(|id| execution.event(execution.steps_of(id)[0])).min().unwrap_or_default()
    };
    edits.iter().map(first_run).min().unwrap_or_default()
}

/// Leaves out the keys that come twice.
fn unique<K: Ord, V>(entries: impl Iterator<Item = (K, V)>) -> BTreeMap<K, V> {
    let mut all: BTreeMap<K, Option<V>> = BTreeMap::new();
    for (key, value) in entries {
        all.entry(key).and_modify(|known| *known = None).or_insert(Some(value));
    }
    all.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
}

/// Those of each step, each with whether it is read at the step's end.
fn lookups_at(
    execution: &Execution,
    steps: impl Iterator<Item = StepId>,
) -> Vec<Vec<(bool, Lookup)>> {
    let shown =
        |step| Shown { step, span: execution.program.statements[execution.statement(step)].span };
    let own = |StepValues { read, written, result, .. }| {
        let written = written.into_iter().chain(result).map(|it| (true, it));
        read.into_iter().map(|it| (false, it)).chain(written).collect()
    };
    let at_steps = lookups_at_steps(execution, &Vec::from_iter(steps.map(shown)));
    at_steps.into_iter().map(|it| it.map(own).unwrap_or_default()).collect()
}

/// A value that is cut may be cut otherwise in the other run. The copy has paths of its own.
fn is_comparable(value: &ValueText) -> bool {
    const MARKS: [&str; 7] = [" ..", "[..", "(..", "{..", "\"..", "/fpafl/", "/fpafl-spare/"];
    !MARKS.iter().any(|mark| value.full.contains(mark)) && !value.full.starts_with('<')
}

fn value(lookup: &Lookup, ValueText { full, brief }: &ValueText) -> Value {
    Value { name: lookup.id.name.clone(), declared: None, full: full.clone(), brief: brief.clone() }
}
