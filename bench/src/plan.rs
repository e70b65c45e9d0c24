//! The rankings that the benchmark compares.

use cargo_fpafl::locate::{self, Method};
use cargo_fpafl::proneness::Model;
use clap::ValueEnum;

use crate::ranking::Ranking;
use crate::report::Plan;
use crate::study::Ranker;

pub fn plan() -> Plan<'static> {
    let method = |&method: &Method| ranker(&method.to_string(), options(method));
    Plan {
        methods: Method::value_variants().iter().map(method).collect(),
        ablations: Vec::new(),
    }
}

fn options(method: Method) -> locate::Options {
    locate::Options {
        method,
        exclude: Default::default(),
        model: Model::shipped(),
    }
}

fn ranker(name: &str, options: locate::Options) -> Ranker<'static> {
    Ranker {
        name: name.to_owned(),
        rank: Box::new(move |_, run| Ranking::from(&locate::diagnose(run, &options))),
    }
}
