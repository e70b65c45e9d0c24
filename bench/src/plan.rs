//! The rankings that the benchmark compares.

use anyhow::Result;
use cargo_fpafl::internals::{Feature, Method, Options, PaperOptions, conclude};
use clap::ValueEnum;

use crate::cache::Cache;
use crate::case::Case;
use crate::fit::{self, Examples};
use crate::ranking::{Ranking, options};
use crate::study::Ranker;

/// Beside the default. The paper allows any above 1, up to 2.
const OTHER_THETAS: [f64; 3] = [1.25, 1.5, 2.0];

/// What is compared.
pub struct Plan {
    /// The default method comes first.
    pub methods: Vec<Ranker>,
    /// Each list is a ranker and then its variants.
    pub ablations: Vec<Vec<Ranker>>,
}

impl Plan {
    pub fn shipped() -> Plan {
        let method = |&method: &Method| ranker(&method.to_string(), move |_| options(method));
        Plan {
            methods: Method::value_variants().iter().map(method).collect(),
            ablations: Vec::new(),
        }
    }

    /// The default method ranks each case with weights that were fitted without its project.
    pub fn cross_validated(cases: &[Case], cache: &Cache, with_ablations: bool) -> Result<Plan> {
        let examples = Examples::load(cases, cache)?;
        let default = |name: &str, without: &[Feature]| {
            let weights = examples.cross_validate(without);
            ranker(name, move |krate| Options {
                weights: weights[fit::fold(krate)],
                ..options(Method::Fpafl)
            })
        };
        let mut plan = Plan::shipped();
        plan.methods[0] = default("fpafl", &[]);
        if with_ablations {
            let features = Feature::ALL.into_iter().filter(|it| !it.is_of_change());
            let variants = features.map(|it| default(&format!("no {it:?}").to_lowercase(), &[it]));
            let of_default = [default("fpafl", &[])].into_iter().chain(variants).collect();
            plan.ablations = vec![of_default, paper_ablations()];
        }
        Ok(plan)
    }
}

fn paper_ablations() -> Vec<Ranker> {
    let variant = |name: &str, alter: &dyn Fn(&mut PaperOptions)| {
        let mut paper = PaperOptions::default();
        alter(&mut paper);
        ranker(name, move |_| Options { paper, ..options(Method::Paper) })
    };
    let mut rankers = vec![
        variant("paper", &|_| ()),
        variant("no proneness", &|it| it.use_proneness = false),
        variant("no slices", &|it| it.use_slices = false),
        variant("no clustering", &|it| it.filter_coincidental = false),
    ];
    for theta in OTHER_THETAS {
        rankers.push(variant(&format!("theta {theta}"), &|it| it.theta = theta));
    }
    rankers
}

fn ranker(name: &str, options_for: impl Fn(&str) -> Options + Sync + 'static) -> Ranker {
    Ranker {
        name: name.to_owned(),
        rank: Box::new(move |krate, analysis| {
            Ranking::from(&conclude(analysis, &options_for(krate)))
        }),
    }
}
