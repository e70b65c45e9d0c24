//! Runs the stages, and turns their columns and scores into suspects, groups and chains.

use std::collections::BTreeMap;

use globset::GlobSet;

use super::analysis::Analysis;
use super::draft::Draft;
use super::groups::Story;
use super::lines::{Lines, span_of};
use super::ranking::{self, Ranking};
use super::values::Asker;
use super::values::twin::Comparison;
use super::warnings::warnings;
use super::whereabouts::{Clues, Whereabouts};
use super::{edits, fpafl, order, paper, proof};
use crate::diagnosis::{
    Diagnosis, FailedTest, File, Group, Location, Proof, Ranked, Suspect, SuspectEdit,
    UnfinishedTest,
};
use crate::harness::failure::with_captured_panic;
use crate::method::Method;
use crate::proneness::Model;
use crate::run::{Failure, Outcome, Run, Test};
use crate::source::{Program, Syntax};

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

/// `syntax` is that of the run's sources.
pub fn diagnose(run: &Run, syntax: Syntax, options: &Options) -> Draft {
    let program = Program::new(syntax, &run.sources, &run.regions);
    draft(&Analysis::new(run, &program, &options.exclude), options)
}

/// All that depends on the method, so that one analysis can serve several.
#[cfg(feature = "__bench")]
pub fn conclude(analysis: &Analysis, options: &Options) -> Diagnosis {
    draft(analysis, options).finish(analysis.run)
}

fn draft(analysis: &Analysis, options: &Options) -> Draft {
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
    let mut edits = edits::suspect_edits(analysis, &options.exclude);
    ranking.leave(edits.iter().map(|edit| edit.score).sum());
    proof::promote(analysis, &mut ranking, &mut edits);
    assemble(analysis, options, &ranking, &proneness, edits)
}

fn assemble(
    analysis: &Analysis,
    options: &Options,
    ranking: &Ranking,
    proneness: &[f64],
    edits: Vec<SuspectEdit>,
) -> Draft {
    let (run, method) = (analysis.run, options.method);
    let lines = Lines::new(analysis, ranking);
    let failures = Failures::new(analysis);
    let overall = order::overall(ranking, &lines);
    let suspect = |it: &Ranked| {
        suspect(analysis, ranking, &failures, proneness, (it, &lines.columns[it.suspect]))
    };
    let suspects = overall.iter().map(suspect).collect();
    let functions = |suspects: &[Ranked]| order::functions(analysis, ranking, &lines, suspects);

    let mut faults: Vec<_> = ranking.faults.iter().collect();
    faults.sort_by_key(|fault| std::cmp::Reverse(fault.tests.len()));
    let mut asker = Asker::new(analysis);
    let (mut groups, mut chains, mut questions) = (Vec::new(), Vec::new(), BTreeMap::new());
    for fault in faults {
        let suspects = order::of_fault(ranking, &lines, fault);
        let story = Story::new(analysis, &lines, fault, &suspects);
        let chain = story.chain(analysis);
        chains.push(story.draft(analysis, &chain, (options.with_values > 0).then_some(&mut asker)));
        for &Ranked { suspect, .. } in suspects.iter().take(options.with_values) {
            if !questions.contains_key(&suspect) {
                let question = story.ask_about(analysis, &lines.columns[suspect], &mut asker);
                questions.extend(question.map(|question| (suspect, question)));
            }
        }
        let tests = story.tests.iter().map(|&row| failures.of_row[row]).collect();
        let advice = fault.advice.clone();
        groups.push(Group { tests, functions: functions(&suspects), suspects, chain, advice });
    }

    let proof = proof::proof(analysis);
    let comparisons = match &proof {
        Proof::Sought { causes, .. } if options.with_values > 0 => {
            causes.iter().map(|it| Comparison::new(analysis, &it.cause, &mut asker)).collect()
        }
        _ => Vec::new(),
    };

    let flaky = run.tests.iter().filter_map(|test| match &test.outcome {
        Outcome::Flaky(failure) => Some(failed_test(analysis, test, failure)),
        _ => None,
    });
    let unfinished = run.tests.iter().filter_map(|test| match test.outcome {
        Outcome::Unfinished(how) => Some(UnfinishedTest { id: test.id.clone(), how }),
        _ => None,
    });
    let diagnosis = Diagnosis {
        method,
        passed: analysis.passing.len() + analysis.unmeasured.passed,
        ignored: run.tests.iter().filter(|test| test.outcome == Outcome::Ignored).count(),
        failures: failures.all,
        flaky: flaky.collect(),
        unfinished: unfinished.collect(),
        passing: analysis.passing.iter().map(|test| test.id.clone()).collect(),
        statements: analysis.rankable + lines.extra,
        functions: functions(&overall),
        suspects,
        groups,
        edits,
        proof,
        files: run
            .sources
            .iter()
            .map(|source| File { path: source.path.clone(), text: source.text.clone() })
            .collect(),
        repository_prefix: analysis.repository.prefix.clone(),
        warnings: warnings(analysis, method),
    };
    Draft { diagnosis, suspects: questions, chains, comparisons, wanted: asker.wanted }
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
    proneness: &[f64],
    (ranked, columns): (&Ranked, &[usize]),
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
        proneness: proneness[best],
        failed_by: rows
            .clone()
            .filter_map(|row| Some(*failures.of_row.get(row as usize)? as u32))
            .collect(),
        passed_by: rows.filter_map(|row| row.checked_sub(failing)).collect(),
        in_slice: columns.iter().any(|&column| analysis.in_slice[column]),
        changed,
        before: changed.then(|| edits::old_text(analysis, path, span)).flatten(),
        reasons: ranking.reasons[best].clone(),
        execution: None,
    }
}

fn failed_test(analysis: &Analysis, test: &Test, failure: &Failure) -> FailedTest {
    let studied = analysis.failing.iter().find(|failing| std::ptr::eq(failing.test, test));
    let clues = Clues {
        program: analysis.program,
        sources: &analysis.run.sources,
        id: &test.id,
        failure,
        counts: studied.map(|failing| &failing.counts),
        timeline: studied.and_then(|failing| failing.timeline.as_ref()),
    };
    let Whereabouts { location, test_line, declaration } = clues.whereabouts();
    let is_a_programs_panic = clues.timeline.is_some_and(|it| it.stack != it.test_stack);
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
