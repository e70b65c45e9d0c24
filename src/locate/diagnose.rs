//! Runs the stages, and turns their columns and scores into suspects, groups and chains.

use anyhow::Result;
use globset::GlobSet;

use super::analysis::Analysis;
use super::focus::Focus;
use super::lines::{Lines, span_of};
use super::ranking::{self, Ranking};
use super::warnings::warnings;
use super::whereabouts::{Clues, Whereabouts};
use super::{edits, fpafl, order, paper, proof, twin, values};
use crate::diagnosis::method::Method;
use crate::diagnosis::{
    Diagnosis, FailedTest, File, Group, Location, Proof, Ranked, Suspect, UnfinishedTest,
};
use crate::execution::values::Reader;
use crate::host::harness::failure::with_captured_panic;
use crate::proneness::Model;
use crate::run::{Failure, Outcome, Test};

pub struct Options {
    pub method: Method,
    pub exclude: GlobSet,
    pub model: Model,
    /// How many of each fault's suspects get values. With none, neither do the chains.
    pub with_values: usize,
    /// The benchmark varies these two. The command does not.
    pub paper: paper::Options,
    pub weights: fpafl::Weights,
}

/// Without the run's own warnings, since reading values can add to those.
pub fn diagnose(
    analysis: &Analysis,
    options: &Options,
    reader: &mut dyn Reader,
) -> Result<Diagnosis> {
    explain(analysis, &rank(analysis, options), options, reader)
}

pub fn rank(analysis: &Analysis, options: &Options) -> Ranking {
    let (sources, repository) = (&analysis.run.sources, analysis.repository);
    let estimates =
        options.model.estimate(analysis.program, sources, repository, &analysis.candidates);
    let proneness: Vec<f64> = estimates.iter().map(|it| it.probability).collect();
    let mut ranking = match options.method {
        _ if analysis.failing.is_empty() => Ranking::default(),
        Method::Fpafl => fpafl::rank(analysis, &estimates, &options.weights),
        Method::Paper => {
            let sliced: Vec<usize> = (0..analysis.candidates.len())
                .filter(|&column| analysis.in_slice[column] || !options.paper.use_slices)
                .collect();
            ranking::by_paper(analysis, &sliced, &proneness, options.paper)
        }
        baseline => ranking::by_baseline(analysis, baseline),
    };
    ranking.proneness = proneness;
    ranking.edits = edits::suspect_edits(analysis, &options.exclude);
    ranking.leave(ranking.edits.iter().map(|edit| edit.score).sum());
    proof::promote(analysis, &mut ranking);
    ranking
}

pub fn explain(
    analysis: &Analysis,
    ranking: &Ranking,
    options: &Options,
    reader: &mut dyn Reader,
) -> Result<Diagnosis> {
    let (run, method) = (analysis.run, options.method);
    let lines = Lines::new(analysis, ranking);
    let failures = Failures::new(analysis);
    let overall = order::overall(ranking, &lines);
    let suspect =
        |it: &Ranked| suspect(analysis, ranking, &failures, it, &lines.columns[it.suspect]);
    let mut suspects: Vec<Suspect> = overall.iter().map(suspect).collect();
    let functions = |suspects: &[Ranked]| order::functions(analysis, ranking, &lines, suspects);

    let mut faults: Vec<_> = ranking.faults.iter().collect();
    faults.sort_by_key(|fault| std::cmp::Reverse(fault.tests.len()));
    let (mut groups, mut foci) = (Vec::new(), Vec::new());
    for fault in faults {
        let suspects = order::of_fault(ranking, &lines, fault);
        let focus = Focus::new(analysis, &lines, fault, &suspects);
        let tests = focus.tests.iter().map(|&row| failures.of_row[row]).collect();
        let (functions, advice) = (functions(&suspects), fault.advice.clone());
        groups.push(Group {
            tests,
            functions,
            suspects,
            chain: Vec::new(),
            calls: Vec::new(),
            advice,
        });
        foci.push(focus);
    }

    let count = options.with_values;
    values::fill_in(analysis, &lines, &foci, count, &mut groups, &mut suspects, reader)?;

    let mut proof = proof::proof(analysis);
    if let Proof::Sought { causes, .. } = &mut proof {
        for proven in causes.iter_mut().filter(|_| options.with_values > 0) {
            proven.differences = twin::differences_from(analysis, &proven.cause, reader)?;
        }
    }

    let flaky = run.tests.iter().filter_map(|test| match &test.outcome {
        Outcome::Flaky(failure) => Some(failed_test(analysis, test, failure)),
        _ => None,
    });
    let unfinished = run.tests.iter().filter_map(|test| match test.outcome {
        Outcome::Unfinished(how) => Some(UnfinishedTest { id: test.id.clone(), how }),
        _ => None,
    });
    Ok(Diagnosis {
        method,
        passed: analysis.passing.len() + analysis.unmeasured.passed,
        left_out: run.left_out(),
        ignored: run.tests.iter().filter(|test| test.outcome == Outcome::Ignored).count(),
        failures: failures.all,
        flaky: flaky.collect(),
        unfinished: unfinished.collect(),
        passing: analysis.passing.iter().map(|test| test.id.clone()).collect(),
        statements: analysis.rankable + lines.extra,
        functions: functions(&overall),
        suspects,
        groups,
        edits: ranking.edits.clone(),
        proof,
        answers: None,
        files: run
            .sources
            .iter()
            .map(|source| File { path: source.path.clone(), text: source.text.clone() })
            .collect(),
        repository_prefix: analysis.repository.prefix.clone(),
        warnings: warnings(analysis, method),
    })
}

/// Every failing test is reported, but only those that were measured are rows of the spectrum.
struct Failures {
    all: Vec<FailedTest>,
    /// The index into `all` of each failing row.
    of_row: Vec<usize>,
}

impl Failures {
    fn new(analysis: &Analysis) -> Failures {
        let failed = |test| Some(failed_test(analysis, test, test.failure()?));
        let all: Vec<FailedTest> = analysis.run.tests.iter().filter_map(failed).collect();
        let of_row = (0..all.len()).filter(|&index| all[index].measured).collect();
        Failures { all, of_row }
    }
}

fn suspect(
    analysis: &Analysis,
    ranking: &Ranking,
    failures: &Failures,
    ranked: &Ranked,
    columns: &[usize],
) -> Suspect {
    let best = columns[0];
    let id = analysis.candidates[best];
    let statement = &analysis.program.statements[id];
    let span = span_of(analysis, columns);
    let failing = analysis.failing.len() as u32;
    let rows = analysis.spectrum.columns[best].iter().map(|&(row, _)| row);
    let (path, change) =
        (&analysis.run.sources[statement.file as usize].path, &analysis.repository.change);
    let mut changes = change.files.get(path).into_iter().chain(change.recent.get(path));
    let changed = changes.any(|change| span.meets(&change.edited));
    Suspect {
        rank: ranked.rank,
        location: Location { file: statement.file as usize, span },
        function: analysis.program.function_of(id).name.clone(),
        score: ranked.score,
        coefficient: ranking.coefficients[best],
        proneness: ranking.proneness[best],
        failed_by: rows
            .clone()
            .filter_map(|row| Some(*failures.of_row.get(row as usize)? as u32))
            .collect(),
        passed_by: rows.filter_map(|row| row.checked_sub(failing)).collect(),
        in_slice: columns.iter().any(|&column| analysis.in_slice[column]),
        changed,
        before: changed.then(|| edits::old_text(analysis, path, span)).flatten(),
        reasons: ranking.reasons[best].clone(),
        values: None,
    }
}

fn failed_test(analysis: &Analysis, test: &Test, failure: &Failure) -> FailedTest {
    let studied = analysis.row_of(&test.id).map(|row| &analysis.failing[row]);
    let clues = Clues {
        program: analysis.program,
        sources: &analysis.run.sources,
        id: &test.id,
        failure,
        counts: studied.map(|failing| &failing.counts),
        execution: studied.and_then(|failing| failing.execution.as_ref()),
    };
    let Whereabouts { location, test_line, declaration } = clues.whereabouts();
    let is_a_programs_panic = clues.execution.is_some_and(|it| it.stack != it.test_stack);
    let message =
        if is_a_programs_panic { with_captured_panic(failure) } else { failure.message.clone() };
    FailedTest {
        id: test.id.clone(),
        kind: failure.kind,
        message: message.trim_start_matches('\n').to_owned(),
        output: failure.output.clone(),
        location,
        test_line,
        declaration,
        is_victim: failure.is_victim,
        measured: studied.is_some(),
    }
}
