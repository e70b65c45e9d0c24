//! The rankings that the benchmark compares.

use cargo_fpafl::internals::{Feature, Method, Options, PaperOptions, conclude};
use clap::ValueEnum;

use crate::case::Case;
use crate::fit::{self, Examples};
use crate::ranking::{Ranking, options};
use crate::report::Plan;
use crate::study::Ranker;

/// Beside the default. The paper allows any above 1, up to 2.
const OTHER_THETAS: [f64; 3] = [1.25, 1.5, 2.0];

const KINDS_OF_EVIDENCE: [(&str, &[Feature]); 10] = {
    use Feature::*;
    [
        ("elastic net", &[Net]),
        ("counts", &[Rarity, Necessity]),
        ("function", &[Function]),
        ("effect", &[Effect]),
        ("proneness", &[Proneness, Operators]),
        ("slice", &[Slice]),
        ("backtrace", &[Backtrace]),
        ("order", &[Order]),
        ("names", &[Names]),
        ("change", &[Edited]),
    ]
};

pub fn plan(cases: &[Case], examples: &Examples, with_ablations: bool) -> Plan<'static> {
    let default = |name: &str, without: &[Feature]| {
        let weights = examples.cross_validate(cases, without);
        ranker(name, move |krate| Options {
            weights: weights[fit::family(krate)],
            ..options(Method::Fpafl)
        })
    };
    let method = |&method: &Method| match method {
        Method::Fpafl => default("fpafl", &[]),
        _ => ranker(&method.to_string(), move |_| options(method)),
    };
    let mut plan = Plan {
        methods: Method::value_variants().iter().map(method).collect(),
        ablations: Vec::new(),
    };
    if with_ablations {
        let variants = KINDS_OF_EVIDENCE
            .iter()
            .map(|(name, features)| default(&format!("no {name}"), features));
        plan.ablations =
            vec![[default("fpafl", &[])].into_iter().chain(variants).collect(), paper_ablations()];
    }
    plan
}

fn paper_ablations() -> Vec<Ranker<'static>> {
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

fn ranker(name: &str, options_for: impl Fn(&str) -> Options + Sync + 'static) -> Ranker<'static> {
    Ranker {
        name: name.to_owned(),
        rank: Box::new(move |krate, analysis| {
            Ranking::from(&conclude(analysis, &options_for(krate)))
        }),
    }
}
