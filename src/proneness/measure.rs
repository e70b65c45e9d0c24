//! Turns statements into the values of their features.

use std::collections::BTreeMap;

use camino::Utf8PathBuf;
use rayon::prelude::*;

use super::features::{FEATURES, FeatureVector};
use super::subject::Surroundings;
use crate::base::text::Text;
use crate::run::{FileHistory, SourceFile};
use crate::source::{Program, StatementId};

/// The features of each of `statements`.
pub fn measure(
    program: &Program,
    sources: &[SourceFile],
    history: &BTreeMap<Utf8PathBuf, FileHistory>,
    statements: &[StatementId],
) -> Vec<FeatureVector> {
    let texts: Vec<_> = sources.iter().map(|source| Text::new(&source.text)).collect();
    let function_of = |id: &StatementId| program.statements[*id].function;
    statements
        .par_chunk_by(|a, b| function_of(a) == function_of(b))
        .flat_map_iter(|ids| {
            let function = program.function_of(ids[0]);
            let file = function.file as usize;
            let around = Surroundings::new(
                program,
                function,
                &texts[file],
                history.get(&sources[file].path),
            );
            ids.iter().map(move |&id| {
                let subject = around.subject(id);
                FEATURES.map(|feature| (feature.value)(&subject))
            })
        })
        .collect()
}
