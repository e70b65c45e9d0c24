//! Fits the default method's weights on the cases with one fault.

mod softmax;

use anyhow::{Context, Result, ensure};
use cargo_fpafl::internals::{
    Analysis, Evidence, Feature, FeatureVector, Model, Program, Signs, Weights, signs_of_kinds,
};
use rayon::prelude::*;

use self::softmax::Example;
use crate::cache::Cache;
use crate::case::{Case, Kind};
use crate::checkout::Base;

const SHIPPED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../src/locate/fpafl/weights.json");

const FOLDS: usize = 10;
const FEATURES: usize = Feature::ALL.len();
/// The slips of one small program are much alike.
const SLIP_IMPORTANCE: f64 = 0.5;
/// How often a change only exposes an older bug, for each time that it holds the bug. No data of
/// ours can tell, so this is an assumption.
const FALSE_LEAD_IMPORTANCE: f64 = 0.25;

pub struct Examples(Vec<Entry>);

struct Entry {
    fold: usize,
    lesson: Lesson,
    failing_tests: usize,
    example: Example<FEATURES>,
}

/// Which weights an example is for.
#[derive(Clone, Copy, PartialEq)]
enum Lesson {
    Oversight,
    Slip,
    Change,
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

    pub fn fit(&self, held_out: Option<usize>, without: &[Feature]) -> Weights {
        let kept = || self.0.iter().filter(|it| Some(it.fold) != held_out);
        let fit = |lesson: Lesson, start: FeatureVector| {
            let examples = kept().filter(|it| it.lesson == lesson).map(|it| &it.example);
            let is_free = |feature: Feature| {
                !without.contains(&feature) && feature.is_of_change() == (lesson == Lesson::Change)
            };
            softmax::fit(&Vec::from_iter(examples), start, Feature::ALL.map(is_free))
        };
        // The change's weight is fitted last, so that it does not disturb the ranking without one.
        // Only real bugs have false leads to fit it on.
        let oversight = fit(Lesson::Change, fit(Lesson::Oversight, [0.0; FEATURES]));
        let of_change =
            |index: usize| f64::from(Feature::ALL[index].is_of_change()) * oversight[index];
        let slip = fit(Lesson::Slip, std::array::from_fn(of_change));

        let kinds = Vec::from_iter(kept().filter_map(Entry::choice_of_kind));
        let signs = softmax::fit(&Vec::from_iter(&kinds), Signs::default(), [true; _]);
        Weights { oversight, slip, signs }
    }

    /// For each [`fold`], weights that were fitted without it.
    pub fn cross_validate(&self, without: &[Feature]) -> Vec<Weights> {
        (0..FOLDS).into_par_iter().map(|fold| self.fit(Some(fold), without)).collect()
    }
}

impl Entry {
    fn choice_of_kind(&self) -> Option<Example<3>> {
        (self.lesson != Lesson::Change).then(|| Example {
            choices: signs_of_kinds(self.failing_tests, self.example.choices.len()).into(),
            right: [Lesson::Oversight, Lesson::Slip].map(|kind| kind == self.lesson).into(),
            importance: self.example.importance,
        })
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

pub fn write_shipped(Weights { oversight, slip, signs }: Weights) -> Result<()> {
    let round = |weight: f64| (weight * 1000.0).round() / 1000.0;
    let rounded =
        Weights { oversight: oversight.map(round), slip: slip.map(round), signs: signs.map(round) };
    let text = serde_json::to_string_pretty(&rounded)? + "\n";
    print!("{text}");
    Ok(fs_err::write(SHIPPED, text)?)
}

fn entries(case: &Case, cache: &Cache) -> Result<Vec<Entry>> {
    let run = cache.run(case)?;
    let is_slip = matches!(case.kind, Kind::Seeded | Kind::Slip);
    let changes = if is_slip { Vec::new() } else { cache.changes(case, &run)? };
    let program = Program::read(&run.sources, &run.regions);
    let mut analysis = Analysis::new(&run, &program, &Default::default());
    let mut entries = Vec::new();
    let mut add = |analysis: &Analysis, lesson, importance| {
        let example = example(case, analysis, importance);
        entries.extend(example.map(|example| Entry {
            fold: fold(&case.krate),
            lesson,
            failing_tests: analysis.failing.len(),
            example,
        }));
    };
    let lesson = if is_slip { Lesson::Slip } else { Lesson::Oversight };
    add(&analysis, lesson, if case.kind == Kind::Slip { SLIP_IMPORTANCE } else { 1.0 });
    for (base, repository) in &changes {
        analysis.repository = repository;
        let importance = if *base == Base::Release { FALSE_LEAD_IMPORTANCE } else { 1.0 };
        add(&analysis, Lesson::Change, importance);
    }
    Ok(entries)
}

/// `None` if no candidate is faulty, as there is nothing to learn then.
fn example(case: &Case, analysis: &Analysis, importance: f64) -> Option<Example<FEATURES>> {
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
    let right: Vec<bool> = faulty.collect();
    right.contains(&true).then(|| Example { choices: evidence.values(), right, importance })
}
