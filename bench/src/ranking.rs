//! A ranking, reduced to what the measures need. It can come from this build or from another.

use std::ops::RangeInclusive;

use camino::Utf8PathBuf;
use cargo_fpafl::internals::{
    Diagnosis, Method, Model, Options, PaperOptions, Suspect, SuspectFunction, Weights,
};

/// The entries come best first. Only scores tell which are tied.
#[derive(Clone, Debug, Default)]
pub struct Ranking {
    /// How many statements could be ranked, listed or not.
    pub statements: usize,
    pub entries: Vec<Entry>,
    pub functions: Vec<Function>,
    pub scores_are_chances: bool,
    /// The steps of all chains, each as its file and lines.
    pub chain_steps: Vec<(Utf8PathBuf, RangeInclusive<u32>)>,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub file: Utf8PathBuf,
    pub lines: RangeInclusive<u32>,
    pub score: f64,
    pub in_slice: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub score: f64,
    /// Indices into [`Ranking::entries`].
    pub entries: Vec<usize>,
}

/// Those of the command, but for values, which have no say in a ranking.
pub fn options(method: Method) -> Options {
    Options {
        method,
        exclude: Default::default(),
        model: Model::shipped(),
        with_values: 0,
        paper: PaperOptions::default(),
        weights: Weights::shipped(),
    }
}

impl From<&Diagnosis> for Ranking {
    fn from(diagnosis: &Diagnosis) -> Self {
        let entry = |suspect: &Suspect| Entry {
            file: diagnosis.files[suspect.location.file].path.clone(),
            lines: suspect.location.span.lines(),
            score: suspect.score,
            in_slice: suspect.in_slice,
        };
        let function = |function: &SuspectFunction| Function {
            score: function.score,
            entries: function.suspects.clone(),
        };
        Ranking {
            statements: diagnosis.statements,
            entries: diagnosis.suspects.iter().map(entry).collect(),
            functions: diagnosis.functions.iter().map(function).collect(),
            scores_are_chances: diagnosis.method == Method::Fpafl,
            chain_steps: (diagnosis.groups.iter().flat_map(|group| &group.chain))
                .map(|it| {
                    (diagnosis.files[it.location.file].path.clone(), it.location.span.lines())
                })
                .collect(),
        }
    }
}
