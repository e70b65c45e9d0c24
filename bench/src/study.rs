//! Applies rankers to the cached runs, and measures what they give.

use anyhow::{Context, Result};
use cargo_fpafl::internals::{Analysis, Method, Program, Run, conclude};
use rayon::prelude::*;

use crate::cache::Cache;
use crate::case::{Case, Kind};
use crate::measure::{Measures, measure};
use crate::ranking::{Ranking, options};
use crate::truth::{self, Claims};
use crate::values::{self, FirstSuspect};

/// The cases of one kind, laid out in one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition {
    pub title: &'static str,
    pub kind: Kind,
    pub history: bool,
}

/// A way to rank. It gets the case's crate so that it can use weights fitted without that crate,
/// and knows nothing else of the case.
pub struct Ranker<'a> {
    pub name: String,
    pub rank: Box<Rank<'a>>,
}

type Rank<'a> = dyn Fn(&str, &Analysis) -> Ranking + Sync + 'a;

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
    pub case: String,
    pub claims: Claims,
    pub first_suspect: FirstSuspect,
}

impl Condition {
    pub const ALL: [Condition; 6] = [
        Condition::new("Real bugs", Kind::Real, false),
        Condition::new("Real bugs in programs", Kind::App, false),
        Condition::new("Seeded faults", Kind::Seeded, false),
        Condition::new("Two faults at once", Kind::Multi, false),
        Condition::new("Real bugs, with a change elsewhere", Kind::Real, true),
        Condition::new("Seeded faults inside a change", Kind::Seeded, true),
    ];

    const fn new(title: &'static str, kind: Kind, history: bool) -> Self {
        Condition { title, kind, history }
    }

    /// The case's run under this condition, unless the tool failed on it.
    pub fn run(self, cache: &Cache, case: &Case) -> Result<Option<Run>> {
        if cache.error_path(case).exists() {
            return Ok(None);
        }
        let mut run = cache.run(case)?;
        if self.history {
            run.repository = cache.repository(case, &run, crate::checkout::Base::Release)?.unwrap_or_default();
        }
        Ok(Some(run))
    }
}

/// A row for each ranker over the cases of the condition's kind, and each case's report.
pub fn study<'a>(
    cache: &Cache,
    cases: &'a [Case],
    condition: Condition,
    rankers: &[&Ranker],
) -> Result<(Vec<Row<'a>>, Vec<Contents>)> {
    let cases: Vec<&Case> = cases.iter().filter(|c| c.kind == condition.kind).collect();
    let measure_all = |case: &&Case| {
        let Some(run) = condition.run(cache, case).context(case.id.clone())? else {
            return Ok((vec![None; rankers.len()], Contents::default()));
        };
        let program = Program::read(&run.sources, &run.regions);
        let analysis = Analysis::new(&run, &program, &Default::default());
        let by = |ranker: &&Ranker| Some(measure(case, &(ranker.rank)(&case.krate, &analysis)));
        // Every method has the same suspects and counts, so the quickest will do.
        let claims = truth::check(&run, &program, &conclude(&analysis, &options(Method::Ochiai)));
        let first_suspect = values::first_suspect(&analysis);
        Ok((
            rankers.iter().map(by).collect(),
            Contents { case: case.id.clone(), claims, first_suspect },
        ))
    };
    let (by_case, contents): (Vec<Vec<_>>, Vec<Contents>) =
        cases.par_iter().map(measure_all).collect::<Result<_>>()?;
    let row = |(index, ranker): (usize, &&Ranker)| Row {
        name: ranker.name.clone(),
        outcomes: (cases.iter().zip(&by_case))
            .map(|(&case, measures)| (case, measures[index]))
            .collect(),
    };
    Ok((rankers.iter().enumerate().map(row).collect(), contents))
}
