//! How often the first suspect shows a value.

use cargo_fpafl::internals::{Analysis, Diagnosis, Method, Options, conclude};

use crate::ranking::options;

#[derive(Clone, Copy, Debug, Default)]
pub struct FirstSuspect {
    /// Its text has a local variable or a parameter in it.
    pub names_a_variable: bool,
    /// One that it read or wrote, and that is more than the name of a type.
    pub shows_a_value: bool,
}

/// By the shipped weights, since the run holds the values that their ranking asked for.
pub fn first_suspect(analysis: &Analysis) -> FirstSuspect {
    let diagnosis = conclude(analysis, &Options { with_values: 1, ..options(Method::Fpafl) });
    let Diagnosis { suspects, groups, .. } = &diagnosis;
    let Some(suspect) =
        groups.first().and_then(|it| it.suspects.first()).map(|it| &suspects[it.suspect])
    else {
        return FirstSuspect::default();
    };
    let statements = analysis.program.statements.iter();
    let in_file = statements.filter(|it| it.file as usize == suspect.location.file);
    let mut mentions = in_file.flat_map(|statement| &statement.effects.mentions);
    let mut values = suspect.values.iter().flat_map(|it| it.read.iter().chain(&it.written));
    FirstSuspect {
        names_a_variable: mentions.any(|mention| suspect.location.span.contains(mention.at)),
        shows_a_value: values.any(|value| !value.is_name_only()),
    }
}
