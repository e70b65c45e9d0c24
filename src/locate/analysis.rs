//! The facts that every method ranks from: the candidates, who ran them, and each failure's slice.

use camino::Utf8Path;
use globset::GlobSet;
use index_vec::{IndexVec, index_vec};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::counts::{Counter, Counts};
use super::slice::{self, Slice};
use super::spectrum::{Spectrum, Tally};
use super::stacks::Stacks;
use super::{parts, repair, whereabouts};
use crate::diagnosis::coverage::{Coverage, Verb};
use crate::execution::{Execution, Tables};
use crate::run::{self, Edit, Failure, Repository, Run, Test, TestId, sample};
use crate::source::{FunctionKind, Program, StatementId, StatementKind, Statements};

pub struct Analysis<'a> {
    pub run: &'a Run,
    /// The run's. Nothing else here depends on it, so the benchmark can put another in its place.
    pub repository: &'a Repository,
    pub program: &'a Program,
    pub tables: Tables<'a>,
    /// How many statements can be ranked, run or not. Those that start on one line count as one.
    pub rankable: usize,
    /// The statement of each column, ascending: what a failing test ran, and the arms beside that.
    pub candidates: Vec<StatementId>,
    /// The first rows are `failing`, and the others `passing`.
    pub spectrum: Spectrum,
    pub failing: Vec<Failing<'a>>,
    pub passing: Vec<&'a Test>,
    /// The tests that were not measured. They may have run anything, so they have no row.
    pub unmeasured: Tally,
    /// For each column, whether it is in the expanded slice of any failing test.
    pub in_slice: Vec<bool>,
}

pub struct Failing<'a> {
    pub test: &'a Test,
    /// Repaired.
    pub counts: Counts,
    /// What is known of the statements in progress at the failure, innermost first.
    pub stack: Vec<StatementId>,
    /// Only the sampled tests are sliced.
    pub slice: Option<Slice>,
    pub execution: Option<Execution<'a>>,
}

impl<'a> Analysis<'a> {
    pub fn new(run: &'a Run, program: &'a Program, exclude: &GlobSet) -> Self {
        let counter = Counter::new(program, &run.regions);
        let tables = Tables::new(program);
        let stacks = Stacks::new(program, &run.sources);
        let mut failing = study_failures(run, &tables, &counter, &stacks);
        for Failing { test, counts, stack, slice, execution } in &mut failing {
            if let Some(failure) = test.failure() {
                parts::hand_on(program, failure, counts, stack, slice.as_mut());
            }
            execution.iter_mut().for_each(|execution| execution.compare_with(counts));
        }
        let (lost, passing): (Vec<&Test>, Vec<&Test>) = run
            .passed()
            .partition(|it| matches!(it.counts, run::Counts::Lost | run::Counts::LeftOut));
        let failed = run.tests.iter().filter_map(Test::failure).filter(|it| !it.is_victim).count();
        let unmeasured = Tally { failed: failed - failing.len(), passed: lost.len() };

        let excluded: Vec<bool> =
            run.sources.iter().map(|source| exclude.is_match(&source.path)).collect();
        let mut ran: IndexVec<StatementId, _> = index_vec![false; program.statements.len()];
        failing.iter().flat_map(|failing| failing.counts.keys()).for_each(|&id| ran[id] = true);
        let is_rankable = |&id: &StatementId| {
            let statement = &program.statements[id];
            !statement.is_test
                && statement.parts.is_empty()
                && !excluded[statement.file as usize]
                && (ran[id] || counter.is_compiled(id))
        };
        let rankable: Vec<StatementId> = ran.indices().filter(is_rankable).collect();
        let is_candidate = |&id: &StatementId| {
            ran[id] || passed_over_by(program, id).is_some_and(|branch| ran[branch])
        };
        let candidates: Vec<StatementId> = rankable.iter().copied().filter(is_candidate).collect();

        let spectrum = spectrum(program, &counter, &stacks, &candidates, &failing, &passing);
        let in_slice = in_slices(&candidates, &spectrum, &failing);
        let rankable = rankable
            .iter()
            .map(|&id| program.statements[id].first_line())
            .collect::<FxHashSet<_>>()
            .len();
        Analysis {
            run,
            repository: &run.repository,
            program,
            tables,
            rankable,
            candidates,
            spectrum,
            failing,
            passing,
            unmeasured,
            in_slice,
        }
    }

    /// Says that `ran` of `all` the measured tests ran a column.
    pub fn coverage(&self, column: usize, ran: Tally, all: Tally) -> Coverage {
        let id = self.candidates[column];
        let verb = match self.program.function_of(id).kind {
            FunctionKind::Constant if !self.program.statements[id].in_closure => Verb::Use,
            FunctionKind::Macro => Verb::RunInMacro,
            _ => Verb::Run,
        };
        Coverage { verb, ran, all, unmeasured: self.unmeasured }
    }

    /// The row of a failing test, if it was measured.
    pub fn row_of(&self, test: &TestId) -> Option<usize> {
        self.failing.binary_search_by(|failing| failing.test.id.cmp(test)).ok()
    }

    /// A statement that is ranked by its parts has the column of the first.
    pub fn column_of(&self, statement: StatementId) -> Option<usize> {
        let statement =
            self.program.statements[statement].parts.clone().next().unwrap_or(statement);
        self.candidates.binary_search(&statement).ok()
    }

    pub fn file_of(&self, path: &Utf8Path) -> Option<u32> {
        let file = self.run.sources.binary_search_by(|source| source.path.as_path().cmp(path));
        file.ok().map(|file| file as u32)
    }

    pub fn statements_of(&self, file: u32) -> Statements {
        let first_from = |file| {
            StatementId::new(self.program.statements.raw.partition_point(|it| it.file < file))
        };
        first_from(file).until(first_from(file + 1))
    }

    pub fn is_run_by_a_failure(&self, id: StatementId) -> bool {
        self.failing.iter().any(|failing| failing.counts.contains_key(&id))
    }

    /// Whether a statement has any of an edit's lines.
    pub fn is_in(&self, id: StatementId, edit: &Edit) -> bool {
        let statement = &self.program.statements[id];
        edit.reaches(statement.span) && self.run.sources[statement.file as usize].path == edit.file
    }
}

/// For an arm or an `else if`, the branch that chooses whether it is tried. If that ran, the fault
/// may be that this did not.
pub fn passed_over_by(program: &Program, id: StatementId) -> Option<StatementId> {
    let statement = &program.statements[id];
    let parent = statement.parent?;
    let is_else_if = statement.kind == StatementKind::If
        && program.statements[parent].kind == StatementKind::If
        && program.statements[parent].nesting == statement.nesting;
    (statement.kind == StatementKind::Arm || is_else_if).then_some(parent)
}

fn study_failures<'a>(
    run: &'a Run,
    tables: &Tables<'a>,
    counter: &Counter,
    stacks: &Stacks,
) -> Vec<Failing<'a>> {
    let sampled = sample::representatives(&run.tests);
    let traces = sampled.iter().filter_map(|&index| run.tests[index].failure()?.trace.as_ref());
    let with_code: FxHashSet<StatementId> = (traces.flat_map(|trace| &trace.sites))
        .filter_map(|&site| tables.program.statement_at(site))
        .collect();
    let failures = run
        .tests
        .par_iter()
        .enumerate()
        .filter(|(_, test)| sample::is_evidence(test))
        .filter_map(|(index, test)| Some((index, test, test.failure()?)));
    let mut failing: Vec<Failing> = failures
        .map(|(index, test, failure)| {
            study(tables, counter, stacks, &with_code, test, failure, sampled.contains(&index))
        })
        .collect();

    // A test outside the sample most likely died the way one inside did at the same place.
    for index in 0..failing.len() {
        let known = &failing[index].stack;
        let entered = |&id: &StatementId| {
            failing[index].counts.contains_key(&tables.program.function_of(id).statements.start)
        };
        let alike = failing
            .iter()
            .find(|other| known.len() == 1 && other.stack.len() > 1 && other.stack[0] == known[0]);
        if let Some(alike) = alike.filter(|_| failing[index].execution.is_none()) {
            let stack: Vec<StatementId> = alike.stack.iter().copied().take_while(entered).collect();
            repair::from_stack(tables.program, &mut failing[index].counts, &stack);
        }
    }
    failing
}

fn study<'a>(
    tables: &Tables<'a>,
    counter: &Counter,
    stacks: &Stacks,
    with_code: &FxHashSet<StatementId>,
    test: &'a Test,
    failure: &'a Failure,
    is_sampled: bool,
) -> Failing<'a> {
    let program = tables.program;
    let mut counts = counter.counts(test.counts.known().unwrap_or_default());
    let trace = failure.trace.as_ref().filter(|_| is_sampled);
    let execution = trace.map(|trace| Execution::new(tables, &test.id, failure, trace));
    let mut slice = execution.as_ref().map(slice::from_trace);

    let is_apt = |it: &&Execution| whereabouts::is_at_the_failure(program, failure, &it.stack);
    let mut stack = match execution.as_ref().filter(is_apt) {
        Some(execution) => execution.stack.clone(),
        None => {
            let sites = if is_sampled && !failure.backtrace.is_empty() {
                &failure.backtrace[..]
            } else {
                failure.site.as_slice()
            };
            sites.iter().filter_map(|&site| program.statement_near(site)).collect()
        }
    };
    // A slice that starts elsewhere would lead its chain there.
    slice.take_if(|_| {
        !stack.is_empty()
            && execution.as_ref().is_some_and(|it| !it.stack.is_empty() && !is_apt(&it))
    });
    match &execution {
        Some(execution) if !execution.trace.truncated => {
            repair::from_trace(program, &mut counts, execution, with_code)
        }
        Some(execution) => {
            repair::from_stack(program, &mut counts, &execution.test_stack);
            repair::from_stack(program, &mut counts, &stack);
        }
        None => stack = stacks.repair_failure(failure, stack, &mut counts),
    }
    if let (Some(slice), Some(execution)) = (&mut slice, &execution) {
        slice.complete(execution, &counts);
    }
    let slice = slice.or_else(|| is_sampled.then(|| slice::from_coverage(tables, &counts, &stack)));
    Failing { test, counts, stack, slice, execution }
}

fn spectrum(
    program: &Program,
    counter: &Counter,
    stacks: &Stacks,
    candidates: &[StatementId],
    failing: &[Failing],
    passing: &[&Test],
) -> Spectrum {
    let mut column_of: IndexVec<StatementId, _> = index_vec![None; program.statements.len()];
    candidates.iter().enumerate().for_each(|(column, &id)| column_of[id] = Some(column));
    let mut columns: Vec<Vec<(u32, u32)>> = vec![Vec::new(); candidates.len()];
    let entries = |counts: &Counts| -> Vec<(usize, u32)> {
        counts.iter().filter_map(|(&id, &count)| Some((column_of[id]?, count))).collect()
    };
    let mut rows: Vec<_> = failing.iter().map(|failing| entries(&failing.counts)).collect();
    rows.par_extend(passing.par_iter().map(|test| {
        let mut counts = counter.counts(test.counts.known().unwrap_or_default());
        stacks.repair_exit(&mut counts);
        entries(&counts)
    }));
    for (row, entries) in (0..).zip(rows) {
        entries.into_iter().for_each(|(column, count)| columns[column].push((row, count)));
    }
    let failed = (0..failing.len() + passing.len()).map(|row| row < failing.len()).collect();
    Spectrum { failed, columns }
}

fn in_slices(candidates: &[StatementId], spectrum: &Spectrum, failing: &[Failing]) -> Vec<bool> {
    let sampled =
        || failing.iter().filter_map(|failing| Some((failing.slice.as_ref()?, &failing.counts)));
    let sliced: Vec<bool> = (candidates.iter().zip(&spectrum.columns))
        .map(|(&id, column)| {
            if sampled().any(|(_, counts)| counts.contains_key(&id)) {
                sampled().any(|(slice, _)| slice.contains(id))
            } else {
                // Only tests outside the sample ran it, if any did.
                spectrum.tally(column).failed > 0
            }
        })
        .collect();
    let likelier = slice::likelier_with(spectrum, &sliced);
    sliced.iter().zip(likelier).map(|(&sliced, likelier)| sliced || likelier).collect()
}
