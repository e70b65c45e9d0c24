//! Compares the values of a failing test with those of its twin, which passes with a cause undone.
//!
//! Two executions of a statement are counterparts while both runs have taken the same path, or if
//! each run has only that one.

use std::collections::{BTreeMap, BTreeSet};

use globset::GlobSet;
use rustc_hash::FxHashMap;

use super::{Asker, Question};
use crate::diagnosis::{Difference, Location, Value};
use crate::git::differences;
use crate::harness::failure::in_words;
use crate::locate::analysis::Analysis;
use crate::locate::slice::Timeline;
use crate::run::{
    Cause, Counts, Edit, Failure, Lookup, Outcome, Run, Test, TestId, TracedPass, TwinValue,
    ValueId, ValueText, WantedValues,
};
use crate::source::{Program, StatementId};

/// How many executions are compared from the edit on, and how many before the paths part.
const FIRST: usize = 150;
const LAST: usize = 50;
const MOST_SHOWN: usize = 3;

/// What to read in the twin.
#[derive(Default)]
pub struct TwinQuestions {
    pub wanted: WantedValues,
    /// Their values are still empty.
    asked: Vec<(ValueId, TwinValue)>,
}

/// What to read in the failing run, beside what the twin had there.
#[derive(Default)]
pub struct Comparison(Vec<(ValueId, Location, Value)>);

/// A statement of the failing run's sources, which of its executions, and the event in each run.
struct Pair {
    statement: StatementId,
    execution: usize,
    event: u32,
    in_twin: (StatementId, u32),
}

impl TwinQuestions {
    pub fn new(
        failing: &Analysis,
        test: &TestId,
        edits: &[Edit],
        twin: &TracedPass,
    ) -> TwinQuestions {
        // Only a failure is replayed, so the end of the test stands in for one.
        let outcome = Outcome::Failed(Failure { trace: Some(twin.trace.clone()), ..in_words("") });
        let tests =
            vec![Test { id: test.clone(), outcome, counts: Counts::Known(twin.counts.clone()) }];
        let run = Run {
            sources: twin.sources.clone(),
            regions: twin.regions.clone(),
            tests,
            ..Run::default()
        };
        let program = Program::read(&run.sources, &run.regions);
        let passing = Analysis::new(&run, &program, &GlobSet::empty());

        let (mut asker, mut asked) = (Asker::new(&passing), Vec::new());
        for pair in chosen_pairs(failing, test, edits, &passing).unwrap_or_default() {
            let question = asker.ask(0, pair.in_twin, program.statements[pair.in_twin.0].span);
            let statement = &failing.program.statements[pair.statement];
            asked.extend(question.iter().flat_map(lookups).map(|(is_written, lookup)| {
                let value = TwinValue {
                    file: failing.run.sources[statement.file as usize].path.clone(),
                    start: statement.span.start,
                    execution: pair.execution as u32,
                    is_written,
                    name: lookup.id.name.clone(),
                    value: ValueText { full: String::new(), brief: String::new() },
                };
                (lookup.id.clone(), value)
            }));
        }
        TwinQuestions { wanted: asker.wanted.remove(test).unwrap_or_default(), asked }
    }

    pub fn answers(self, values: &BTreeMap<ValueId, ValueText>) -> Vec<TwinValue> {
        let answer = |(id, asked)| {
            Some(TwinValue {
                value: values.get(&id).filter(|it| is_comparable(it))?.clone(),
                ..asked
            })
        };
        self.asked.into_iter().filter_map(answer).collect()
    }
}

impl Comparison {
    pub fn new(analysis: &Analysis, cause: &Cause, asker: &mut Asker) -> Comparison {
        let Some((row, timeline)) = timeline_of(analysis, &cause.tests[0]) else {
            return Comparison::default();
        };
        let statements = &analysis.program.statements;
        let place = |id: StatementId| {
            (&analysis.run.sources[statements[id].file as usize].path, statements[id].span.start)
        };
        let by_place = unique(timeline.starts.keys().map(|&id| (place(id), id)));
        let first_edit = first_edit(analysis, timeline, &cause.edits);
        let mut compared = Vec::new();
        for values in cause
            .twin
            .chunk_by(|a, b| (&a.file, a.start, a.execution) == (&b.file, b.start, b.execution))
        {
            let Some(&id) = by_place.get(&(&values[0].file, values[0].start)) else { continue };
            let Some(&event) = timeline.starts[&id].get(values[0].execution as usize) else {
                continue;
            };
            let location =
                Location { file: statements[id].file as usize, span: statements[id].span };
            for (is_written, lookup) in
                asker.ask(row, (id, event), location.span).iter().flat_map(lookups)
            {
                let twin = values
                    .iter()
                    .find(|it| (it.is_written, &it.name) == (is_written, &lookup.id.name));
                let twin = twin.filter(|_| lookup.id.event >= first_edit);
                compared.extend(
                    twin.map(|it| (lookup.id.clone(), location, value(&it.name, &it.value))),
                );
            }
        }
        compared.sort_by_key(|(id, ..)| id.event);
        Comparison(compared)
    }

    /// The earliest, without those that only hand a value on.
    pub fn differences(self, values: &BTreeMap<ValueId, ValueText>) -> Vec<Difference> {
        let differing = self.0.into_iter().filter_map(|(id, location, was)| {
            let now = values.get(&id).filter(|now| is_comparable(now) && now.full != was.full)?;
            Some(Difference { location, was, now: value(&id.name, now) })
        });
        let mut shown: Vec<Difference> = Vec::new();
        for new in differing {
            let texts = |it: &Difference| (it.was.full.clone(), it.now.full.clone());
            match shown
                .iter_mut()
                .find(|it| texts(it) == texts(&new) || it.now.name == new.now.name)
            {
                // A variable's name says more than that a function returned the value.
                Some(known) if known.now.name.is_empty() && !new.now.name.is_empty() => {
                    *known = new
                }
                Some(_) => {}
                None => shown.push(new),
            }
        }
        shown.truncate(MOST_SHOWN);
        shown
    }
}

fn chosen_pairs(
    failing: &Analysis,
    test: &TestId,
    edits: &[Edit],
    passing: &Analysis,
) -> Option<Vec<Pair>> {
    let ((row, timeline), (_, twin)) = (timeline_of(failing, test)?, timeline_of(passing, test)?);
    let counterparts = counterparts(passing, twin, failing, timeline);
    let shared: BTreeSet<StatementId> = counterparts.values().copied().collect();
    let mut ours = in_order(timeline);
    ours.retain(|(_, id, _)| shared.contains(id));
    let mut theirs = in_order(twin);
    theirs.retain(|(_, id, _)| counterparts.contains_key(id));

    let pair = |&(event, statement, execution): &(u32, StatementId, usize), in_twin| Pair {
        statement,
        execution,
        event,
        in_twin,
    };
    let same_path = ours.iter().zip(&theirs).take_while(|(a, b)| a.1 == counterparts[&b.1]);
    let mut pairs: Vec<Pair> =
        same_path.map(|(own, &(event, id, _))| pair(own, (id, event))).collect();
    let once = theirs[pairs.len()..].iter().filter_map(|&(in_twin, id, _)| {
        let (statement, is_once) = (counterparts[&id], twin.starts[&id].len() == 1);
        let [event] = timeline.starts[&statement][..] else { return None };
        is_once.then(|| pair(&(event, statement, 0), (id, in_twin)))
    });
    pairs.extend(Vec::from_iter(once));

    // A statement that began before the edit ran may still get its result.
    let (start, slice) =
        (first_edit(failing, timeline, edits), failing.failing[row].slice.as_ref()?);
    pairs.retain(|it| {
        slice.contains(it.statement)
            && (it.event >= start || timeline.starts[&it.statement].len() == 1)
    });
    pairs.sort_by_key(|pair| pair.event);
    let earlier = pairs.partition_point(|pair| pair.event < start).saturating_sub(LAST);
    pairs.drain(..earlier);
    if pairs.len() > FIRST + LAST {
        pairs.drain(FIRST..pairs.len() - LAST);
    }
    Some(pairs)
}

/// For each statement that the twin ran, the one that the failing test ran in its place.
fn counterparts(
    passing: &Analysis,
    twin: &Timeline,
    failing: &Analysis,
    timeline: &Timeline,
) -> FxHashMap<StatementId, StatementId> {
    // A line that was edited has its statements at other columns, but mostly in the same order.
    let keys = |analysis: &Analysis,
                timeline: &Timeline|
     -> BTreeMap<(u32, u32, usize), StatementId> {
        let statements = &analysis.program.statements;
        let key = |id: StatementId| {
            let (file, line) = statements[id].first_line();
            (
                file,
                line,
                (0..id).rev().take_while(|&it| statements[it].first_line() == (file, line)).count(),
            )
        };
        timeline.starts.keys().map(|&id| (key(id), id)).collect()
    };
    let (ours, sources) = (keys(failing, timeline), &failing.run.sources);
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

fn timeline_of<'a>(analysis: &'a Analysis, test: &TestId) -> Option<(usize, &'a Timeline)> {
    let row = analysis.failing.iter().position(|it| it.test.id == *test)?;
    Some((row, analysis.failing[row].timeline.as_ref().filter(|it| !it.truncated)?))
}

/// Each execution's event, its statement, and which of that statement's it is.
fn in_order(timeline: &Timeline) -> Vec<(u32, StatementId, usize)> {
    let of_all = timeline.starts.iter().flat_map(|(&id, starts)| {
        starts.iter().enumerate().map(move |(nth, &event)| (event, id, nth))
    });
    let mut executions: Vec<_> = of_all.collect();
    executions.sort_unstable();
    executions
}

/// The event before which the edits cannot have made a difference.
fn first_edit(analysis: &Analysis, timeline: &Timeline, edits: &[Edit]) -> u32 {
    let first_run = |edit: &Edit| {
        let edited = timeline
            .starts
            .iter()
            .filter(|&(&id, _)| !edit.is_deletion() && analysis.is_in(id, edit));
        edited.filter_map(|(_, starts)| starts.first().copied()).min().unwrap_or(0)
    };
    edits.iter().map(first_run).min().unwrap_or(0)
}

/// Leaves out the keys that come twice.
fn unique<K: Ord, V>(entries: impl Iterator<Item = (K, V)>) -> BTreeMap<K, V> {
    let mut all: BTreeMap<K, Option<V>> = BTreeMap::new();
    for (key, value) in entries {
        all.entry(key).and_modify(|known| *known = None).or_insert(Some(value));
    }
    all.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
}

/// Each with whether it is read at the statement's end.
fn lookups(question: &Question) -> impl Iterator<Item = (bool, &Lookup)> {
    let written = question.written.iter().chain(&question.result);
    question.read.iter().map(|it| (false, it)).chain(written.map(|it| (true, it)))
}

/// A value that is cut may be cut otherwise in the other run. The copy has paths of its own.
fn is_comparable(value: &ValueText) -> bool {
    const MARKS: [&str; 7] = [" ..", "[..", "(..", "{..", "\"..", "/fpafl/", "/fpafl-spare/"];
    !MARKS.iter().any(|mark| value.full.contains(mark)) && !value.full.starts_with('<')
}

fn value(name: &str, text: &ValueText) -> Value {
    Value { name: name.to_owned(), full: text.full.clone(), brief: text.brief.clone() }
}
