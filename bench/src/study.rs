//! Applies rankers to the cached runs, and measures what they give.

use anyhow::{Context, Result};
use cargo_fpafl::internals::{Analysis, Method, Program, conclude};
use rayon::prelude::*;

use crate::cache::Cache;
use crate::case::Case;
use crate::condition::{Condition, Setting};
use crate::measure::{Measures, measure};
use crate::ranking::{Ranking, options};
use crate::truth::{self, Claims};
use crate::untraced::without_traces;
use crate::values::{self, FirstSuspect};

/// A way to rank. It gets the case's crate so that it can use weights fitted without that crate,
/// and knows nothing else of the case.
pub struct Ranker {
    pub name: String,
    pub rank: Box<Rank>,
}

type Rank = dyn Fn(&str, &Analysis) -> Ranking + Sync;

/// How one ranker did under one condition.
#[derive(Clone, Debug)]
pub struct Row<'a> {
    pub name: String,
    /// `None` where the tool gave no run, which counts as a miss.
    pub outcomes: Vec<(&'a Case, Option<Measures>)>,
}

/// What the report on one case says, whatever its rank.
#[derive(Debug, Default)]
pub struct Contents {
    pub claims: Claims,
    pub first_suspect: FirstSuspect,
}

/// All that was measured on one case.
pub struct Findings<'a> {
    pub case: &'a Case,
    pub contents: Contents,
    /// In the plain setting, by each ranker. In the others, by the first alone.
    measures: Vec<(Setting, Vec<Measures>)>,
}

pub fn study<'a>(
    cache: &Cache,
    cases: &'a [Case],
    rankers: &[&Ranker],
) -> Result<Vec<Findings<'a>>> {
    cases.par_iter().map(|case| examine(cache, case, rankers).context(case.id.clone())).collect()
}

/// The row of the ranker with this index.
pub fn row<'a>(all: &[Findings<'a>], condition: Condition, index: usize, name: &str) -> Row<'a> {
    let applies = all.iter().filter(|findings| condition.applies_to(findings.case));
    let outcome = |findings: &Findings<'a>| {
        let found = findings.measures.iter().find(|(setting, _)| *setting == condition.setting);
        (findings.case, found.map(|(_, by_ranker)| by_ranker[index]))
    };
    Row { name: name.to_owned(), outcomes: applies.map(outcome).collect() }
}

fn examine<'a>(cache: &Cache, case: &'a Case, rankers: &[&Ranker]) -> Result<Findings<'a>> {
    let mut findings = Findings { case, contents: Contents::default(), measures: Vec::new() };
    if !cache.has(case) {
        return Ok(findings);
    }
    let run = cache.run(case)?;
    let changes = cache.changes(case, &run)?;
    let program = Program::read(&run.sources, &run.regions);
    let mut analysis = Analysis::new(&run, &program, &Default::default());
    findings.contents = Contents {
        // Every method has the same suspects and counts, so the quickest will do.
        claims: truth::check(&run, &program, &conclude(&analysis, &options(Method::Ochiai))),
        first_suspect: values::first_suspect(&analysis),
    };

    let mut rank = |setting, analysis: &Analysis, rankers: &[&Ranker]| {
        let by = |ranker: &&Ranker| measure(case, &(ranker.rank)(&case.krate, analysis));
        findings.measures.push((setting, rankers.iter().map(by).collect()));
    };
    rank(Setting::Plain, &analysis, rankers);
    let untraced = without_traces(&analysis);
    let untraced = Analysis::new(&untraced, &program, &Default::default());
    rank(Setting::Untraced, &untraced, &rankers[..1]);
    for (base, repository) in &changes {
        analysis.repository = repository;
        rank(Setting::Change(*base), &analysis, &rankers[..1]);
    }
    Ok(findings)
}
