//! Fits the default method's weights on the cases with one fault.

mod softmax;

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use cargo_fpafl::internals::{Analysis, Evidence, Feature, Model, Program, Weights};
use rayon::prelude::*;

use self::softmax::Example;
use crate::cache::Cache;
use crate::case::{Case, Kind};
use crate::checkout::Base;

const SHIPPED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../src/locate/fpafl/weights.json");

const FOLDS: usize = 10;
/// Real bugs are what the tool is for, and every seeded fault is an operator.
const SEEDED_IMPORTANCE: f64 = 0.3;
/// How often a change only exposes an older bug, for each time that it holds the bug. No data of
/// ours can tell, so this is an assumption.
const FALSE_LEAD_IMPORTANCE: f64 = 0.25;

pub struct Examples(Vec<Entry>);

struct Entry {
    fold: usize,
    is_change: bool,
    example: Example,
}

impl Examples {
    pub fn load(cases: &[Case], cache: &Cache) -> Result<Examples> {
        let is_usable = |case: &&Case| !case.sealed && case.kind != Kind::Multi && cache.has(case);
        let usable: Vec<&Case> = cases.iter().filter(is_usable).collect();
        ensure!(
            !usable.is_empty(),
            "`{}` holds no case to fit on; run `cargo accuracy collect`",
            cache.folder
        );
        let entries = usable.par_iter().map(|case| entries(case, cache).context(case.id.clone()));
        Ok(Examples(entries.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect()))
    }

    /// The change's weights are fitted last, so that they do not disturb the ranking without one.
    pub fn fit(&self, held_out: Option<usize>, without: &[Feature]) -> Weights {
        let mut weights = Weights([0.0; Feature::ALL.len()]);
        for is_change in [false, true] {
            let kept =
                self.0.iter().filter(|it| Some(it.fold) != held_out && it.is_change == is_change);
            let free =
                Feature::ALL.map(|it| !without.contains(&it) && it.is_of_change() == is_change);
            weights = softmax::fit(&kept.map(|it| &it.example).collect::<Vec<_>>(), weights, free);
        }
        weights
    }

    /// For each [`fold`], weights that were fitted without it.
    pub fn cross_validate(&self, without: &[Feature]) -> Vec<Weights> {
        (0..FOLDS).into_par_iter().map(|fold| self.fit(Some(fold), without)).collect()
    }
}

/// It goes by the name alone, so that new cases move no old one.
pub fn fold(krate: &str) -> usize {
    family(krate).bytes().map(usize::from).sum::<usize>() % FOLDS
}

/// Crates that share code are held out together.
pub fn family(krate: &str) -> &str {
    match krate {
        "csv-core" => "csv",
        "yaml-rust2" => "yaml-rust",
        other => other,
    }
}

pub fn write_shipped(weights: Weights) -> Result<()> {
    let rounded = weights.0.map(|weight| (weight * 1000.0).round() / 1000.0);
    let by_name: BTreeMap<Feature, f64> = Feature::ALL.into_iter().zip(rounded).collect();
    let text = serde_json::to_string_pretty(&by_name)? + "\n";
    print!("{text}");
    Ok(fs_err::write(SHIPPED, text)?)
}

fn entries(case: &Case, cache: &Cache) -> Result<Vec<Entry>> {
    let run = cache.run(case)?;
    let changes = if matches!(case.kind, Kind::Seeded | Kind::Slip) {
        Vec::new()
    } else {
        cache.changes(case, &run)?
    };
    let program = Program::read(&run.sources, &run.regions);
    let mut analysis = Analysis::new(&run, &program, &Default::default());
    let mut entries = Vec::new();
    let mut add = |analysis: &Analysis, is_change, importance| {
        let example = example(case, analysis, importance);
        entries.extend(example.map(|example| Entry {
            fold: fold(&case.krate),
            is_change,
            example,
        }));
    };
    add(&analysis, false, if case.kind == Kind::Seeded { SEEDED_IMPORTANCE } else { 1.0 });
    for (base, repository) in &changes {
        analysis.repository = repository;
        add(&analysis, true, if *base == Base::Release { FALSE_LEAD_IMPORTANCE } else { 1.0 });
    }
    Ok(entries)
}

/// `None` if no candidate is faulty, as there is nothing to learn then.
fn example(case: &Case, analysis: &Analysis, importance: f64) -> Option<Example> {
    let Analysis { run, program, repository, candidates, .. } = analysis;
    let proneness = Model::shipped().estimate(program, &run.sources, repository, candidates);
    let tests: Vec<usize> = (0..analysis.failing.len()).collect();
    let evidence = Evidence::gather(analysis, &proneness, &tests);
    let faulty = evidence.facts.iter().map(|facts| {
        let statement = &program.statements[candidates[facts.column]];
        let in_file = case
            .faults()
            .into_iter()
            .flatten()
            .filter(|part| part.file == run.sources[statement.file as usize].path);
        in_file.flat_map(|part| &part.lines).any(|line| statement.span.lines().contains(line))
    });
    let faulty: Vec<bool> = faulty.collect();
    faulty.contains(&true).then(|| Example { candidates: evidence.values(), faulty, importance })
}
