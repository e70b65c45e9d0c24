//! The rankings that the benchmark compares.

use cargo_fpafl::locate::diagnose::conclude;
use cargo_fpafl::locate::{self, Method, paper};
use cargo_fpafl::proneness::Model;
use clap::ValueEnum;

use crate::ranking::Ranking;
use crate::report::Plan;
use crate::study::Ranker;

/// Beside the default. The paper allows any above 1, up to 2.
const OTHER_THETAS: [f64; 3] = [1.25, 1.5, 2.0];

pub fn plan() -> Plan<'static> {
    let method = |&method: &Method| ranker(&method.to_string(), method, paper::Options::default());
    Plan {
        methods: Method::value_variants().iter().map(method).collect(),
        ablations: vec![paper_ablations()],
    }
}

fn paper_ablations() -> Vec<Ranker<'static>> {
    let variant = |name: &str, alter: &dyn Fn(&mut paper::Options)| {
        let mut options = paper::Options::default();
        alter(&mut options);
        ranker(name, Method::Paper, options)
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

fn ranker(name: &str, method: Method, paper: paper::Options) -> Ranker<'static> {
    let options = locate::Options {
        method,
        exclude: Default::default(),
        model: Model::shipped(),
        paper,
    };
    Ranker {
        name: name.to_owned(),
        rank: Box::new(move |_, analysis| Ranking::from(&conclude(analysis, &options))),
    }
}
