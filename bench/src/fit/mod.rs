//! Fits the default method's weights on the cases with one fault.

mod softmax;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use cargo_fpafl::internals::{Analysis, Evidence, Feature, Model, Program, Run, Weights};
use rayon::prelude::*;

use self::softmax::Example;
use crate::cache::Cache;
use crate::case::{Case, Kind};
use crate::study::Condition;

const SHIPPED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../src/locate/fpafl/weights.json");

/// Real bugs are what the tool is for, and every seeded fault is an operator.
const SEEDED_IMPORTANCE: f64 = 0.3;

/// The examples, each with the family of its crate.
pub struct Examples {
    plain: Vec<(String, Example)>,
    with_history: Vec<(String, Example)>,
}

impl Examples {
    pub fn load(cases: &[Case], cache: &Cache) -> Result<Examples> {
        let usable: Vec<&Case> =
            cases.iter().filter(|case| case.kind != Kind::Multi && cache.has(case)).collect();
        ensure!(
            !usable.is_empty(),
            "`{}` holds no case to fit on; run `cargo accuracy collect`",
            cache.folder
        );
        let load = |history: bool| -> Result<Vec<_>> {
            let examples = usable.par_iter().map(|case| {
                let condition = Condition { title: "", kind: case.kind, history };
                // A change holds the fault as often as it misleads, for all that we know.
                let importance =
                    if case.kind == Kind::Seeded && !history { SEEDED_IMPORTANCE } else { 1.0 };
                let example =
                    condition.run(cache, case)?.and_then(|run| example(case, &run, importance));
                Ok(example.map(|example| (family(&case.krate).to_owned(), example)))
            });
            Ok(examples.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        };
        Ok(Examples { plain: load(false)?, with_history: load(true)? })
    }

    /// The change's weight is fitted last, so that it does not disturb the ranking without one.
    pub fn fit(&self, held_out: Option<&str>, without: &[Feature]) -> Weights {
        let mut weights = Weights([0.0; Feature::ALL.len()]);
        for (examples, of_change) in [(&self.plain, false), (&self.with_history, true)] {
            let kept = examples.iter().filter(|(family, _)| Some(&**family) != held_out);
            let free = Feature::ALL.map(|feature| {
                !without.contains(&feature) && (feature == Feature::Edited) == of_change
            });
            weights =
                softmax::fit(&kept.map(|(_, example)| example).collect::<Vec<_>>(), weights, free);
        }
        weights
    }

    /// For each family of crates, weights that were fitted without it.
    pub fn cross_validate(&self, cases: &[Case], without: &[Feature]) -> BTreeMap<String, Weights> {
        let families: BTreeSet<&str> = cases.iter().map(|case| family(&case.krate)).collect();
        families
            .par_iter()
            .map(|&family| (family.to_owned(), self.fit(Some(family), without)))
            .collect()
    }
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

/// `None` if no candidate is faulty, as there is nothing to learn then.
fn example(case: &Case, run: &Run, importance: f64) -> Option<Example> {
    let program = Program::read(&run.sources, &run.regions);
    let analysis = Analysis::new(run, &program, &Default::default());
    let proneness =
        Model::shipped().estimate(&program, &run.sources, &run.repository, &analysis.candidates);
    let tests: Vec<usize> = (0..analysis.failing.len()).collect();
    let evidence = Evidence::gather(&analysis, &proneness, &tests);
    let faulty = evidence.facts.iter().map(|facts| {
        let statement = &program.statements[analysis.candidates[facts.column]];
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
